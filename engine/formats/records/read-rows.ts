import { TradeBatch } from "../../trades/batch";
import type { SymbolTable } from "../../trades/symbols";

/** What tells a row from others, beyond what a trade holds. */
export interface RowLabel {
  readonly exchange?: string;
  /** An id that fits no number. */
  readonly id?: string;
}

/** A batch as it is read, with what is needed only to settle its order and find its duplicates. */
export class ReadRows extends TradeBatch {
  /** The nanoseconds that were floored off each time. */
  nanos: Uint32Array;
  /** Of aggregates in messages, and only just after the fast reader has read them. */
  lastTradeId: Float64Array;
  /** The label of every row that has none of its own. */
  usualLabel: RowLabel | undefined;
  /** Its rows all have ids that are known to follow the order of the trades. */
  isOrderedById = false;
  #labels: (RowLabel | undefined)[] = [];

  constructor(symbols: SymbolTable, capacity = 64) {
    super(symbols, capacity);
    this.nanos = new Uint32Array(capacity);
    this.lastTradeId = new Float64Array(capacity);
  }

  get hasOwnLabels(): boolean {
    return this.#labels.length > 0;
  }

  labelOf(row: number): RowLabel | undefined {
    return this.#labels[row] ?? this.usualLabel;
  }

  setLabel(row: number, label: RowLabel | undefined): void {
    if (label || row < this.#labels.length) this.#labels[row] = label;
  }

  override reserve(rows: number): void {
    super.reserve(rows);
    if (this.nanos.length === this.capacity) return;
    const { nanos, lastTradeId } = this;
    (this.nanos = new Uint32Array(this.capacity)).set(nanos);
    (this.lastTradeId = new Float64Array(this.capacity)).set(lastTradeId);
  }

  /** As `setRow`, but with the row's nanoseconds and label. */
  copyRow(row: number, source: ReadRows, sourceRow: number): void {
    this.setRow(row, source, sourceRow);
    this.nanos[row] = source.nanos[sourceRow]!;
    this.setLabel(row, source.labelOf(sourceRow));
  }

  /** As `append`, for rows of the same input. */
  appendRows(source: ReadRows, from = 0, to = source.length): void {
    const start = this.length;
    this.append(source, from, to);
    this.nanos.set(source.nanos.subarray(from, to), start);
    this.usualLabel = source.usualLabel;
    const labelled = Math.min(to, source.#labels.length);
    for (let row = from; row < labelled; row++)
      this.setLabel(start + row - from, source.#labels[row]);
  }

  override clear(): void {
    super.clear();
    this.#labels = [];
  }
}
