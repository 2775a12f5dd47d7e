import type { LineReader } from "../bytes/line-splitter";
import type { RecordCollector } from "../records/collector";
import type { RecordLayout } from "../records/layout";
import type { RecordReader } from "../records/record-reader";
import { FastRows } from "./fast-rows";
import type { TableStart } from "./find-table";
import { planRows, type RowPlan } from "./row-plan";
import { TableReader } from "./table-reader";

const ROWS_RESERVED = 1024;

/** Gives each line of a table to the fast reader, or to the plain one where that can't take it. */
export class TableLines implements LineReader {
  readonly #collector: RecordCollector;
  readonly #records: RecordReader;
  readonly #table: TableReader;
  readonly #titleLines: number;
  #fast: { layout: RecordLayout; plan: RowPlan; rows: FastRows } | null = null;

  constructor(records: RecordReader, start: TableStart, titleLines: number) {
    this.#collector = records.collector;
    this.#records = records;
    this.#table = new TableReader(records, start);
    this.#titleLines = titleLines;
  }

  /** How the next line can be read fast, if it can. */
  get plan(): RowPlan | null {
    const table = this.#table;
    return table.betweenRows && this.#fast?.layout === table.layout ? this.#fast.plan : null;
  }

  line(bytes: Buffer, whole: boolean): void {
    const { batch, position, symbols } = this.#collector;
    if (position <= this.#titleLines) return;
    const rows = batch.length;
    this.#table.read(this.#records.decode(bytes), whole);
    // The fast reader starts after a layout's first trade, since only `TableReader` warns.
    const { layout, delimiter } = this.#table;
    if (batch.length === rows || this.#fast?.layout === layout) return;
    const plan = planRows(layout, delimiter, this.#records);
    this.#fast = plan && { layout, plan, rows: new FastRows(plan, symbols) };
  }

  readMany(bytes: Buffer, from: number): number {
    if (!this.plan) return from;
    const { batch } = this.#collector;
    const first = batch.length;
    let at = from;
    do {
      batch.reserve(ROWS_RESERVED);
      at = this.#fast!.rows.read(bytes, at, batch);
    } while (batch.length === batch.capacity);
    this.countRows(first, batch.length - first);
    return at;
  }

  /** Accounts for rows that were read fast, each from one line. */
  countRows(first: number, rows: number): void {
    if (rows === 0) return;
    this.#collector.position++;
    this.#collector.mark(first);
    this.#collector.position += rows - 1;
  }

  end(): void {
    this.#table.end();
  }
}
