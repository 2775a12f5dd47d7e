import { TradeBatch } from "../../trades/batch";
import type { Grid } from "../../windows/assigners";
import { type Digest, digestRows, type Slicing } from "./digest";

/** Fewer rows than these are quicker to take singly. */
const ROWS_MIN = 512;
const ROWS_PER_SUM_MIN = 24;
const REST_BATCHES_MAX = 64;

/** Digests batches by one grid's own slices. It tries ever fewer, while its tries are in vain. */
export class SliceDigester {
  readonly #slicing: Slicing;
  #stragglers: TradeBatch | undefined;
  #triesInVain = 0;
  #rest = 0;

  constructor(grid: Grid) {
    this.#slicing = { sliceAt: (time) => grid.sliceAt(time), rowsPerSumMin: ROWS_PER_SUM_MIN };
  }

  /** Each is good until the next. */
  digest(batch: TradeBatch, from: number, to: number, newest: readonly number[]): Digest | null {
    if (to - from < ROWS_MIN || this.#rest-- > 0) return null;
    this.#stragglers ??= new TradeBatch(batch.symbols);
    const digest = digestRows(batch, from, to, newest, this.#slicing, this.#stragglers);
    this.#triesInVain = digest ? 0 : this.#triesInVain + 1;
    this.#rest = Math.min(REST_BATCHES_MAX, Math.max(0, this.#triesInVain - 2) ** 4);
    return digest;
  }
}
