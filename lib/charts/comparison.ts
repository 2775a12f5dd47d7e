import { basisPoints, formatBasisPoints, plural } from "../format/numbers";
import { TRADE_WORDS, type Vocabulary } from "../format/vocabulary";
import type { ChartPoint } from "./points";

export interface Comparison {
  /** The other series' point with the same end, for each point that has one. */
  pairs: Map<ChartPoint, ChartPoint>;
  /** Those whose VWAP or volume is not the same, digit for digit. */
  differing: Set<ChartPoint>;
  greatestBps: number;
  /** The most by which two counts differ. */
  greatestCount: number;
  /** Some windows were left out, as both sides have them from the same klines. */
  skipsKlines: boolean;
}

/** No setting can change such a window, so to count it as equal would flatter the settings. */
function isSameKlines({ row }: ChartPoint, { row: other }: ChartPoint): boolean {
  return row.origin === "klines" && other.origin === "klines" && row.start === other.start;
}

/** Open windows are paired but never said to differ: the two series are read moments apart. */
export function compare(points: readonly ChartPoint[], others: readonly ChartPoint[]): Comparison {
  const byEnd = new Map(others.map((other) => [other.row.end, other]));
  const comparison: Comparison = {
    pairs: new Map(),
    differing: new Set(),
    greatestBps: 0,
    greatestCount: 0,
    skipsKlines: false,
  };
  for (const point of points) {
    const other = byEnd.get(point.row.end);
    if (!other) continue;
    if (isSameKlines(point, other)) {
      comparison.skipsKlines = true;
      continue;
    }
    comparison.pairs.set(point, other);
    if (point.row.state === "open" || other.row.state === "open") continue;
    if (point.row.vwap === other.row.vwap && point.row.volume === other.row.volume) continue;
    comparison.differing.add(point);
    const bps = Math.abs(basisPoints(point.vwap, other.vwap));
    if (bps > comparison.greatestBps) comparison.greatestBps = bps;
    const apart = Math.abs(point.row.trades - other.row.trades);
    if (apart > comparison.greatestCount) comparison.greatestCount = apart;
  }
  return comparison;
}

export function describeComparison(
  comparison: Comparison,
  { hasAmounts }: Vocabulary = TRADE_WORDS,
): string {
  const { pairs, differing, greatestBps, greatestCount, skipsKlines } = comparison;
  if (pairs.size === 0) return skipsKlines ? "only klines here" : "no windows end together";
  const windows = `${pairs.size} windows${skipsKlines ? " with trades" : ""}`;
  if (differing.size === 0) return `all ${windows} are equal`;
  const most = hasAmounts ? formatBasisPoints(greatestBps) : plural(greatestCount, "event");
  return `${differing.size} of ${windows} differ, by up to ${most}`;
}
