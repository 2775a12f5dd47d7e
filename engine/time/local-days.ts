import { DAY_MS } from "./duration";
import type { Periods } from "./periods";

const CACHED_DAYS_MAX = 4096;

/**
 * Days that begin when the zone's clock shows midnight plus `offsetMs`. If the clock skips that
 * time, the day begins as much later as the clock jumps; if it shows it twice, at the first.
 */
export function localDays(zone: string, offsetMs: number): Periods {
  const clock = new Intl.DateTimeFormat("en-US", { timeZone: zone, timeZoneName: "longOffset" });
  const starts = new Map<number, number>();
  const startOf = (day: number): number => {
    let start = starts.get(day);
    if (start === undefined) {
      start = instantOf(day * DAY_MS + offsetMs, clock);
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

/** The instant of a wall-clock time, as Temporal gives it. Its polyfill slows start-up by 1/7. */
function instantOf(onClock: number, clock: Intl.DateTimeFormat): number {
  const aroundMs = [aheadMs(onClock - DAY_MS, clock), aheadMs(onClock + DAY_MS, clock)];
  return onClock - (aroundMs.find((ms) => aheadMs(onClock - ms, clock) === ms) ?? aroundMs[0]!);
}

/** How far the clock is ahead of UTC at that instant. */
function aheadMs(instant: number, clock: Intl.DateTimeFormat): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /GMT([+\u2212-])(\d+):(\d+)(?::(\d+))?/.exec(clock.format(instant)) ?? [];
  const ms = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
  return sign === "+" ? ms : -ms;
}
