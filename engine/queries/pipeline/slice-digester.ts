import { TradeBatch } from "../../trades/batch";
import type { Grid } from "../../windows/assigners";
import { type Digest, digestRows, type Slicing } from "./digest";

/** A batch with fewer rows is quicker to add row by row than to digest. */
const ROWS_MIN = 512;
const ROWS_PER_SUM_MIN = 24;
const SKIPPED_BATCHES_MAX = 64;

/** Digests batches by a grid's slices. After repeated failures it skips more and more batches. */
export class SliceDigester {
  readonly #slicing: Slicing;
  #stragglers: TradeBatch | undefined;
  #failuresInARow = 0;
  #batchesToSkip = 0;

  constructor(grid: Grid) {
    this.#slicing = { sliceAt: (time) => grid.sliceAt(time), rowsPerSumMin: ROWS_PER_SUM_MIN };
  }

  /** A digest is valid only until the next call, which reuses its batch of stragglers. */
  digest(batch: TradeBatch, from: number, to: number, newest: readonly number[]): Digest | null {
    if (to - from < ROWS_MIN || this.#batchesToSkip-- > 0) return null;
    this.#stragglers ??= new TradeBatch(batch.symbols);
    const digest = digestRows(batch, from, to, newest, this.#slicing, this.#stragglers);
    this.#failuresInARow = digest ? 0 : this.#failuresInARow + 1;
    this.#batchesToSkip = Math.min(SKIPPED_BATCHES_MAX, Math.max(0, this.#failuresInARow - 2) ** 4);
    return digest;
  }
}
