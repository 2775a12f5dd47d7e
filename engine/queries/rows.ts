import type { MemberShare } from "../trades/group-summary";
import type { MarketName } from "../trades/market-symbols";
import type { TradeTotals } from "../trades/summary";

export type { MemberShare };

/** What queries give. Times are epoch milliseconds, and decimals are exact strings. */

export interface ResultRow extends TradeTotals {
  symbol: string;
  start: number;
  end: number;
  /** Events that the window took after it had fired. */
  late: number;
  /** Bars only: counts from 1 for each symbol. */
  seq?: number;
  /** Only where it is asked for: when it last fired, by the arrival clock. Null if that was the input's end. */
  firedAt?: number | null;
  /** Only for a group: each of its members, in the group's order. */
  shares?: MemberShare[];
}

export type WindowBounds = Pick<ResultRow, "symbol" | "start" | "end">;

export type WindowState = "open" | "fired" | "closed";

type Price = "open" | "high" | "low" | "close" | "vwap";

/** A window as the server shows it. One that only missed events has `trades` 0 and null prices. */
export interface WindowResult extends Omit<ResultRow, Price>, Record<Price, string | null> {
  state: WindowState;
  /** Events that it missed. */
  dropped: number;
  incomplete: boolean;
  /** Only where history is asked for: what its figures rest on. */
  origin?: Origin;
}

export const ORIGINS = ["trades", "klines", "mixed"] as const;
export type Origin = (typeof ORIGINS)[number];

/** How far klines have filled what the tape lacks, for one read. */
export interface HistoryReport {
  /** `none`: the source has no klines, or none fits the window. `failed` is tried again. */
  state: "ready" | "loading" | "failed" | "none";
  /** Why it is `failed` or `none`. */
  message?: string;
  /** The event time from which the tape has the trades. Null if it has none. */
  tradesFrom: number | null;
  /** Where the exchange's own history begins, once a read has reached that. */
  klinesFrom: number | null;
  /** Times `[from, to)` after `tradesFrom` for which the tape lacks trades, oldest first. */
  gaps: { symbol: string; from: number; to: number; filled: boolean }[];
}

export const OUTCOMES = ["updated", "partial", "dropped"] as const;
export type Outcome = (typeof OUTCOMES)[number];

export const CAUSES = ["injected", "backfill", "reordered", "quiet", "skew"] as const;
export type Cause = (typeof CAUSES)[number];

export interface LateEvent {
  symbol: string;
  id: number | null;
  time: number;
  price: string;
  quantity: string;
  arrival: number;
  watermark: number;
  /** The end of the first of its windows. */
  windowEnd: number;
  outcome: Outcome;
  cause: Cause;
  neededDelay: number;
}

/** `events` counts all that entered, on time or not. */
export type LateCounts = { events: number } & Record<Outcome, number>;

export interface AdviceRow {
  target: string;
  delay: number;
  late: number;
}

export interface Advice {
  advice: AdviceRow[];
  /** True for sessions, whose merging depends on the delay. */
  approximate: boolean;
  events: number;
  /** Exact points in order of delay, from 0 to the delay at which nothing is late; at most 300. */
  curve: { delay: number; late: number }[];
}

/** Events by arrival and lag (frontier − time). Only cells that hold some are listed. */
export interface LagPicture {
  /** The arrivals that it covers. */
  from: number;
  to: number;
  /** A cell holds arrivals in `[arrival, arrival + columnMs)`. */
  columnMs: number;
  /** `lag` is the greatest in the cell. Cells are about 20% of their lag high. */
  cells: {
    arrival: number;
    lag: number;
    outcome: Outcome | "on-time";
    events: number;
    /** Only for marked symbols. Those of the tape's own market are bare. */
    market?: MarketName;
  }[];
  /** Only with `delay auto`: the delay as the last event of each column left it. */
  delays?: { arrival: number; delay: number }[];
}

/** What the events that one or more windows missed have cost. */
export interface MissedCost extends VwapDamage {
  symbols: { symbol: string; events: number; volume: string; quoteVolume: string }[];
}

export interface VwapDamage {
  /** Those that missed all of their trades, and so have no VWAP at all. */
  emptyWindows: number;
  /** The window whose VWAP is furthest from what it would be with all of its events. */
  worst: {
    symbol: string;
    start: number;
    end: number;
    vwap: string;
    fullVwap: string;
    errorBps: string;
  } | null;
}

/** What one late event did, or would have done, to the first of its windows. */
export interface Explanation {
  window: WindowResult;
  /** Whether that window took it. */
  taken: boolean;
  /** How far the watermark was past the window's firing, and past its closing if it had closed. */
  firedAgo: number;
  closedAgo: number | null;
  /** The event's own `neededDelay`, or less where a session that it would have joined ended later. */
  neededDelay: number;
  /** The least lateness at which every one of its windows would have taken it. */
  neededLateness: number;
  with: { vwap: string; volume: string };
  without: { vwap: string | null; volume: string };
  /** With all that the window missed. */
  fullVwap: string;
}

/** Where event time stands for one symbol. Null until there is a value, and with `delay inf`. */
export interface Progress {
  frontier: number | null;
  watermark: number | null;
  /** The symbol whose next trade would move the watermark; null if any symbol's would. */
  waitingFor: { symbol: string; lastArrival: number } | null;
  /** Only with `delay auto`: what it is now. */
  delay?: number;
}

export const NO_PROGRESS: Readonly<Progress> = {
  frontier: null,
  watermark: null,
  waitingFor: null,
};

/** A day's running VWAP at `time`, and its volume-weighted deviation. For drawing, so floats. */
export interface DayPoint {
  time: number;
  vwap: number;
  deviation: number;
  /** Buy less sell volume since `since`. */
  volumeDelta: number;
  /** UTC midnight or the anchor, or where history starts if that is later. */
  since: number;
  /** Only where history is asked for: the deviation rests in part on klines, so it is an estimate. */
  approximate?: boolean;
  /** Only where history is asked for: trades since `since` are missing, and no kline stands for them. */
  incomplete?: boolean;
}

export const RESULT_COLUMNS = [
  "symbol",
  "start",
  "end",
  "open",
  "high",
  "low",
  "close",
  "vwap",
  "volume",
  "quoteVolume",
  "buyVolume",
  "sellVolume",
  "trades",
  "late",
] as const satisfies (keyof ResultRow)[];

export const LATE_COLUMNS = [
  "symbol",
  "id",
  "time",
  "price",
  "quantity",
  "arrival",
  "watermark",
  "windowEnd",
  "outcome",
  "cause",
  "neededDelay",
] as const satisfies (keyof LateEvent)[];
