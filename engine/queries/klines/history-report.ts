import type { Span } from "../../time/spans";
import type { HistoryReport } from "../rows";
import { PAGE_KLINES } from "./kline-page";
import { type KlineReading, READ_PAGES_MAX } from "./kline-reading";
import { ofEachSymbol, type RowCoverage } from "./row-coverage";

/** A report lists the newest so many. */
const GAPS_MAX = 1000;

/** For the times in `shown`. In place of a reading there may be the reason why klines serve none. */
export function reportOf(
  ofRows: readonly RowCoverage[],
  shown: Span,
  readingOrReason: KlineReading | string,
): HistoryReport {
  const reading = typeof readingOrReason === "string" ? null : readingOrReason;
  const coverages = ofEachSymbol(ofRows);
  const least = (times: number[]): number | null => (times.length > 0 ? Math.min(...times) : null);
  const beginnings = coverages.flatMap(({ symbol }) => reading?.beginningOf(symbol) ?? []);
  const gaps = coverages.flatMap((coverage) =>
    coverage.gaps(shown.from, shown.to, (gap) => !reading?.hasLacked(coverage.symbol, gap)),
  );
  return {
    ...stateOf(readingOrReason),
    tradesFrom: least(ofRows.flatMap(({ tradesFrom }) => tradesFrom ?? [])),
    klinesFrom: beginnings.length === coverages.length ? least(beginnings) : null,
    gaps: gaps.sort((one, other) => one.from - other.from).slice(-GAPS_MAX),
  };
}

function stateOf(reading: KlineReading | string): Pick<HistoryReport, "state" | "message"> {
  if (typeof reading === "string") return { state: "none", message: reading };
  if (reading.trouble) return { state: "failed", message: reading.trouble };
  if (reading.isWaiting) return { state: "loading" };
  if (!reading.isOverLimit) return { state: "ready" };
  const most = (READ_PAGES_MAX * PAGE_KLINES).toLocaleString("en");
  const message = `Older rows are left out, as a read takes at most ${most} klines. Ask for a shorter range, or for one symbol.`;
  return { state: "none", message };
}
