import type { LineReader } from "../bytes/line-splitter";
import type { RecordCollector } from "../records/collector";
import type { ReadRows } from "../records/read-rows";
import type { FastRows } from "./fast-rows";
import type { RowPlan } from "./row-plan";

const ROWS_RESERVED = 1024;

/** Gives each line to a fast reader while there is one that can take it, and otherwise to a plain one. */
export abstract class PlannedLines implements LineReader {
  protected readonly collector: RecordCollector;

  constructor(collector: RecordCollector) {
    this.collector = collector;
  }

  abstract line(bytes: Buffer, whole: boolean): void;
  abstract end(): void;
  /** What may read the next line fast, if anything. */
  protected abstract get fastRows(): FastRows | null;

  get plan(): RowPlan | null {
    return this.fastRows?.plan ?? null;
  }

  /** `inspect` may change the new rows, or shorten the batch. The place that is returned then means nothing. */
  readMany(bytes: Buffer, from: number, inspect?: (first: number) => void): number {
    if (!this.plan) return from;
    const { batch } = this.collector;
    const first = batch.length;
    let at = from;
    do {
      batch.reserve(ROWS_RESERVED);
      at = this.fastRows!.read(bytes, at, batch);
    } while (batch.length === batch.capacity);
    inspect?.(first);
    if (batch.length > first) this.countRows(batch, first);
    return at;
  }

  /** Accounts for a batch's rows from `first` on, which were read fast, each from one line. */
  countRows(batch: ReadRows, first: number): void {
    this.collector.markRun(first, batch.length - first);
  }
}
