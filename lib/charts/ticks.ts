import { DAY_MS, formatDuration } from "../../engine/time/duration";
import { type Clock, clockOffsetMs, formatDate, formatDay, formatTime } from "../format/times";

const [SECOND, MINUTE, HOUR] = [1000, 60_000, 3_600_000];
const ROUND_SPANS = [
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500],
  ...[1, 2, 5, 10, 15, 30].map((count) => count * SECOND),
  ...[1, 2, 5, 10, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
];

/** The least of 1, 2 or 5 times a power of ten that is `least` or more. */
export function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return ([1, 2, 5].find((factor) => factor * power >= least) ?? 10) * power;
}

export function roundSpan(leastMs: number): number {
  return ROUND_SPANS.find((ms) => ms >= leastMs) ?? roundStep(leastMs / DAY_MS) * DAY_MS;
}

export function multiples(from: number, to: number, step: number): number[] {
  const first = Math.ceil(from / step - 1e-6);
  const count = Math.floor(to / step + 1e-6) - first + 1;
  return Array.from({ length: Math.max(0, count) }, (_, index) => (first + index) * step);
}

export function stepPlaces(step: number): number {
  return Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
}

export interface Ticks {
  values: number[];
  label: (value: number) => string;
}

const MONTH_MS = 30.4375 * DAY_MS;
const FIRST_MONDAY = 4 * DAY_MS;

/** Round times as a clock on the wall shows them, and the step between them. */
function wallTicks(from: number, to: number, leastMs: number): [values: number[], stepMs: number] {
  if (leastMs <= 2 * DAY_MS) return [multiples(from, to, roundSpan(leastMs)), roundSpan(leastMs)];
  if (leastMs <= 14 * DAY_MS) {
    const stepMs = [3, 7, 14].find((days) => days * DAY_MS >= leastMs)! * DAY_MS;
    const days = multiples(from - FIRST_MONDAY, to - FIRST_MONDAY, stepMs);
    return [days.map((time) => time + FIRST_MONDAY), stepMs];
  }
  const least = leastMs / MONTH_MS;
  const months =
    [1, 2, 3, 6].find((count) => count >= least) ?? 12 * Math.max(1, roundStep(least / 12));
  const monthOf = (time: number): number =>
    new Date(time).getUTCFullYear() * 12 + new Date(time).getUTCMonth();
  const starts = multiples(monthOf(from), monthOf(to), months).map((month) =>
    new Date(0).setUTCFullYear(0, month),
  );
  return [starts.filter((time) => time >= from), months * MONTH_MS];
}

/** Round times on the given clock, at most `count` of them: times of day, dates, months or years. */
export function timeTicks(from: number, to: number, count: number, clock: Clock): Ticks {
  const leastMs = (to - from) / Math.max(1, count);
  // A label at either end would be cut off, or reach the zoom buttons.
  const margin = leastMs / 4;
  const offsetMs = clockOffsetMs(to, clock);
  const [walls, stepMs] = wallTicks(from + margin + offsetMs, to - margin + offsetMs, leastMs);
  // Across a change of the clocks, ticks that are hours apart keep to the wall's round times.
  const timeOf = (wall: number): number =>
    wall - (stepMs > HOUR ? clockOffsetMs(wall - offsetMs, clock) : offsetMs);
  return {
    values: walls.map(timeOf),
    label: (time) => {
      const words = stepMs < MONTH_MS ? 0 : stepMs < 12 * MONTH_MS ? 2 : 1;
      if (words > 0) return formatDate(time, clock).split(" ").slice(-words).join(" ");
      const isMidnight = (time + clockOffsetMs(time, clock)) % DAY_MS === 0;
      return isMidnight ? formatDay(time, clock) : formatTime(time, clock, stepMs);
    },
  };
}

/** Lags run from nothing to hours, so their axes are even below 100 ms and logarithmic above. */
export const toLagAxis = (ms: number): number => Math.log10(1 + Math.max(0, ms) / 100);
const fromLagAxis = (position: number): number => (10 ** position - 1) * 100;

const LAG_MARKS = [0, 100, 300, SECOND, 3 * SECOND, 10 * SECOND, 30 * SECOND, 2 * MINUTE];
LAG_MARKS.push(10 * MINUTE, HOUR, 6 * HOUR, DAY_MS, 7 * DAY_MS, 30 * DAY_MS, 365 * DAY_MS);

/** A lag axis that ends at the first round mark past `greatestMs`. */
export function lagTicks(greatestMs: number): Ticks & { end: number } {
  const endMs = LAG_MARKS.find((ms) => ms > greatestMs && ms >= SECOND) ?? greatestMs;
  // On a longer axis, the label of 100 ms would touch its neighbours.
  const marks = LAG_MARKS.filter((ms) => ms <= endMs && (ms !== 100 || endMs === SECOND));
  const every = Math.ceil(marks.length / 5);
  return {
    end: toLagAxis(endMs),
    values: marks.filter((_, index) => index % every === 0).map(toLagAxis),
    label: (position) => formatDuration(Math.round(fromLagAxis(position))),
  };
}

/**
 * An axis for shares, in parts of a million, that holds the greatest and the goal. Each power of
 * ten has the same room, down to the goal's, and from there it is even down to none.
 */
export function lossTicks(
  greatest: number,
  goal: number,
): Ticks & { end: number; toAxis: (perMillion: number) => number } {
  // There is room above the goal, so that it reads as a limit.
  const highest = Math.min(1_000_000, Math.max(greatest, goal * 2) || 1000);
  const top = Math.max(0, Math.ceil(Math.log10(highest)));
  const bottom = Math.max(0, Math.min(top - 1, goal > 0 ? Math.floor(Math.log10(goal)) : top - 2));
  const unit = 10 ** bottom / 8;
  const toAxis = (perMillion: number): number => Math.log10(1 + perMillion / unit);
  const every = Math.ceil((top - bottom + 1) / 3);
  const marks = [0];
  for (let power = top; power >= bottom + every - 1; power -= every)
    marks.splice(1, 0, 10 ** power);
  return {
    end: toAxis(10 ** top),
    toAxis,
    values: marks.map(toAxis),
    label: (position) => `${Math.round((10 ** position - 1) * unit) / 10_000}%`,
  };
}
