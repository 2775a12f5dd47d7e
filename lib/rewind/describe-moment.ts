import type { Reply } from "../api/routes";
import { formatExact } from "../format/numbers";
import { type Clock, formatSpan, formatTime } from "../format/times";
import { TRADE_WORDS, type Vocabulary } from "../format/vocabulary";

/** The last event that had come, and any silence since. */
export function describeMoment(
  { asOf, at, event }: Reply<"moment">,
  clock: Clock,
  words: Vocabulary = TRADE_WORDS,
): string {
  if (asOf === 0) return "Before the first event.";
  const which = `event ${formatExact(asOf)}`;
  if (!event) return `After ${which}.`;
  const { time, arrival } = event;
  const silentMs = (at ?? arrival) - arrival;
  const when = silentMs > 0 ? `${formatSpan(silentMs)} after` : "After";
  return `${when} ${which}: ${words.describe(event, formatTime(time, clock, 1))}.`;
}
