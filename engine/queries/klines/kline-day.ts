import { SCALE } from "../../trades/exact-sums";
import type { Grid } from "../../windows/assigners";
import type { Account } from "../budget";
import { BYTES } from "../meter";
import { type DaySums, type DayTotal, originOf, pointOf } from "../replay/day-line";
import { newestOf } from "../replay/read-history";
import type { DayPoint } from "../rows";
import type { Steps } from "../tape-view";
import { addSums, type KlineSums, NO_SUMS } from "./kline-page";
import type { KlineReading } from "./kline-reading";
import type { RowCoverage } from "./row-coverage";

export interface DayParts {
  coverage: RowCoverage;
  reading: KlineReading;
  /** Null if klines don't fit its steps. They then count in the tape's points, and have none of their own. */
  grid: Grid | null;
  anchor: number | undefined;
  /** The tape's totals in the range, and the one before the range's first point, without masked trades. */
  totals: readonly DayTotal[];
  totalBefore(time: number): Steps<DayTotal | undefined>;
}

/** A day line of the tape's trades and the klines together. Null if it needs klines, and has none yet. */
export function* dayPointsWithKlines(
  range: { from: number; to: number; limit: number },
  parts: DayParts,
  reply: Account,
): Steps<DayPoint[] | null> {
  const { coverage, reading, anchor } = parts;
  const times = yield* pointTimes(range, parts);
  if (times.length === 0) return [];
  const totals = new Map(parts.totals.map((total) => [total.time, total]));
  let total = totals.has(times[0]!) ? undefined : yield* parts.totalBefore(times[0]!);
  reply.resize(times.length * BYTES.cell);

  const points: DayPoint[] = [];
  let [origin, reached, klines, isAwaited, hasLoaded] = [NaN, NaN, NO_SUMS, false, false];
  let [isLacking, isStartKnown] = [false, true];
  for (const time of times) {
    const isFirst = originOf(time, anchor) !== origin;
    if (isFirst) {
      origin = reached = originOf(time, anchor);
      [klines, isAwaited, isLacking] = [NO_SUMS, false, false];
    }
    // A unit counts once it is over, as a point may lie within one.
    const until = Math.max(reached, coverage.unitStart(time));
    const added = reading.sumsWithin(coverage, reached, until);
    if (isFirst) isStartKnown = added?.loaded !== "none";
    if (added) klines = addSums(klines, added.sums);
    isAwaited ||= added !== null && added.loaded !== "all";
    hasLoaded ||= added !== null && added.loaded !== "none";
    isLacking ||= coverage.lacks(reached, time);
    reached = until;
    total = totals.get(time) ?? total;
    const own = total && total.time > origin ? total : undefined;
    if (reading.isStepOver()) yield 1;
    if ((isAwaited && !totals.has(time)) || (!own && !klines.exact)) continue;
    const isFromOrigin = isStartKnown && coverage.startsWithKlines;
    points.push({
      ...pointOf(
        time,
        isFromOrigin ? origin : Math.max(origin, coverage.firstTradesFrom ?? origin),
        together(klines, own),
      ),
      approximate: klines.exact !== null,
      incomplete: isAwaited || isLacking || klines.isMisaligned,
    });
  }
  return reading.isWaiting && !hasLoaded ? null : points;
}

/** The newest ends of steps in which the tape or the klines have trades, or may have. Oldest first. */
function* pointTimes(
  { from, to, limit }: { from: number; to: number; limit: number },
  { coverage, reading, grid, anchor = -Infinity, totals }: DayParts,
): Steps<number[]> {
  const { symbol } = coverage;
  const own = totals.map(({ time }) => ({ symbol, start: NaN, end: time })).reverse();
  const ofKlines = grid ? [reading.windows(coverage, grid, Math.max(from, anchor), to)] : [];
  const times: number[] = [];
  for (const { start, end } of newestOf([own.values(), ...ofKlines])) {
    if (end === times.at(-1)) continue;
    const klines = Number.isNaN(start) ? null : reading.sumsWithin(coverage, start, end);
    const isEmpty = klines?.loaded === "all" && !klines.sums.exact;
    if (!isEmpty && times.push(end) === limit) break;
    if (reading.isStepOver()) yield 1;
  }
  return times.reverse();
}

function together({ exact, squares }: KlineSums, own: DaySums | undefined): DaySums {
  if (!exact) return own!;
  const volume = Number(exact.volume) / 10 ** SCALE;
  const quote = Number(exact.quote) / 10 ** (2 * SCALE);
  const basePrice = own?.basePrice ?? quote / volume;
  return {
    basePrice,
    volume: volume + (own?.volume ?? 0),
    prices: quote - basePrice * volume + (own?.prices ?? 0),
    squares: squares - 2 * basePrice * quote + basePrice ** 2 * volume + (own?.squares ?? 0),
    delta: Number(exact.buy - exact.sell) / 10 ** SCALE + (own?.delta ?? 0),
  };
}
