import { DAY_MS } from "../../time/duration";
import { alignDown } from "../../time/periods";
import type { Span } from "../../time/spans";
import type { Grid } from "../../windows/assigners";

const [SECOND_MS, MINUTE_MS, HOUR_MS] = [1000, 60_000, 3_600_000];

/** Binance's names, finest first. Its longer intervals are left out, as it doesn't say how they align. */
export const KLINE_INTERVALS: ReadonlyMap<number, string> = new Map([
  [SECOND_MS, "1s"],
  ...[1, 3, 5, 15, 30].map((count) => [count * MINUTE_MS, `${count}m`] as const),
  ...[1, 2, 4, 6, 8, 12].map((count) => [count * HOUR_MS, `${count}h`] as const),
  [DAY_MS, "1d"],
]);

/** Each divides the next, and every other interval lies between two of them in the same way. */
const RUNGS = [SECOND_MS, MINUTE_MS, HOUR_MS, DAY_MS];
/** A span of more klines than this takes its middle from coarser ones. */
const SPAN_KLINES_MAX = 1500;
/** A zone's edges move with the seasons, so a grid is looked at in each. */
const SEASON_MS = 91 * DAY_MS;

export interface KlineSizes {
  /** The coarsest interval that fits the windows. */
  intervalMs: number;
  /** A seam is cut in these: each comes whole from the tape, or whole from a kline. */
  unitMs: number;
}

export interface KlineRun extends Span {
  intervalMs: number;
}

/** Null if some edge of the windows is no edge of a kline. */
export function sizesFor(grid: Grid, finestMs: number, near: number): KlineSizes | null {
  const edges: number[] = [];
  for (let season = 0; season < 4; season++) {
    let end = near - season * SEASON_MS;
    for (let count = 0; count < 3; count++) {
      end = grid.endAfter(end);
      edges.push(grid.startOf(end), end);
    }
  }
  const intervalMs = [...KLINE_INTERVALS.keys()].findLast(
    (ms) => ms >= finestMs && edges.every((edge) => edge % ms === 0),
  );
  return intervalMs ? { intervalMs, unitMs: Math.min(intervalMs, MINUTE_MS) } : null;
}

/** Cuts a span of whole units into runs of klines, oldest first. */
export function runsOf({ from, to }: Span, sizes: KlineSizes): KlineRun[] {
  if (from >= to) return [];
  const ladder = [sizes.intervalMs, ...RUNGS.filter((ms) => ms >= sizes.unitMs)];
  const mayBeCoarser = (to - from) / sizes.intervalMs > SPAN_KLINES_MAX;
  const usable = ladder.filter((ms) => mayBeCoarser || ms <= sizes.intervalMs);
  for (const intervalMs of usable.sort((one, other) => other - one)) {
    const core = { from: alignUp(from, intervalMs), to: alignDown(to, intervalMs), intervalMs };
    if (core.from >= core.to) continue;
    return [
      ...runsOf({ from, to: core.from }, sizes),
      core,
      ...runsOf({ from: core.to, to }, sizes),
    ];
  }
  throw new RangeError(`The times ${from} to ${to} are not whole klines.`);
}

export function alignUp(time: number, lengthMs: number): number {
  return Math.ceil(time / lengthMs) * lengthMs;
}
