import { countWhile } from "../../time/search";
import { totalsOf } from "../../trades/summary";
import { hasFired } from "../../windows/rules";
import { newestOfAll } from "../pipeline/digest";
import type { TimeWindows } from "../pipeline/time-windows";
import type { WindowResult, WindowState } from "../rows";
import type { TapeView } from "../tape-view";
import { type History, keptWindow, type KeptWindow, type SymbolHistory } from "./history";
import type { Replay } from "./replay";

export interface Selection {
  symbol: number | undefined;
  from: number;
  to: number;
  limit: number;
}

export interface FoundWindow {
  window: KeptWindow;
  state: WindowState;
}

/** The newest windows in a selection, oldest first; null if the history lacks some of them. */
export function selectWindows(
  { observer: history, pipeline }: Replay<History>,
  tape: TapeView,
  selection: Selection,
): FoundWindow[] | null {
  const { scope } = history;
  const { symbol, from, limit } = selection;
  if (scope.symbol !== undefined && scope.symbol !== symbol) return null;
  const to = Math.min(selection.to, lastListedEnd(pipeline.windows));
  if (scope.to < to) return null;

  let found: FoundWindow[] = [];
  const symbols = symbol === undefined ? [...tape.symbols.names.keys()] : [symbol];
  for (const each of symbols) {
    const live = liveWindows(pipeline.windows, each, from, to, limit, tape.ended);
    const closed = closedWindows(history.bySymbol.get(each), from, to, limit - live.length);
    found = found.concat(closed.reverse(), live.reverse());
  }
  if (symbols.length > 1) {
    const name = ({ window }: FoundWindow): string => tape.symbols.name(window.symbol);
    found.sort((a, b) => a.window.rank - b.window.rank || (name(a) < name(b) ? -1 : 1));
    found = found.slice(-limit);
  }

  const oldest = found.length >= limit ? found[0]?.window : undefined;
  const reachesBack =
    scope.from <= from || (oldest && oldest.seq === undefined && oldest.end > scope.from);
  const isWhole = (ofSymbol: SymbolHistory | undefined): boolean =>
    !ofSymbol || ofSymbol.evictedEnd <= from || ofSymbol.evictedRank < (oldest?.rank ?? -Infinity);
  return reachesBack && symbols.every((each) => isWhole(history.bySymbol.get(each))) ? found : null;
}

/** Of the windows that end after the newest event, only the first is listed. */
export function lastListedEnd(windows: TimeWindows | null): number {
  if (windows?.assigner.kind !== "grid") return Infinity;
  const newest = newestOfAll(windows.frontiers.newest);
  return newest === -Infinity ? newest : windows.assigner.endAfter(newest);
}

/** After the input ends these count as closed, which spares firing each of `sliding:1d/1s`. */
function liveWindows(
  windows: TimeWindows | null,
  symbol: number,
  from: number,
  to: number,
  limit: number,
  ended: boolean,
): FoundWindow[] {
  const found: FoundWindow[] = [];
  const own = windows?.states[symbol];
  for (const { start, end, late, accumulator } of own?.lane.newestFirst(to) ?? []) {
    if (end <= from || found.length >= limit) break;
    const state = ended ? "closed" : hasFired(end, own!.operator.watermark) ? "fired" : "open";
    found.push({ window: keptWindow(symbol, start, end, late, accumulator), state });
  }
  return found;
}

function closedWindows(
  ofSymbol: SymbolHistory | undefined,
  from: number,
  to: number,
  limit: number,
): FoundWindow[] {
  const found: FoundWindow[] = [];
  const windows = ofSymbol?.windows ?? [];
  // Bars are in order of firing, which need not be that of their ends.
  const byEnd = windows[0]?.seq === undefined;
  let at = byEnd
    ? countWhile(windows.length, (index) => windows[index]!.end <= to)
    : windows.length;
  while (--at >= 0 && found.length < limit) {
    const window = windows[at]!;
    if (window.end > from && window.end <= to) found.push({ window, state: "closed" });
    else if (byEnd) break;
  }
  return found;
}

const NO_TRADES = {
  open: null,
  high: null,
  low: null,
  close: null,
  vwap: null,
  volume: "0",
  quoteVolume: "0",
  buyVolume: "0",
  sellVolume: "0",
  trades: 0,
};

/** Cached, so that a closed window gives the same object until it changes. */
export function resultOf({ window, state }: FoundWindow, tape: TapeView): WindowResult {
  const { start, end, late, seq, summary, missed } = window;
  const symbol = tape.symbols.name(window.symbol);
  const incomplete = missed?.backfill === true || tape.isIncomplete(symbol, start, end);
  if (window.result?.incomplete !== incomplete) {
    window.result = {
      symbol,
      start,
      end,
      ...(summary ? totalsOf(summary) : NO_TRADES),
      late,
      ...(seq !== undefined && { seq }),
      state,
      dropped: missed?.events ?? 0,
      incomplete,
    };
  }
  return window.result;
}
