import { countWhile } from "../../time/search";
import { boundsOfBar } from "../../trades/bar-rules";
import { BACKFILL } from "../../trades/batch";
import { addRowOf } from "../../trades/group-summary";
import { copySummary, createSummary, type TradeSummary } from "../../trades/summary";
import type { Assigner, Grid } from "../../windows/assigners";
import { hasClosed } from "../../windows/rules";
import type { Account } from "../budget";
import type { Meter } from "../meter";
import type { Snapshot } from "../past/snapshot";
import { Moments } from "../pipeline/moments";
import type { LateArrival, Observer, TradePane } from "../pipeline/observer";
import type { SymbolMark } from "../pipeline/pipeline";
import { keptWindow, type KeptWindow, KeptWindows, type SymbolHistory } from "./kept-windows";

/** The windows, with `from < end ≤ to`, that a history is to keep. */
export interface HistoryScope {
  symbol: number | undefined;
  from: number;
  to: number;
  /** How many of the newest to keep, at least. With `recent`, the number comes from `RECENT`. */
  rows: number | "recent";
  /** Each window says when it last fired. */
  withFiredAt?: boolean;
  /** The position of the snapshot that it went on from, which holds only the newest of those before. */
  since?: number;
}

export const ALL_RECENT: HistoryScope = {
  symbol: undefined,
  from: -Infinity,
  to: Infinity,
  rows: "recent",
};

/** A `recent` history shares this many windows among its symbols, within these bounds for each. */
const RECENT = { inAll: 8000, least: 100, most: 1200 };
/** A history outgrows what it must keep by this share before the oldest windows are evicted. */
const SLACK = 0.25;
/** A read of more rows than this is not one that comes ten times a second. */
export const REPEATED_ROWS_MAX = 10_000;
/** As a share of a firing: adding an event to a window that missed it, and moving one in a list. */
const [MISS_WORK, MOVE_WORK] = [1 / 8, 1 / 500];

/** The newest closed windows within a scope, each with the events that it missed. */
export class History implements Observer {
  readonly scope: HistoryScope;
  readonly onlySymbol: number | undefined;
  readonly kept: KeptWindows;
  readonly moments: Moments | undefined;
  readonly #assigner: Assigner | null;
  readonly #meter: Meter;
  #bars = 0;
  #addedSinceSweep = 0;

  constructor(scope: HistoryScope, assigner: Assigner | null, meter: Meter, account: Account) {
    this.scope = scope;
    this.onlySymbol = scope.symbol;
    this.moments = scope.withFiredAt ? new Moments() : undefined;
    this.kept = new KeptWindows(
      account,
      scope.rows === "recent" || scope.rows <= REPEATED_ROWS_MAX,
      meter.groupBytes,
    );
    this.#assigner = assigner;
    this.#meter = meter;
  }

  fired(pane: TradePane): void {
    this.moments?.stamp(pane);
  }

