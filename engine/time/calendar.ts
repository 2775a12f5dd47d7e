import { DAY_MS } from "./duration";
import { alignDown, evenPeriods, type Period, type Periods } from "./periods";
import { byDay, ZoneClock } from "./zone-clock";

/** The epoch was a Thursday. Weeks count from 5 January 1970. */
export const FIRST_MONDAY_MS = 4 * DAY_MS;

/** The calendar repeats every 400 years, which lets months go beyond the range of `Date`. */
const [CYCLE_DAYS, CYCLE_MONTHS] = [146_097, 4800];

/** Periods whose bounds are numbers of days since the epoch. */
export type DayRuns = Periods;

export const EACH_DAY: DayRuns = evenPeriods(1, 0);

export function weeks(count: number): DayRuns {
  return evenPeriods(7 * count, FIRST_MONDAY_MS / DAY_MS);
}

/** Counted from January 1970, so that three make a quarter and twelve a year. */
export function months(count: number): DayRuns {
  const firstDayOf = (month: number): number => {
    const cycles = Math.floor(month / CYCLE_MONTHS);
    return cycles * CYCLE_DAYS + Date.UTC(1970, month - cycles * CYCLE_MONTHS) / DAY_MS;
  };
  return (day) => {
    const cycles = Math.floor(day / CYCLE_DAYS);
    const date = new Date((day - cycles * CYCLE_DAYS) * DAY_MS);
    const month = cycles * CYCLE_MONTHS + (date.getUTCFullYear() - 1970) * 12 + date.getUTCMonth();
    const first = alignDown(month, count);
    return { start: firstDayOf(first), end: firstDayOf(first + count) };
  };
}

/**
 * The days of a zone, or of UTC, which begin when its clock shows midnight plus `offsetMs`. If the
 * clock skips that time, the day begins as much later as the clock jumps; if it shows it twice, at
 * the first.
 */
export class Calendar {
  readonly #clock: ZoneClock | null;
  readonly #offsetMs: number;
  readonly #startOf: (day: number) => number;

  constructor(zone: string | null, offsetMs: number) {
    const clock = (this.#clock = zone === null ? null : new ZoneClock(zone));
    this.#offsetMs = offsetMs;
    const onClock = (day: number): number => day * DAY_MS + offsetMs;
    this.#startOf = clock ? byDay((day) => clock.instantOf(onClock(day))) : onClock;
  }

  /** Each run of days, from the start of its first to the end of its last. */
  periodsOf(runs: DayRuns): Periods {
    const startOf = this.#startOf;
    return rememberingLast((time) => {
      let day = Math.floor((time - this.#offsetMs) / DAY_MS);
      while (startOf(day) > time) day--;
      while (startOf(day + 1) <= time) day++;
      const { start, end } = runs(day);
      return { start: startOf(start), end: startOf(end) };
    });
  }

  /**
   * For a size that divides a day: an edge wherever the clock shows a multiple of it, past the
   * offset. One that the clock skips moves on by the jump, and one that it shows twice counts twice.
   */
  partsOfDays(sizeMs: number): Periods {
    const clock = this.#clock;
    if (!clock) return evenPeriods(sizeMs, this.#offsetMs);
    const readingsNear = byDay((day) => readingsAround(day, clock));
    return rememberingLast((time) => {
      let [start, end] = [-Infinity, Infinity];
      for (const { from, to, aheadMs } of readingsNear(Math.floor(time / DAY_MS))) {
        const phaseMs = this.#offsetMs - aheadMs;
        const before = alignDown(Math.min(time, to - 1), sizeMs, phaseMs);
        const after = alignDown(Math.max(time, from - 1), sizeMs, phaseMs) + sizeMs;
        if (before >= from) start = Math.max(start, before);
        if (after < to) end = Math.min(end, after);
      }
      return { start, end };
    });
  }
}

/** A time over which edges follow one reading of the clock. */
interface ClockReading {
  from: number;
  to: number;
  aheadMs: number;
}

/** A period is under a day long and a jump at most a day, so two days on each side are enough. */
function readingsAround(day: number, clock: ZoneClock): ClockReading[] {
  const readings = [{ from: -Infinity, to: Infinity, aheadMs: clock.aheadOnDay(day - 2) }];
  for (let near = day - 2; near <= day + 2; near++) {
    const change = clock.changeOnDay(near);
    if (!change) continue;
    // Skipped times lie where the old clock would have shown them.
    readings.at(-1)!.to = change.at + Math.max(0, change.afterMs - change.beforeMs);
    readings.push({ from: change.at, to: Infinity, aheadMs: change.afterMs });
  }
  return readings;
}

/** Most times that are asked about lie in the same period as the last. */
function rememberingLast(periods: Periods): Periods {
  let last: Period = { start: 0, end: 0 };
  return (time) => {
    if (time >= last.start && time < last.end) return last;
    // The open end of a range is its own edge, as on an even grid.
    if (!(Math.abs(time) <= Number.MAX_SAFE_INTEGER)) return { start: time, end: time };
    return (last = periods(time));
  };
}
