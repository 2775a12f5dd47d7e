import type { HistoryReport, WindowResult } from "../../engine/queries/rows";
import type { Scale } from "./paths";
import type { ChartPoint } from "./points";
import type { TimeRange } from "./viewport";

/** What a chart makes of the klines behind its rows, and of the gaps that nothing fills. */

/** A stretch of the time axis, in pixels. */
export interface Strip {
  left: number;
  right: number;
}

export function hasKlines(history: HistoryReport | undefined): history is HistoryReport {
  return history !== undefined && history.state !== "none";
}

/** Why no klines fill the time from `from` to the first of these rows, if that time is bare. */
export function whyNoKlines(
  rows: { points: readonly ChartPoint[]; history?: HistoryReport | undefined } | undefined,
  from: number,
): string | undefined {
  if (rows?.history?.state !== "none") return undefined;
  // A group has rows from its first member's trades on, and `tradesFrom` is its last member's.
  const begin = Math.min(
    rows.history.tradesFrom ?? -Infinity,
    rows.points[0]?.row.start ?? Infinity,
  );
  return begin > from ? rows.history.message : undefined;
}

export function restsOnKlines({ origin }: WindowResult): boolean {
  return origin === "klines" || origin === "mixed";
}

/** The parts of `ranges` that show, left to right, with those that overlap joined. */
export function stripsOf(ranges: readonly TimeRange[], x: Scale, widthPx: number): Strip[] {
  const strips: Strip[] = [];
  for (const { from, to } of ranges.toSorted((a, b) => a.from - b.from)) {
    if (x(to) <= 0 || x(from) >= widthPx) continue;
    // Points just past the plot's edges are drawn too, so a strip is cut well outside them.
    const [left, right] = [Math.max(-widthPx, x(from)), Math.min(2 * widthPx, x(to))];
    const last = strips.at(-1);
    if (last && left <= last.right) last.right = Math.max(last.right, right);
    else strips.push({ left, right });
  }
  return strips;
}

/** The times in which each of the symbols has such a gap. Elsewhere a group's rows have something. */
function commonGaps(
  history: HistoryReport | undefined,
  symbols: readonly string[],
  filled: boolean,
): TimeRange[] {
  const [first = [], ...others]: TimeRange[][] = symbols.map(
    (symbol) => history?.gaps.filter((gap) => gap.symbol === symbol && gap.filled === filled) ?? [],
  );
  const overlaps = (one: TimeRange, gaps: TimeRange[]): TimeRange[] =>
    gaps
      .filter(({ from, to }) => from < one.to && one.from < to)
      .map(({ from, to }) => ({ from: Math.max(from, one.from), to: Math.min(to, one.to) }));
  return others.reduce((common, gaps) => common.flatMap((gap) => overlaps(gap, gaps)), first);
}

/** The times for which neither trades nor klines stand. `symbols` are those that the rows sum. */
export function unfilledGaps(
  history: HistoryReport | undefined,
  symbols: readonly string[],
): TimeRange[] {
  return commonGaps(history, symbols, false);
}

/** The times that klines stand for: from the oldest of the points to the trades, and in gaps. */
export function klineRanges(
  history: HistoryReport | undefined,
  symbols: readonly string[],
  points: readonly ChartPoint[],
): TimeRange[] {
  const first = points.find(({ row }) => restsOnKlines(row));
  if (!history || !first) return [];
  // A group's `tradesFrom` is that of its last member, and the others' trades may be late before it.
  const traded = symbols.length > 1 ? points.find(({ row }) => row.origin !== "klines") : undefined;
  const to = Math.min(history.tradesFrom ?? points.at(-1)!.row.end, traded?.row.start ?? Infinity);
  const before = { from: first.row.start, to };
  const filled = commonGaps(history, symbols, true);
  return before.from < before.to ? [before, ...filled] : filled;
}

/** A point on a gap's very edge may be rounded into it. */
const EDGE_PX = 1;

/** Cuts a line's items where it would cross a gap, and leaves out those inside one. */
export function piecesOf<Item>(
  items: readonly Item[],
  x: (item: Item) => number,
  gaps: readonly Strip[],
): (readonly Item[])[] {
  if (gaps.length === 0) return [items];
  const pieces = Array.from({ length: gaps.length + 1 }, (): Item[] => []);
  for (const item of items) {
    const at = x(item);
    if (gaps.some(({ left, right }) => at > left + EDGE_PX && at < right - EDGE_PX)) continue;
    pieces[gaps.findLastIndex(({ left, right }) => (left + right) / 2 < at) + 1]!.push(item);
  }
  return pieces.filter((piece) => piece.length > 0);
}

/** One sentence on what a row's figures rest on, unless that is trades alone. */
export function describeOrigin({ origin }: WindowResult, klines: string): string | null {
  if (origin === "klines") return `From ${klines}, so it has no lateness data and no story.`;
  return origin === "mixed"
    ? `Partly from ${klines}, which its lateness and story leave out.`
    : null;
}
