import { countWhile } from "../../time/search";
import { BACKFILL } from "../../trades/batch";
import { addRow, createSummary, type TradeSummary } from "../../trades/summary";
import type { Assigner } from "../../windows/assigners";
import { boundsOfBar } from "../pipeline/bars";
import type { LateArrival, Observer, TradePane } from "../pipeline/observer";
import type { WindowResult } from "../rows";

/** The windows, with `from < end ≤ to`, that a history is to keep. */
export interface HistoryScope {
  symbol: number | undefined;
  from: number;
  to: number;
  /** How many of the newest to keep, at least. With `recent`, the number comes from `RECENT`. */
  rows: number | "recent";
}

/** The events that belong to a window but arrived after it had closed. */
export interface Missed {
  events: number;
  backfill: boolean;
  summary: TradeSummary;
}

export interface KeptWindow {
  readonly symbol: number;
  readonly start: number;
  readonly end: number;
  /** Its place in order of age: its end or, for a bar, a number given as it fired. */
  readonly rank: number;
  readonly seq: number | undefined;
  readonly late: number;
  /** Null if it only missed events. */
  readonly summary: TradeSummary | null;
  missed: Missed | null;
  /** Cached by `resultOf`, and cleared when the window misses another event. */
  result: WindowResult | null;
}

export interface SymbolHistory {
  /** In order of rank. */
  readonly windows: KeptWindow[];
  /** The greatest rank and end among the windows that were evicted to bound memory. */
  evictedRank: number;
  evictedEnd: number;
}

/** A `recent` history shares this many windows among its symbols, within these bounds for each. */
const RECENT = { inAll: 8000, least: 100, most: 1200 };

/** The newest closed windows within a scope, each with the events that it missed. */
export class History implements Observer {
  readonly scope: HistoryScope;
  readonly bySymbol = new Map<number, SymbolHistory>();
  readonly #assigner: Assigner | null;
  #bars = 0;
  #addedSinceSweep = 0;

  constructor(scope: HistoryScope, assigner: Assigner | null) {
    this.scope = scope;
    this.#assigner = assigner;
  }

  closed({ key, start, end, late, accumulator }: TradePane): void {
    // A session that ends after the scope may still be the one that an event within it missed.
    const inScope =
      (this.#assigner?.kind === "sessions" ? start < this.scope.to : end <= this.scope.to) &&
      end > this.scope.from;
    if (inScope) this.#append(keptWindow(key, start, end, late, accumulator));
  }

  bar(symbol: number, seq: number, summary: TradeSummary): void {
    const { start, end } = boundsOfBar(summary);
    if (end <= this.scope.from || end > this.scope.to) return;
    this.#append(keptWindow(symbol, start, end, 0, summary, seq, ++this.#bars));
  }

  late(late: LateArrival): void {
    if (late.outcome === "updated") return;
    const symbol = late.batch.symbol[late.row]!;
    const ofSymbol = this.#historyOf(symbol);
    if (!ofSymbol) return;
    const assigner = this.#assigner!;
    if (assigner.kind === "sessions") {
      const start = late.firstEnd - assigner.gapMs;
      const end = sessionAround(ofSymbol, start, late.firstEnd) ?? late.firstEnd;
      this.#miss(ofSymbol, symbol, start, end, late);
    } else {
      const last = Math.min(late.lastMissedEnd, this.scope.to);
      const keptAfter = Math.max(this.scope.from, ofSymbol.evictedRank);
      let end = late.firstEnd > keptAfter ? late.firstEnd : assigner.endAfter(keptAfter);
      for (; end <= last; end = assigner.endAfter(end))
        this.#miss(ofSymbol, symbol, assigner.startOf(end), end, late);
    }
    this.#sweepIfDue(ofSymbol);
  }

  #miss(
    ofSymbol: SymbolHistory,
    symbol: number,
    start: number,
    end: number,
    { batch, row }: LateArrival,
  ): void {
    if (end <= ofSymbol.evictedRank || end <= this.scope.from || start >= this.scope.to) return;
    const { windows } = ofSymbol;
    let at = windows.length - 1;
    if (windows[at]?.end !== end)
      at = countWhile(windows.length, (index) => windows[index]!.end < end);
    if (windows[at]?.end !== end) {
      windows.splice(at, 0, keptWindow(symbol, start, end, 0, null));
      this.#addedSinceSweep++;
    }
    const window = windows[at]!;
    const missed = (window.missed ??= { events: 0, backfill: false, summary: createSummary() });
    missed.events++;
    missed.backfill ||= (batch.flags[row]! & BACKFILL) !== 0;
    addRow(missed.summary, batch, row);
    window.result = null;
  }

  #append(window: KeptWindow): void {
    const ofSymbol = this.#historyOf(window.symbol);
    if (!ofSymbol) return;
    ofSymbol.windows.push(window);
    this.#addedSinceSweep++;
    this.#sweepIfDue(ofSymbol);
  }

  #historyOf(symbol: number): SymbolHistory | undefined {
    if (this.scope.symbol !== undefined && this.scope.symbol !== symbol) return undefined;
    let ofSymbol = this.bySymbol.get(symbol);
    if (!ofSymbol) {
      ofSymbol = { windows: [], evictedRank: -Infinity, evictedEnd: -Infinity };
      this.bySymbol.set(symbol, ofSymbol);
    }
    return ofSymbol;
  }

  #sweepIfDue(ofSymbol: SymbolHistory): void {
    const { rows, to } = this.scope;
    if (rows === "recent") {
      const kept = Math.max(
        RECENT.least,
        Math.min(RECENT.most, Math.floor(RECENT.inAll / this.bySymbol.size)),
      );
      if (ofSymbol.windows.length > 1.25 * kept)
        evictOldest(ofSymbol, ofSymbol.windows.length - kept);
      return;
    }
    if (this.#addedSinceSweep < rows) return;
    this.#addedSinceSweep = 0;
    const bySymbol = [...this.bySymbol.values()];
    const ranks = Float64Array.from(
      bySymbol.flatMap(({ windows }) =>
        windows.filter(({ end }) => end <= to).map(({ rank }) => rank),
      ),
    );
    if (ranks.length <= rows) return;
    const oldestKept = ranks.sort()[ranks.length - rows]!;
    for (const each of bySymbol) {
      evictOldest(
        each,
        countWhile(each.windows.length, (at) => each.windows[at]!.rank < oldestKept),
      );
    }
  }
}

export function keptWindow(
  symbol: number,
  start: number,
  end: number,
  late: number,
  summary: TradeSummary | null,
  seq?: number,
  rank = end,
): KeptWindow {
  return { symbol, start, end, rank, seq, late, summary, missed: null, result: null };
}

function evictOldest(ofSymbol: SymbolHistory, count: number): void {
  for (const { rank, end } of ofSymbol.windows.splice(0, count)) {
    ofSymbol.evictedRank = Math.max(ofSymbol.evictedRank, rank);
    ofSymbol.evictedEnd = Math.max(ofSymbol.evictedEnd, end);
  }
}

/** The end of the closed session that a dropped event lies inside. Users look for the miss there. */
function sessionAround({ windows }: SymbolHistory, start: number, end: number): number | undefined {
  let around: number | undefined;
  for (
    let at = countWhile(windows.length, (index) => windows[index]!.end < end);
    at < windows.length;
    at++
  ) {
    const window = windows[at]!;
    if (!window.summary) continue;
    if (window.start > start) break;
    around = window.end;
  }
  return around;
}
