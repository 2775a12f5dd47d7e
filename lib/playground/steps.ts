import type { Settings } from "../../engine/queries/definition";
import type { LateEvent, Outcome, WindowState } from "../../engine/queries/rows";
import type { TypedEvent } from "./event-lines";
import type { TimeSpan } from "./seconds";

/** A window as it stood after some step. */
export interface PlayWindow extends TimeSpan {
  id: string;
  key: string;
  state: WindowState;
  trades: number;
  /** Null if it has only missed events. */
  vwap: string | null;
  /** Events that it took after it had fired, and events that came after it had closed. */
  late: number;
  missed: number;
  /** Bars only. */
  seq?: number;
}

/** One watermark: a key's own, or the one that all share. Times are -Infinity until there are any. */
export interface WatermarkReading {
  /** Null if all keys share it. */
  key: string | null;
  watermark: number;
  frontier: number;
  delayMs: number;
  /** The clock has taken the frontier past every event time. */
  isByClock: boolean;
}

/** What a step's watermark did, and how things stand after it. */
interface StepEffects {
  /** The arrival clock. */
  clock: number;
  /** Empty for bars. */
  readings: WatermarkReading[];
  /** Those that moved. */
  moved: WatermarkReading[];
  fired: PlayWindow[];
  closed: PlayWindow[];
  windows: PlayWindow[];
}

/** A window that took an event, with what it was before: nothing, itself, or the sessions that merged. */
export interface WindowChange {
  before: PlayWindow[];
  after: PlayWindow;
}

export interface EventStep extends StepEffects {
  kind: "event";
  event: TypedEvent;
  /** The time by which it is placed: its own, or its arrival. */
  placedAt: number;
  /** The watermark that earlier events had left. */
  met: number;
  /** Its key had a newer event already. */
  isOutOfOrder: boolean;
  late: LateEvent | null;
  /** On a grid: an event before each time would have had that outcome, or a worse one. */
  zones: Record<Outcome, number> | null;
  taken: WindowChange[];
  missed: PlayWindow[];
  /** For `slowest`: the key that the watermark follows, and those further back that are left out. */
  slowest: { key: string; newest: number; idle: string[] } | null;
  /** For bars: how far the key's next bar has come, in trades, volume or notional value. */
  gathered: string | null;
}

export interface ClockStep extends StepEffects {
  kind: "clock";
}

export interface EdgeStep extends StepEffects {
  kind: "start" | "end";
}

export type PlayStep = EventStep | ClockStep | EdgeStep;

/** Typed events, run through the engine one at a time. */
export interface Walkthrough {
  settings: Settings;
  /** In order of first sight. */
  keys: string[];
  /** From the start, before any event, to the end of the input. */
  steps: PlayStep[];
}

export function outcomeOf({ late }: EventStep): Outcome | "on-time" {
  return late?.outcome ?? "on-time";
}

export function readingFor(
  { readings }: Pick<PlayStep, "readings">,
  key: string,
): WatermarkReading | undefined {
  return readings.find((reading) => (reading.key ?? key) === key);
}
