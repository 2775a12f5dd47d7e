import type { TradeBatch } from "../../trades/batch";
import type { TradeSummary } from "../../trades/summary";
import type { LaneSnapshot, Pane, Placement, WindowListener } from "../../windows/lane";
import type { Cause, LateEvent, Outcome } from "../rows";
import type { Moments } from "./moments";

/** Its key is the symbol's number. */
export type TradePane = Pane<number, TradeSummary>;
export type TradeLanePart = LaneSnapshot<number, TradeSummary>;

/** A late event, valid only during the call that it is passed to. */
export interface LateArrival {
  batch: TradeBatch;
  row: number;
  frontier: number;
  watermark: number;
  firstEnd: number;
  /** Unless the outcome is `updated`: the end of the last window that missed it. */
  lastMissedEnd: number;
  outcome: Outcome;
  cause: Cause;
}

/** What a pipeline reports to. Without `fired` and `closed`, grid windows skip their sums. */
export interface Observer extends WindowListener<number, TradeSummary> {
  /** The pipeline keeps these up to date, which takes a little longer. */
  readonly moments?: Moments;
  /** No other symbol's windows are wanted, so they need not be summed. */
  readonly onlySymbol?: number;
  bar?(symbol: number, seq: number, summary: TradeSummary): void;
  late?(arrival: LateArrival): void;
  /** Called for every event whose arrival is `everyEventFrom` or later, and perhaps for others. */
  entered?(
    symbol: number,
    arrival: number,
    lag: number,
    placement: Placement,
    delayMs: number,
  ): void;
  readonly everyEventFrom?: number;
}

export function neededDelay({
  frontier,
  firstEnd,
}: Pick<LateArrival, "frontier" | "firstEnd">): number {
  return frontier - firstEnd + 1;
}

export function lateEventOf(late: Omit<LateArrival, "lastMissedEnd">): LateEvent {
  const { symbol, id, time, price, quantity, arrival } = late.batch.at(late.row);
  const { watermark, firstEnd: windowEnd, outcome, cause } = late;
  return {
    symbol,
    id,
    time,
    price,
    quantity,
    arrival,
    watermark,
    windowEnd,
    outcome,
    cause,
    neededDelay: neededDelay(late),
  };
}
