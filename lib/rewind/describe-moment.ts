import type { Reply } from "../api/routes";
import { formatExact } from "../format/numbers";
import { type Clock, formatSpan, formatTime } from "../format/times";

/** The last event that had come, and any silence since. */
export function describeMoment({ asOf, at, event }: Reply<"moment">, clock: Clock): string {
  if (asOf === 0) return "Before the first event.";
  const which = `event ${formatExact(asOf)}`;
  if (!event) return `After ${which}.`;
  const { symbol, quantity, price, time, arrival } = event;
  const silentMs = (at ?? arrival) - arrival;
  const when = silentMs > 0 ? `${formatSpan(silentMs)} after` : "After";
  const trade = `${symbol} ${formatExact(quantity)} at ${formatExact(price)}`;
  return `${when} ${which}: ${trade}, traded at ${formatTime(time, clock, 1)}.`;
}
