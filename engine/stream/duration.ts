import { quote, usageError } from "../errors";
import { DURATION_MS_MAX, formatDuration, parseDuration } from "../time/duration";

/**
 * Milliseconds, or text such as `"250ms"`, `"1.5s"`, `"-8h"`, `"15min"` or `"2 hours"`. Any text
 * compiles, since it may come from a setting, and the method that it is given to checks it at once.
 */
export type Duration = number | string;

/** Whole milliseconds. A number is cut down to them, as in Flink. */
export function toMs(duration: Duration, field: string, leastMs = -DURATION_MS_MAX): number {
  const ms = typeof duration === "string" ? parseDuration(duration) : Math.trunc(duration);
  if (ms !== null && ms >= leastMs && ms <= DURATION_MS_MAX) return ms;
  const rule =
    ms === null || Number.isNaN(ms)
      ? 'a number of milliseconds, or text such as "250ms" or "1.5s"'
      : `from ${formatDuration(leastMs)} to ${formatDuration(DURATION_MS_MAX)}`;
  throw usageError(`${field} ${quote(String(duration))} must be ${rule}.`, field);
}
