import type { WindowState } from "../rows";
import type { WaitClock } from "../scores";
import type { ReceiverClock } from "../scoring/arrival-sample";

/** Every symbol at a glance. docs/symbols.md defines each figure. Null always means unknown. */

/** On a grid: the first window to end after the newest trade, or the one before it. */
export type WhichWindow = "current" | "previous";

export interface OverviewRequest {
  which: WhichWindow;
  receiver: ReceiverClock;
  /** What the source subscribes to. Without it, every symbol counts as followed. */
  followed?: readonly string[];
}

export interface WindowFigures {
  start: number | null;
  end: number | null;
  state: WindowState | null;
  incomplete: boolean;
  /** Close ÷ open − 1. */
  change: number | null;
  vwap: string | null;
  volume: string | null;
  quoteVolume: string | null;
  trades: number | null;
  buyShare: number | null;
}

export interface OverviewRow extends WindowFigures {
  /** Or a group's name. */
  symbol: string;
  /** Only for a group. */
  members?: string[];
  followed: boolean;
  price: string | null;
  /** The window's volume for each millisecond that has passed of it, over the usual. */
  relativeVolume: number | null;
  /** How much time the usual rests on. */
  usualMs: number;
  /** Over all kept history. */
  events: number;
  late: number;
  lagMs: number | null;
  silenceMs: number | null;
}

export interface WatermarkHolder {
  symbol: string;
  /** With a shared watermark nothing holds it back, so this is the symbol that has moved it last. */
  role: "leads" | "holds-own" | "holds-all";
  /** How far it is behind the newest of all. */
  behindMs: number;
}

export interface Overview {
  symbols: OverviewRow[];
  /** The window of every row. Null for sessions and bars, where each symbol has its own. */
  window: { start: number; end: number } | null;
  holder: WatermarkHolder | null;
  clock: WaitClock;
  /** The tape's events and arrival clock at the moment that it shows. */
  asOf: number;
  at: number | null;
}
