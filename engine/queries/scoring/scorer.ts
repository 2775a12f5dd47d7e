import { boundsOfBar } from "../../trades/bar-rules";
import type { TradeSummary } from "../../trades/summary";
import type { Grid } from "../../windows/assigners";
import type { Settings } from "../definition";
import { type Meter, STEP_WORK, WORK } from "../meter";
import { assignerOf } from "../pipeline/assigner";
import { Moments } from "../pipeline/moments";
import type { Observer, TradePane } from "../pipeline/observer";
import type { LateCounts } from "../rows";
import type { Score, WaitClock } from "../scores";
import { WaitHistogram } from "./wait-histogram";

/** Counts a run's windows and times them: of one symbol, or of all. */
export class Scorer implements Observer {
  readonly moments = new Moments();
  readonly onlySymbol: number | undefined;
  readonly #latenessMs: number;
  readonly #grid: Grid | null;
  readonly #meter: Meter;
  readonly #waits: WaitHistogram;
  readonly #closeWaits: WaitHistogram;
  /** What each session has been counted as, since a merge takes that back. */
  readonly #sessionWaits = new WeakMap<TradePane, number>();
  readonly #revisedSessions = new WeakSet<TradePane>();
  readonly #counts = { windows: 0, revised: 0, heldMax: 0 };
  #held = 0;

  constructor(settings: Settings, meter: Meter, symbol?: number) {
    const assigner = assignerOf(settings);
    this.onlySymbol = symbol;
    this.#latenessMs = settings.latenessMs;
    this.#grid = assigner?.kind === "grid" ? assigner : null;
    this.#meter = meter;
    this.#waits = new WaitHistogram(meter.account);
    this.#closeWaits = new WaitHistogram(meter.account);
  }

  opened(symbol: number, windows: number): void {
    if (!this.#counted(symbol)) return;
    this.#counts.windows += windows;
    this.#held += windows;
    this.#counts.heldMax = Math.max(this.#counts.heldMax, this.#held);
  }

  merged(parts: readonly TradePane[], session: TradePane): void {
    if (!this.#counted(session.key)) return;
    this.opened(session.key, 1 - parts.length);
    for (const part of parts) {
      const waitMs = this.#sessionWaits.get(part);
      if (waitMs !== undefined) this.#waits.remove(waitMs);
      if (this.#revisedSessions.has(part)) this.#counts.revised--;
    }
    this.#noteRevisedSession(session);
  }

  fired(pane: TradePane): void {
    if (!this.#counted(pane.key)) return;
    if (!this.#grid) this.#noteRevisedSession(pane);
    else if (pane.late === 1) this.#counts.revised++;
    if (pane.firedAt !== undefined) return;
    this.moments.stamp(pane);
    const waitMs = this.#time(this.#waits, pane.key, pane.end, 0);
    if (!this.#grid && waitMs !== null) this.#sessionWaits.set(pane, waitMs);
  }

  closed({ key, end }: Pick<TradePane, "key" | "end">): void {
    if (!this.#counted(key)) return;
    this.#held--;
    this.#time(this.#closeWaits, key, end, this.#latenessMs);
  }

  /** These windows are timed without being summed, which is ten times as quick. */
  unwantedThrough(key: number, firstEnd: number, lastEnd: number): number {
    const grid = this.#grid!;
    const through = Math.min(lastEnd, grid.endAtOrBefore(firstEnd + STEP_WORK * grid.stepMs));
    for (let end = firstEnd; end <= through; end = grid.endAfter(end)) {
      this.#time(this.#waits, key, end, 0);
      this.closed({ key, end });
      this.#meter.workLeft -= WORK.unusualRow;
    }
    return through;
  }

  bar(symbol: number, _seq: number, summary: TradeSummary): void {
    const { end } = boundsOfBar(summary);
    this.opened(symbol, 1);
    this.#held--;
    this.#time(this.#waits, symbol, end, 0);
    this.#time(this.#closeWaits, symbol, end, 0);
  }

  score(counts: LateCounts, { offsetMs }: WaitClock): Score {
    return {
      ...counts,
      ...this.#counts,
      wait: this.#waits.spread(offsetMs),
      closeWait: this.#closeWaits.spread(offsetMs),
    };
  }

  #counted(symbol: number): boolean {
    return (this.onlySymbol ?? symbol) === symbol;
  }

  #noteRevisedSession(session: TradePane): void {
    if (session.late === 0 || this.#revisedSessions.has(session)) return;
    this.#revisedSessions.add(session);
    this.#counts.revised++;
  }

  /** A window that the input's end or a backfilled event gets to has no wait. */
  #time(waits: WaitHistogram, symbol: number, end: number, afterMs: number): number | null {
    const moment = this.moments.of(symbol, end + afterMs);
    if (moment === null || this.moments.isBackfill) return null;
    waits.add(moment - end);
    return moment - end;
  }
}
