import { TradeBatch } from "../../trades/batch";
import type { Grid } from "../../windows/assigners";
import type { Settings } from "../definition";
import { type Digest, digestRows, type Slicing } from "./digest";
import { type Timeline, timelineOf } from "./timeline";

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
    if (!digest) return null;
    let timeline: Timeline | undefined;
    return { ...digest, timeline: () => (timeline ??= timelineOf(batch, from, to, digest)) };
  }
}

/** A digest doesn't depend on the delay or the lateness, so pipelines that get the same rows can share it. */
class SharedDigester extends SliceDigester {
  last: { from: number; to: number; digest: Digest | null } | undefined;

  override digest(
    batch: TradeBatch,
    from: number,
    to: number,
    newest: readonly number[],
  ): Digest | null {
    if (this.last?.from !== from || this.last.to !== to)
      this.last = { from, to, digest: super.digest(batch, from, to, newest) };
    return this.last.digest;
  }
}

/** For pipelines that are each given one batch, in turn, before any gets the next. */
export class SharedDigesters {
  readonly #byWindows = new Map<string, SharedDigester>();

  for({ definition, disorder }: Settings, grid: Grid): SliceDigester {
    // It gives its windows other rows.
    if (disorder) return new SliceDigester(grid);
    const key = JSON.stringify({ ...definition, delay: null, lateness: null });
    if (!this.#byWindows.has(key)) this.#byWindows.set(key, new SharedDigester(grid));
    return this.#byWindows.get(key)!;
  }

  startBatch(): void {
    for (const digester of this.#byWindows.values()) digester.last = undefined;
  }
}
