import type { Definition } from "./definition";
import type { LateCounts } from "./rows";

/** What queries give about both sides of a setting: what it loses, and how long it waits. */

/** In milliseconds after a window's end. Percentiles go by nearest rank. */
export interface WaitSpread {
  median: number;
  p99: number;
  max: number;
}

/** What one definition does to one input. */
export interface Score extends LateCounts {
  /** Those that hold an event. */
  windows: number;
  /** Those that took an event after they had fired. */
  revised: number;
  /** The most windows that held an event and had not closed, at one time. */
  heldMax: number;
  /** For a first result, and for the close. Null until some window has had to wait. */
  wait: WaitSpread | null;
  closeWait: WaitSpread | null;
}

/** How far waits can be trusted. They compare the receiver's clock with the sender's. */
export interface WaitClock {
  /** The input has no receive times, so the newest event time stands in for them. */
  estimated: boolean;
  /** How far the receiver's clock is behind the sender's. It has been added to every wait. */
  offsetMs: number;
  /** `known`: the exchange was asked for its time. `estimated`: from trades that came before their own time. */
  offset: "none" | "known" | "estimated";
}

/** What advice rests on. */
export interface Evidence {
  events: number;
  /** The first and last arrival. Null if there is no event. */
  from: number | null;
  to: number | null;
  /** Why that is too little to go by, or null if it is enough. */
  thin: "short" | "few" | "no-arrivals" | null;
}

/** A trade is lost if any of its windows missed it: its outcome is `partial` or `dropped`. */
export interface Goal {
  /** Infinity if any wait will do. */
  waitMsMax: number;
  lostPerMillionMax: number;
}

/** A delay and a lateness for a goal. It always keeps to the goal's loss. */
export interface Choice {
  delay: number;
  lateness: number;
  /**
   * `met`: every first result comes in time. Otherwise no setting does that, and this one comes
   * nearest: with `nearly` 99% of them do, and with `unmet` it waits as little as any can.
   */
  verdict: "met" | "nearly" | "unmet";
  /** The goal needed no delay, but the evidence is thin, so some is kept in hand. */
  hasMargin: boolean;
  score: Score;
}

/** Wait against loss for one window and kind of watermark, and the best setting for a goal. */
export interface Bargain {
  /** Fixed delays with no lateness, from 0 to one that loses nothing. Each is of `events` events. */
  curve: { delay: number; wait: WaitSpread | null; lost: number; events: number }[];
  /** Null if there is no event. */
  choice: Choice | null;
  evidence: Evidence;
  clock: WaitClock;
}

export interface VwapError {
  /** The largest error of a window's VWAP, in basis points. Null if no window with trades missed one. */
  vwapErrorBps: string | null;
  /** Those that missed all of their trades, and so have no VWAP. */
  emptyWindows: number;
}

/** A score with the definition that it is of. */
export interface ScoredSetting extends VwapError {
  definition: Definition;
  score: Score;
}

/** All that a report shows. */
export interface Findings {
  /** Such as `Binance spot` or a file's name. */
  source: string;
  simulated: boolean;
  definition: Definition;
  /** Null for all. */
  symbol: string | null;
  goal: Goal;
  bargain: Bargain;
  /** Events by how far they were behind the frontier: over the row before's `lagMax`, and up to its own. */
  lags: { lagMax: number; events: number }[];
  /** The setting that the user has now, if any, and others: those asked for, and the choice's extremes. */
  present: ScoredSetting | null;
  compared: ScoredSetting[];
  /** The bargain's choice. */
  chosen: ScoredSetting | null;
}

/** The events that some window missed. */
export function lostOf({ partial, dropped }: LateCounts): number {
  return partial + dropped;
}
