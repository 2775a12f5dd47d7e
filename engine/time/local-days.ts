import { Temporal } from "temporal-polyfill";
import { DAY_MS } from "./duration";
import type { Periods } from "./periods";

const CACHED_DAYS_MAX = 4096;

/**
 * Days that begin when the zone's clock shows midnight plus `offsetMs`. If the clock skips that
 * time, the day begins as much later as the clock jumps; if it shows it twice, at the first.
 */
export function localDays(zone: string, offsetMs: number): Periods {
  const starts = new Map<number, number>();
  const startOf = (day: number): number => {
    let start = starts.get(day);
    if (start === undefined) {
      const onClock = Temporal.Instant.fromEpochMilliseconds(day * DAY_MS + offsetMs);
      start = onClock
        .toZonedDateTimeISO("UTC")
        .toPlainDateTime()
        .toZonedDateTime(zone).epochMilliseconds;
      if (starts.size >= CACHED_DAYS_MAX) starts.clear();
      starts.set(day, start);
    }
    return start;
  };
  return (time) => {
    let day = Math.floor((time - offsetMs) / DAY_MS);
    while (startOf(day) > time) day--;
    while (startOf(day + 1) <= time) day++;
    return { start: startOf(day), end: startOf(day + 1) };
  };
}
