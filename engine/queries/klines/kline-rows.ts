import { mergeSummaryOf, sharesOf } from "../../trades/group-summary";
import { createSummary, totalsOf, type TradeSummary } from "../../trades/summary";
import type { Grid } from "../../windows/assigners";
import type { Account } from "../budget";
import { BYTES } from "../meter";
import type { KeptWindow } from "../replay/kept-windows";
import { newestOf, NO_TRADES } from "../replay/read-history";
import type { WindowBounds, WindowResult, WindowState } from "../rows";
import type { Steps } from "../tape-view";
import type { KlineReading, SpanSums } from "./kline-reading";
import type { RowCoverage } from "./row-coverage";

/** A window that has trades on the tape, and time that klines stand for. */
export interface Seam {
  row: WindowResult;
  klines: SpanSums;
  coverage: RowCoverage;
  /** Some of the tape's trades in it may be counted by those klines too. */
  isDoubled: boolean;
}

export interface RowParts {
  grid: Grid;
  reading: KlineReading;
  coverages: ReadonlyMap<string, RowCoverage>;
  stateAt(symbol: string, end: number): WindowState;
  /** What an earlier read made of a row of the tape's, under the same coverage. */
  known: WeakMap<WindowResult, WindowResult>;
}

/**
 * The newest `limit` windows of the tape's rows and the klines together, oldest first. Those whose
 * klines have yet to come count towards the limit, so that no more is fetched than is looked at.
 */
export function* mergeWindows(
  tapeRows: readonly WindowResult[],
  { from, to, limit }: { from: number; to: number; limit: number },
  parts: RowParts,
  reply: Account,
): Steps<(WindowResult | Seam)[]> {
  const { grid, reading, coverages } = parts;
  const lists = [...coverages.values()].map((each) => reading.windows(each, grid, from, to));
  const found: (WindowResult | Seam)[] = [];
  let [counted, last] = [0, null as WindowBounds | null];
  for (const next of newestOf<WindowBounds>([tapeRows.toReversed().values(), ...lists])) {
    if (next.end === last?.end && next.symbol === last.symbol) continue;
    last = next;
    const isTapes = "state" in next;
    const one = isTapes ? withKlines(next as WindowResult, parts) : fromKlines(next, parts);
    if (one && one !== "awaited") {
      found.push(one);
      if (!isTapes) reply.add(BYTES.row);
    }
    if (one && ++counted === limit) break;
    if (reading.isStepOver()) yield 1;
  }
  return found.reverse();
}

/** Null if it has no trades. */
function fromKlines(window: WindowBounds, parts: RowParts): WindowResult | "awaited" | null {
  const { symbol, start, end } = window;
  const coverage = parts.coverages.get(symbol)!;
  const klines = parts.reading.sumsWithin(coverage, start, end);
  if (klines && klines.loaded !== "all") return "awaited";
  if (!klines?.sums.exact) return null;
  const isWhole = coverage.isAllKlines(start, end);
  if (isWhole && klines.row) return klines.row;
  const row: WindowResult = {
    ...window,
    ...figuresOf(coverage, klines, null),
    late: 0,
    state: isWhole ? "closed" : parts.stateAt(symbol, end),
    dropped: 0,
    incomplete: klines.sums.isMisaligned || coverage.lacks(start, end),
    origin: "klines",
  };
  return isWhole ? (klines.row = row) : row;
}

function withKlines(row: WindowResult, parts: RowParts): WindowResult | Seam {
  const known = parts.known.get(row);
  if (known) return known;
  const { symbol, start, end } = row;
  const coverage = parts.coverages.get(symbol)!;
  const klines = parts.reading.sumsWithin(coverage, start, end);
  if (!klines) return asTrades(parts.known, row);
  if (klines.loaded === "none") return { ...row, incomplete: true, origin: "trades" };
  if (klines.loaded === "all" && coverage.isAllKlines(start, end)) {
    // If klines have no trades where the tape has, they are wrong, and the tape is shown.
    const own = fromKlines({ symbol, start, end }, parts) as WindowResult | null;
    return own ?? { ...row, origin: "trades" };
  }
  return { row, klines, coverage, isDoubled: coverage.isDoubled(start, end) };
}

/** `window` holds the tape's trades that no kline counts. Without any, it may be undefined. */
export function seamRow({ row, klines, coverage }: Seam, window?: KeptWindow): WindowResult {
  const { sums, loaded } = klines;
  const own: TradeSummary | null = window?.summary?.trades ? window.summary : null;
  if (!own && !sums.exact && loaded !== "all")
    return { ...row, incomplete: true, origin: "trades" };
  return {
    ...row,
    ...figuresOf(coverage, klines, own),
    incomplete:
      loaded !== "all" ||
      sums.isMisaligned ||
      (window?.missed?.backfill === true && window.missed.summary.trades > 0) ||
      coverage.lacks(row.start, row.end),
    origin: !sums.exact ? "trades" : own ? "mixed" : "klines",
  };
}

export function asTrades(known: RowParts["known"], row: WindowResult): WindowResult {
  return known.get(row) ?? remember(known, row, { ...row, origin: "trades" });
}

/** A closed row is the same object from read to read, which spares comparing it. */
export function remember(
  known: RowParts["known"],
  row: WindowResult,
  made: WindowResult,
): WindowResult {
  if (row.state === "closed") known.set(row, made);
  return made;
}

/** Of the klines and the tape's trades together, member by member in a group. */
function figuresOf(
  { group }: RowCoverage,
  klines: SpanSums,
  onTape: TradeSummary | null,
): Pick<WindowResult, keyof typeof NO_TRADES | "shares"> {
  const whole = createSummary();
  for (const {
    symbol,
    klines: { sums },
  } of klines.members ?? [{ symbol: null, klines }]) {
    if (!sums.exact) continue;
    mergeSummaryOf(symbol, whole, { ...createSummary(), spilled: sums.exact, trades: sums.trades });
  }
  // A member whose trades are all masked has sums, and no trades.
  for (const { symbol, summary } of onTape?.members ?? [{ symbol: null, summary: onTape }])
    if (summary?.trades) mergeSummaryOf(symbol, whole, summary);
  return {
    ...(klines.sums.exact || onTape ? totalsOf(whole) : NO_TRADES),
    ...(group && { shares: sharesOf(whole, group.members) }),
  };
}
