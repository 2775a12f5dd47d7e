import type { TradeBatch } from "../../trades/batch";
import type { TradeSummary } from "../../trades/summary";
import type { LaneSnapshot, Pane, Placement, WindowListener } from "../../windows/lane";
import type { Cause, LateEvent, Outcome } from "../rows";
import type { Moments } from "./moments";

/** Its key is the symbol's, or its group's, as `RowKeys` gives it. */
export type TradePane = Pane<number, TradeSummary>;
export type TradeLanePart = LaneSnapshot<number, TradeSummary>;

/** A late event, valid only during the call that it is passed to. */
export interface LateArrival {
  batch: TradeBatch;
  row: number;
  /** The key of its windows, and its own symbol if that is in a group. */
  key: number;
  member: string | null;
  frontier: number;
  watermark: number;
  firstEnd: number;
  /** Unless the outcome is `updated`: the end of the last window that missed it. */
  lastMissedEnd: number;
  outcome: Outcome;
  cause: Cause;
}

/** Sees each event of a window in time, before and after it has its effects. */
export interface EventWitness {
  /** The row is valid only during the call. The clock has done all that was due before its arrival. */
  entering(batch: TradeBatch, row: number, key: number): void;
  /** It has moved the watermark. If the meter ran out, some of its firings are still to come. */
  placed(placement: Placement): void;
}

/** What a pipeline reports to. Without `fired` and `closed`, grid windows skip their sums. */
export interface Observer extends WindowListener<number, TradeSummary> {
  /** The pipeline keeps these up to date, which takes a little longer. */
  readonly moments?: Moments;
  /** No other key's windows are wanted, so they need not be summed, nor their late events counted. */
  readonly onlySymbol?: number;
  bar?(key: number, seq: number, summary: TradeSummary): void;
  /** The row is about to join the bars with these numbers, which may be none. */
  joiningBars?(batch: TradeBatch, row: number, firstSeq: number, lastSeq: number): void;
  late?(arrival: LateArrival): void;
  /** Called for every event whose arrival is `everyEventFrom` or later, and perhaps for others. */
  entered?(
    key: number,
    arrival: number,
    lag: number,
    placement: Placement,
    delayMs: number,
    symbol: number,
  ): void;
  readonly everyEventFrom?: number;
  /** It may come and go between batches, and sees no row that a digest stands for. */
  readonly witness?: EventWitness;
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
