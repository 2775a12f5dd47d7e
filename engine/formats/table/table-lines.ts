import { FastRows } from "../lines/fast-rows";
import { PlannedLines } from "../lines/planned-lines";
import { actionsFor, planOf, type RowPlan } from "../lines/row-plan";
import type { RecordLayout, Role } from "../records/layout";
import type { RecordReader } from "../records/record-reader";
import type { Delimiter } from "./cells";
import type { TableStart } from "./find-table";
import { TableReader } from "./table-reader";

/** A date matters only beside a time of day, which the fast reader leaves alone. */
const SKIPPED: readonly Role[] = ["date"];

/** The lines of a table. */
export class TableLines extends PlannedLines {
  readonly #records: RecordReader;
  readonly #table: TableReader;
  readonly #titleLines: number;
  #fast: { layout: RecordLayout; rows: FastRows } | null = null;

  constructor(records: RecordReader, start: TableStart, titleLines: number) {
    super(records.collector);
    this.#records = records;
    this.#table = new TableReader(records, start);
    this.#titleLines = titleLines;
  }

  protected get fastRows(): FastRows | null {
    const { betweenRows, layout } = this.#table;
    // A later symbol may turn out to need its sizes converted.
    const isPlain = betweenRows && !layout.needsPlainReader;
    return isPlain && this.#fast?.layout === layout ? this.#fast.rows : null;
  }

  line(bytes: Buffer, whole: boolean): void {
    const { batch, position, symbols } = this.collector;
    if (position <= this.#titleLines) return;
    const rows = batch.length;
    this.#table.read(this.#records.decode(bytes), whole);
    // The fast reader starts after a layout's first trade, since only `TableReader` warns.
    const { layout, delimiter } = this.#table;
    if (batch.length === rows || this.#fast?.layout === layout) return;
    const plan = planTable(layout, delimiter, this.#records);
    this.#fast = plan && { layout, rows: new FastRows(plan, symbols) };
  }

  end(): void {
    this.#table.end();
  }
}

/** How to read this layout fast, or null if its rows need the plain reader. */
function planTable(
  layout: RecordLayout,
  delimiter: Delimiter,
  records: RecordReader,
): RowPlan | null {
  const steps = delimiter !== " " && actionsFor(layout, records, SKIPPED);
  if (!steps) return null;
  const { exchange = "" } = records.collector.usualLabel ?? {};
  if (steps.includes("exchange") && !/^\w([\w .:/()-]{0,62}[\w)])?$/.test(exchange)) return null;
  const texts = ["", ...steps.slice(1).map(() => delimiter), ""];
  return { ...planOf(layout, steps, texts, records.options.symbol), exchange };
}
