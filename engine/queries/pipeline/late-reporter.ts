import type { WatermarkPolicy } from "../../time/watermark-policy";
import { BACKFILL, type TradeBatch } from "../../trades/batch";
import type { Placement } from "../../windows/lane";
import type { Cause, Outcome } from "../rows";
import { INJECTED } from "./disorder";
import type { LateArrival, Observer } from "./observer";
import type { RowCursor } from "./row-aggregator";
import type { SymbolWindows } from "./symbol-windows";

/** Counts each late event, and tells an observer why it is late. */
export class LateReporter {
  readonly #observer: Observer;
  readonly #policy: WatermarkPolicy;
  readonly #cursor: RowCursor;
  readonly #late: LateArrival;

  constructor(observer: Observer, policy: WatermarkPolicy, cursor: RowCursor) {
    this.#observer = observer;
    this.#policy = policy;
    this.#cursor = cursor;
    this.#late = {
      batch: cursor.batch,
      row: 0,
      key: 0,
      member: null,
      frontier: NaN,
      watermark: NaN,
      firstEnd: NaN,
      lastMissedEnd: NaN,
      outcome: "dropped",
      cause: "skew",
    };
  }

  /** For the cursor's row, which has been placed and has not yet moved the frontier. */
  report(state: SymbolWindows, placement: Placement, frontier: number, ownNewest: number): void {
    // A definition's grid has no holes, so every event has a window.
    const outcome = placement as Outcome;
    if (outcome === "dropped") state.late.dropped++;
    else if (outcome === "updated") state.late.updated++;
    else state.late.partial++;
    if (!this.#observer.late) return;
    const late = this.#late;
    late.batch = this.#cursor.batch;
    late.row = this.#cursor.row;
    late.key = state.key;
    late.member = state.member;
    late.frontier = frontier;
    late.watermark = state.operator.watermark;
    late.firstEnd = state.lane.firstEnd;
    late.lastMissedEnd = state.lane.lastMissedEnd;
    late.outcome = outcome;
    late.cause = causeOf(
      late.batch,
      late.row,
      ownNewest,
      this.#policy.isAheadOfEvents(state.symbol),
    );
    this.#observer.late(late);
  }
}

function causeOf(batch: TradeBatch, row: number, ownNewest: number, isClockAhead: boolean): Cause {
  if (batch.flags[row]! & INJECTED) return "injected";
  if (batch.flags[row]! & BACKFILL) return "backfill";
  if (batch.time[row]! < ownNewest) return "reordered";
  return isClockAhead ? "quiet" : "skew";
}
