import { firesByClock, isBars, type Settings } from "../../engine/queries/definition";
import type { Progress, WindowResult } from "../../engine/queries/rows";
import { type Clock, formatExactSpan, formatMoment, formatSpan } from "../format/times";
import { TRADE_WORDS, type Vocabulary } from "../format/vocabulary";

/** A shorter silence is ordinary, and naming it would only flicker. */
export const SILENCE_NOTED_MS = 3000;

/** What keeps the watermark from moving, if anything does: `ETHUSDT, silent for 12 s`. */
export function describeWait(
  settings: Settings,
  { waitingFor }: Progress,
  now: number,
  { mention }: Vocabulary = TRADE_WORDS,
): string | null {
  if (settings.delayMs === Infinity) return "the input to end, as the delay is endless";
  if (!waitingFor || now - waitingFor.lastArrival < SILENCE_NOTED_MS) return null;
  // From then on the clock moves the watermark.
  if (now - waitingFor.lastArrival > settings.quietMs) return null;
  const silentMs = Math.floor((now - waitingFor.lastArrival) / 1000) * 1000;
  return `${mention(waitingFor.symbol)}, silent for ${formatSpan(silentMs)}`;
}

/**
 * Whether only a silence keeps the window that ends at `end` open: it would have fired, had trades
 * kept coming. `heardAt` is the last trade of any symbol, for a watermark that waits for no one symbol.
 */
export function isOverdue(
  end: number,
  settings: Settings,
  progress: Progress,
  { now, heardAt }: { now: number; heardAt: number },
): boolean {
  if (isBars(settings.shape) || firesByClock(settings) || progress.watermark === null) return false;
  const silentMs = now - (progress.waitingFor?.lastArrival ?? heardAt);
  return silentMs >= SILENCE_NOTED_MS && progress.watermark + silentMs >= end;
}

/** What a card waits for while no symbol has trades. `cause` is such as `the feed is silent`. */
export function describeStandstill(
  settings: Settings,
  progress: Progress,
  { now, heardAt }: { now: number; heardAt: number },
  cause: string,
  { say, mention }: Vocabulary = TRADE_WORDS,
): string {
  const { shape, delayMs, quietMs, watermark, idleMs } = settings;
  if (isBars(shape)) return say`Waiting for trades to fill the next bar: ${cause}`;
  if (delayMs === Infinity) return say`No trades: ${cause}. Nothing fires before the input ends`;
  const silentMs = now - (progress.waitingFor?.lastArrival ?? heardAt);
  if (settings.time === "processing" || silentMs > quietMs)
    return say`No trades: ${cause}. Windows fire by the clock`;
  // The slowest symbol holds the others back only until it is idle.
  const isIdle = watermark === "slowest" && silentMs > idleMs;
  const awaited =
    progress.waitingFor?.symbol && !isIdle ? ` of ${mention(progress.waitingFor.symbol)}` : "";
  const orQuiet = quietMs < Infinity ? `, or for ${formatExactSpan(quietMs)} of quiet` : "";
  return say`Waiting for a trade${awaited}${orQuiet}: ${cause}`;
}

/** Where a window stands, and what happens to it next. */
export function describeState(
  row: WindowResult,
  settings: Settings,
  progress: Progress,
  now: number,
  clock: Clock,
  words: Vocabulary = TRADE_WORDS,
): string {
  const { say, mention } = words;
  if (row.state === "closed") return row.late > 0 ? "Revised, then closed." : "Closed.";
  if (row.state === "fired") {
    const closing = formatMoment(row.end + settings.latenessMs, row, clock);
    return say`${row.late > 0 ? "Revised" : "Fired"}. Takes late trades until the watermark reaches ${closing}.`;
  }
  const byClock = firesByClock(settings) && settings.delayMs < Infinity;
  const held = !byClock && describeWait(settings, progress, now, words);
  if (held) return `Open. Waiting for ${held}.`;
  if (row.seq !== undefined) return "Open. Fires when it is full.";
  // Under `auto`, the settings have only the delay that it started from.
  const due = formatMoment(row.end + (progress.delay ?? settings.delayMs), row, clock);
  const caveat = settings.autoLatePerMillion ? ", if the delay stays as it is" : "";
  if (settings.time === "processing") return `Open. Fires by the clock, at ${due}${caveat}.`;
  const trader = progress.waitingFor ? mention(progress.waitingFor.symbol) : say("any symbol");
  const quiet = byClock
    ? ` After ${formatExactSpan(settings.quietMs)} of silence, the clock moves the watermark.`
    : "";
  return say`Open. Waiting for a trade ${words.hasAmounts ? "in" : "of"} ${trader} at ${due} or later${caveat}.${quiet}`;
}
