import { DAY_MS } from "../../engine/time/duration";
import { formatExact } from "./numbers";

export type Clock = "utc" | "local";

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

export function clockOffsetMs(time: number, clock: Clock): number {
  return clock === "utc" ? 0 : new Date(time).getTimezoneOffset() * -60_000;
}

const wallClock = (time: number, clock: Clock): Date => new Date(time + clockOffsetMs(time, clock));

/** The time of day, with as many digits as `resolutionMs` calls for. */
export function formatTime(time: number, clock: Clock, resolutionMs = 1000): string {
  const date = wallClock(time, clock);
  if (Number.isNaN(date.getTime())) return String(time);
  const digits = date.toISOString().slice(-13, -1);
  return digits.slice(0, resolutionMs % 60_000 === 0 ? 5 : resolutionMs % 1000 === 0 ? 8 : 12);
}

export function formatDay(time: number, clock: Clock): string {
  const date = wallClock(time, clock);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
}

/** A moment in a window's life. It has its day if the time of day would leave that in doubt. */
export function formatMoment(
  time: number,
  { start, end }: { start: number; end: number },
  clock: Clock,
): string {
  const isInDoubt = Math.max(end, time) - Math.min(start, time) >= DAY_MS && Number.isFinite(time);
  return formatStamp(time, clock, isInDoubt);
}

export function formatDate(time: number, clock: Clock): string {
  return `${formatDay(time, clock)} ${wallClock(time, clock).getUTCFullYear()}`;
}

/** The time to the millisecond, with its day if it `isDated`. */
export function formatStamp(time: number, clock: Clock, isDated: boolean): string {
  return (isDated ? `${formatDay(time, clock)} ` : "") + formatTime(time, clock, 1);
}

/** A window's bounds, with the digits that they need. */
export function formatBounds({ start, end }: { start: number; end: number }, clock: Clock): string {
  const resolutionMs = start % 1000 === 0 && end % 1000 === 0 ? 1000 : 1;
  const edge = (time: number): string =>
    (end - start >= DAY_MS ? `${formatDay(time, clock)} ` : "") +
    formatTime(time, clock, resolutionMs);
  return `${edge(start)}–${edge(end)}`;
}

/** A day on which the clocks go forward is an hour short. */
export function spansDays({ start, end }: { start: number; end: number }): boolean {
  return end - start >= DAY_MS - 3_600_000;
}

/** Whole days as a calendar names them, the last included: `5 Jan 2026`, `5–11 Jan 2026`, `Jan 2026`. */
function formatDays(start: number, end: number, clock: Clock): string {
  const [first, last] = [formatDate(start, clock), formatDate(end - 1, clock)];
  if (first === last) return first;
  const [day, month, year] = first.split(" ");
  if (!last.endsWith(` ${year}`)) return `${first}–${last}`;
  if (!last.endsWith(` ${month} ${year}`)) return `${day} ${month}–${last}`;
  const isMonth = day === "1" && wallClock(end, clock).getUTCDate() === 1;
  return isMonth ? `${month} ${year}` : `${day}–${last}`;
}

/** A window's bounds with the year and the day, for a list that goes back further than today. */
export function formatDatedBounds(bounds: { start: number; end: number }, clock: Clock): string {
  const { start, end } = bounds;
  if (!spansDays(bounds)) return `${formatDate(start, clock)} ${formatBounds(bounds, clock)}`;
  if ([start, end].every((time) => wallClock(time, clock).getTime() % DAY_MS === 0))
    return formatDays(start, end, clock);
  const edge = (time: number): string =>
    `${formatDate(time, clock)} ${formatTime(time, clock, time % 60_000 === 0 ? 60_000 : 1)}`;
  return `${edge(start)}–${edge(end)}`;
}

/** A length of time for reading. It is exact below a minute: `38 ms`, `1.84 s`, `2 min 5 s`. */
export function formatSpan(ms: number): string {
  if (ms === Infinity) return "for ever";
  if (ms < 0) return `−${formatSpan(-ms)}`;
  const whole = Math.round(ms);
  if (whole < 1000) return `${whole} ms`;
  if (whole < 60_000) return `${whole / 1000} s`;
  const [large, largeMs, small, smallMs] =
    whole < 3_600_000
      ? (["min", 60_000, "s", 1000] as const)
      : whole < DAY_MS
        ? (["h", 3_600_000, "min", 60_000] as const)
        : (["d", DAY_MS, "h", 3_600_000] as const);
  const rest = Math.floor((whole % largeMs) / smallMs);
  return `${Math.floor(whole / largeMs)} ${large}${rest ? ` ${rest} ${small}` : ""}`;
}

/** For a setting or a remedy, which would not do what is promised if it were rounded: `75.001 s`. */
export function formatExactSpan(ms: number): string {
  const smallestMs = ms < 3_600_000 ? 1000 : ms < DAY_MS ? 60_000 : 3_600_000;
  return ms < 60_000 || ms === Infinity || ms % smallestMs === 0
    ? formatSpan(ms)
    : `${formatExact(Math.ceil(ms) / 1000)} s`;
}
