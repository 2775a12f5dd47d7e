import { BACKFILL, type TradeBatch } from "../../trades/batch";
import type { Digest } from "./digest";

/**
 * When the shared frontier moved during a digest's rows. A digest alone says what windows hold; with
 * this it also says when they fired, and in what order they opened and closed.
 */
export interface Timeline {
  /** For each move: the new frontier, and the arrival of the event that made it. */
  readonly frontiers: ArrayLike<number>;
  readonly arrivals: ArrayLike<number>;
  /** 1 if that event was backfilled. */
  readonly backfilled: ArrayLike<number>;
  /** For each of the digest's sums, the number of moves before its first row. */
  readonly movesBeforeSums: ArrayLike<number>;
}

/** `digest` is that of the same rows. */
export function timelineOf(batch: TradeBatch, from: number, to: number, digest: Digest): Timeline {
  const [frontiers, arrivals, movesBeforeSums]: [number[], number[], number[]] = [[], [], []];
  const backfilled: number[] = [];
  const { symbol, time: times, arrival, flags } = batch;
  let frontier = digest.frontierBefore;
  let nextSum = digest.sums[0];
  for (let row = from; row < to; row++) {
    const time = times[row]!;
    if (nextSum !== undefined && time >= nextSum.start && symbol[row] === nextSum.symbol)
      nextSum = digest.sums[movesBeforeSums.push(frontiers.length)];
    if (time <= frontier) continue;
    frontiers.push((frontier = time));
    arrivals.push(arrival[row]!);
    backfilled.push(flags[row]! & BACKFILL ? 1 : 0);
  }
  return { frontiers, arrivals, backfilled, movesBeforeSums };
}
