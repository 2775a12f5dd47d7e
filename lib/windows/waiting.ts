import type { Settings } from "../../engine/queries/definition";
import type { Progress, WindowResult } from "../../engine/queries/rows";
import { type Clock, formatSpan, formatTime } from "../format/times";

/** A shorter silence is ordinary, and naming it would only flicker. */
const SILENCE_NOTED_MS = 3000;

/** What keeps the watermark from moving, if anything does: `ETHUSDT, silent for 12 s`. */
export function describeWait(
  settings: Settings,
  { waitingFor }: Progress,
  now: number,
): string | null {
  if (settings.delayMs === Infinity) return "the input to end, as the delay is endless";
  if (!waitingFor || now - waitingFor.lastArrival < SILENCE_NOTED_MS) return null;
  const silentMs = Math.floor((now - waitingFor.lastArrival) / 1000) * 1000;
  return `${waitingFor.symbol}, silent for ${formatSpan(silentMs)}`;
}

/** Where a window stands, and what happens to it next. */
export function describeState(
  row: WindowResult,
  settings: Settings,
  progress: Progress,
  now: number,
  clock: Clock,
): string {
  if (row.state === "closed") return row.late > 0 ? "Revised, then closed." : "Closed.";
  if (row.state === "fired") {
    const closing = formatTime(row.end + settings.latenessMs, clock, 1);
    return `${row.late > 0 ? "Revised" : "Fired"}. Takes late trades until the watermark reaches ${closing}.`;
  }
  const held = describeWait(settings, progress, now);
  if (held) return `Open. Waiting for ${held}.`;
  if (row.seq !== undefined) return "Open. Fires when it is full.";
  const due = formatTime(row.end + settings.delayMs, clock, 1);
  if (settings.time === "processing") return `Open. Fires by the clock, at ${due}.`;
  const trader = progress.waitingFor?.symbol ?? "any symbol";
  return `Open. Waiting for a trade in ${trader} at ${due} or later.`;
}
