import type { Cause, LateEvent, Outcome, WindowResult } from "../rows";
import type { WaitClock } from "../scores";

/** Names a window of one symbol: a bar by `seq`, and any other by `end`, `time` or both. */
export interface StoryRequest {
  symbol: string;
  end?: number;
  /** A time that the window holds. The late events with this time are listed even past the limit. */
  time?: number;
  /** With it, `time` is the bar's start, which only makes it quicker to find. */
  seq?: number;
}

export type StoryEvent = Pick<
  LateEvent,
  "symbol" | "id" | "time" | "price" | "quantity" | "arrival"
>;

/** A window as it stood at some step. A session's bounds change from step to step. */
export interface WindowTally {
  start: number;
  end: number;
  /** Null if it held nothing. */
  vwap: string | null;
  volume: string;
  trades: number;
}

interface StepOfEvent {
  /** By the arrival clock. */
  at: number;
  event: StoryEvent;
  /** The watermark that the event met, if there was one. */
  watermark: number | null;
}

/** The first event of a window, or of one of the sessions that have become this one. */
export interface OpenedStep extends StepOfEvent {
  kind: "opened";
}

/** An event joined two sessions, or took the end of one that had fired past the watermark. */
export interface ReshapedStep extends StepOfEvent {
  kind: "merged" | "reopened";
  parts: WindowTally[];
  start: number;
  end: number;
}

/** The watermark reached the window's end, or that plus the lateness. A bar fires as it fills. */
export interface DueStep {
  kind: "fired" | "closed";
  by: "event" | "clock" | "end-of-input";
  /** Null at the end of the input. */
  at: number | null;
  event: StoryEvent | null;
  /** Where that left the watermark. */
  watermark: number | null;
  /** How long after the window's end. Null if the end of the input or a backfilled event did it. */
  wait: number | null;
  result: WindowTally;
}

interface LateStep extends StepOfEvent {
  watermark: number;
  /** Over all of the event's windows. */
  outcome: Outcome;
  cause: Cause;
  /** A delay that would have had it on time for this window. */
  neededDelay: number;
}

export interface RevisedStep extends LateStep {
  kind: "revised";
  /** Null if this is the first result: the window was empty, or has just been merged. */
  before: WindowTally | null;
  after: WindowTally;
}

export interface MissedStep extends LateStep {
  kind: "missed";
  neededLateness: number;
}

export type StoryStep = OpenedStep | ReshapedStep | DueStep | RevisedStep | MissedStep;

/** What became of an event in this window. `other`: it is not the window's, but moved its watermark. */
export type EventRole = Outcome | "on-time" | "other";

/** Events that lie close together, at the place of the first of them. */
export interface StoryCell {
  arrival: number;
  time: number;
  role: EventRole;
  events: number;
}

export interface WatermarkCorner {
  arrival: number;
  watermark: number;
}

/** A span of arrivals in which the watermark stood still. */
export interface WatermarkStall {
  from: number;
  /** Null while it lasts. */
  to: number | null;
  watermark: number;
  /** The symbol whose next trade it waited for; null if any symbol's would have done. */
  heldBy: string | null;
  /** The frontier went on, but an `auto` delay had grown. */
  delayGrew: boolean;
}

export interface Story {
  window: WindowResult;
  /** Some of what it holds came before the kept tape, and is in no step or cell. */
  trimmed: boolean;
  /** In the order in which they happened. */
  steps: StoryStep[];
  /** The steps that are past the limits. `other` are a session's openings, merges and firings. */
  omitted: { revised: number; missed: number; other: number };
  /** What it would be with the events that it missed, if there are any. */
  withMissed: WindowTally | null;
  cells: StoryCell[];
  /** A line through these is the watermark, until the window's close or until now. */
  watermarks: WatermarkCorner[];
  /** The longest few, in order. */
  stalls: WatermarkStall[];
}

/** A story whose waits are corrected for the receiver's clock, as a score's are. */
export interface TimedStory extends Story {
  clock: WaitClock;
}