  closed({ key, start, end, late, accumulator, firedAt }: TradePane): void {
    if (this.#isInScope(start, end))
      this.#append(keptWindow(key, start, end, late, accumulator), firedAt);
  }

  bar(symbol: number, seq: number, summary: TradeSummary): void {
    const { start, end } = boundsOfBar(summary);
    if (!this.#isInScope(start, end)) return;
    const window = keptWindow(symbol, start, end, 0, summary, seq, ++this.#bars);
    this.#append(window, this.moments?.of(symbol, end));
  }

  /** Of a run of windows on the grid, those that are out of scope, or that the rest would evict. */
  unwantedThrough(symbol: number, firstEnd: number, lastEnd: number): number {
    if (firstEnd > this.scope.to) return lastEnd;
    const grid = this.#assigner as Grid;
    const keptAfter = Math.min(lastEnd, this.scope.to) - (this.#rowsToKeep() + 1) * grid.stepMs;
    if (keptAfter < firstEnd) return -Infinity;
    const through = grid.endAtOrBefore(keptAfter);
    this.kept.evictThrough(this.kept.of(symbol), through);
    this.kept.bill();
    return through;
  }

  late(late: LateArrival): void {
    const symbol = late.key;
    if (late.outcome === "updated" || (this.onlySymbol ?? symbol) !== symbol) return;
    const ofSymbol = this.kept.of(symbol);
    const assigner = this.#assigner!;
    if (assigner.kind === "grid") this.#missOnGrid(assigner, symbol, late);
    else {
      const start = late.firstEnd - assigner.gapMs;
      const end = sessionAround(ofSymbol, start, late.firstEnd) ?? late.firstEnd;
      if (end <= Math.max(ofSymbol.evictedRank, this.scope.from) || start >= this.scope.to) return;
      const known = ofSymbol.windows[placeOf(ofSymbol, end)];
      const window = known?.end === end ? known : keptWindow(symbol, start, end, 0, null);
      this.#miss(window, late);
      if (window !== known) this.#insert(ofSymbol, [window]);
    }
    this.#sweepIfDue(ofSymbol);
  }

  /** Leaves what a replay from the marks' position would hold, or else says that it lacks it. */
  startAt(marks: readonly SymbolMark[], latenessMs: number): void {
    for (const [symbol, ofSymbol] of this.kept.bySymbol) {
      const { watermark = -Infinity, barsFired = 0 } = marks[symbol] ?? {};
      const { windows } = ofSymbol;
      const isBefore = ({ seq, end }: KeptWindow): boolean =>
        seq === undefined ? hasClosed(end, latenessMs, watermark) : seq <= barsFired;
      const gone = countWhile(windows.length, (at) => isBefore(windows[at]!));
      // Such a replay still lists a closed window for the events that it missed after the marks.
      const unsure = windows.findLastIndex(({ missed }, at) => at < gone && missed) + 1;
      this.kept.evictOldest(ofSymbol, unsure);
      this.kept.removeOldest(ofSymbol, gone - unsure);
    }
    this.kept.bill();
  }

  *resume(snapshot: Snapshot): Generator<void> {
    for (const { symbol, windows, evictedRank, evictedEnd } of snapshot.windows) {
      yield;
      if ((this.onlySymbol ?? symbol) !== symbol) continue;
      const ofSymbol = Object.assign(this.kept.of(symbol), { evictedRank, evictedEnd });
      if (!this.#assigner) this.#bars = Math.max(this.#bars, windows.at(-1)?.rank ?? evictedRank);
      for (const { start, end, late, summary, seq, rank, missed } of windows) {
        if (!this.#isInScope(start, end)) continue;
        const window = keptWindow(
          symbol,
          start,
          end,
          late,
          summary && copySummary(summary),
          seq,
          rank,
        );
        window.missed = missed && { ...missed, summary: copySummary(missed.summary) };
        ofSymbol.windows.push(window);
        this.kept.count(1, missed ? 1 : 0);
      }
      this.kept.bill();
    }
  }

  #isInScope(start: number, end: number): boolean {
    const { from, to } = this.scope;
    // A session that ends after the scope may still be the one that an event within it missed.
    return (this.#assigner?.kind === "sessions" ? start < to : end <= to) && end > from;
  }

  #missOnGrid(grid: Grid, symbol: number, late: LateArrival): void {
    const last = Math.min(late.lastMissedEnd, this.scope.to);
    if (late.firstEnd > last) return;
    if (late.firstEnd < last) this.unwantedThrough(symbol, late.firstEnd, last);
    const ofSymbol = this.kept.of(symbol);
    const { windows } = ofSymbol;
    const keptAfter = Math.max(this.scope.from, ofSymbol.evictedRank);
    let end = late.firstEnd > keptAfter ? late.firstEnd : grid.endAfter(keptAfter);
    const added: KeptWindow[] = [];
    for (let at = placeOf(ofSymbol, end); end <= last; end = grid.endAfter(end)) {
      const known = windows[at]?.end === end ? windows[at++] : undefined;
      const window = known ?? keptWindow(symbol, grid.startOf(end), end, 0, null);
      if (!known) added.push(window);
      this.#miss(window, late);
      // One event can miss 100,000 windows. A `recent` history never gets this far.
      if (!known && added.length % REPEATED_ROWS_MAX === 0) this.kept.bill();
    }
    if (added.length > 0) this.#insert(ofSymbol, added);
  }

  #miss(window: KeptWindow, { batch, row, member }: LateArrival): void {
    if (!window.missed) this.kept.count(0, 1);
    const missed = (window.missed ??= { events: 0, backfill: false, summary: createSummary() });
    missed.events++;
    missed.backfill ||= (batch.flags[row]! & BACKFILL) !== 0;
    addRowOf(member, missed.summary, batch, row);
    window.result = null;
    this.#meter.workLeft -= MISS_WORK;
  }

  #insert(ofSymbol: SymbolHistory, added: KeptWindow[]): void {
    const { windows } = ofSymbol;
    if (added.length === 1) windows.splice(placeOf(ofSymbol, added[0]!.end), 0, added[0]!);
    else ofSymbol.windows = windows.concat(added).sort((one, other) => one.end - other.end);
    this.kept.count(added.length, 0);
    this.#addedSinceSweep += added.length;
    this.#meter.workLeft -= added.length + windows.length * MOVE_WORK * Math.min(10, added.length);
  }

  #append(window: KeptWindow, firedAt: number | null | undefined): void {
    if ((this.onlySymbol ?? window.symbol) !== window.symbol) return;
    const ofSymbol = this.kept.of(window.symbol);
    if (window.rank <= ofSymbol.evictedRank) return;
    if (this.moments) window.firedAt = firedAt;
    ofSymbol.windows.push(window);
    this.kept.count(1, 0);
    this.#addedSinceSweep++;
    this.#sweepIfDue(ofSymbol);
  }

  #rowsToKeep(): number {
    if (this.scope.rows !== "recent") return this.scope.rows;
    const share = Math.floor(RECENT.inAll / this.kept.bySymbol.size);
    return Math.max(RECENT.least, Math.min(RECENT.most, share));
  }

  #sweepIfDue(ofSymbol: SymbolHistory): void {
    const rows = this.#rowsToKeep();
    if (this.scope.rows === "recent") {
      const { length } = ofSymbol.windows;
      if (length > (1 + SLACK) * rows) this.kept.evictOldest(ofSymbol, length - rows);
    } else if (this.#addedSinceSweep >= SLACK * rows) {
      this.#addedSinceSweep = 0;
      this.kept.keepNewest(rows, this.scope.to);
      this.#meter.workLeft -= rows * MISS_WORK;
    }
    this.kept.bill();
  }
}

/** Where the window with this end is, or would go. */
function placeOf({ windows }: SymbolHistory, end: number): number {
  if (windows.at(-1)?.end === end) return windows.length - 1;
  return countWhile(windows.length, (at) => windows[at]!.end < end);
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
