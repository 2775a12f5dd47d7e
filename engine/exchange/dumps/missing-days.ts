import { dateOf } from "./dump";
import type { DayRange } from "./find-dumps";

/** A day's dump appears during the next day. One that is older than this is not just late. */
const LATE_DAYS_MAX = 3;
const RANGES_NAMED_MAX = 12;

/** The days that a symbol lacks, by what that most likely means. */
export interface MissingDays {
  /** Before its first day: it was not yet listed. */
  before?: DayRange;
  /** Between days that it has. */
  holes: DayRange[];
  /** After its last day: it is no longer listed, or they are not published yet. */
  after?: DayRange;
}

/** `had` is in order. If it is empty, all the days are `after`. */
export function missingDays(wanted: DayRange, had: readonly number[]): MissingDays {
  const missing: MissingDays = { holes: [] };
  let first = wanted.first;
  for (const day of had) {
    if (day > first && first === wanted.first) missing.before = { first, last: day - 1 };
    else if (day > first) missing.holes.push({ first, last: day - 1 });
    first = day + 1;
  }
  if (first <= wanted.last) missing.after = { first, last: wanted.last };
  return missing;
}

/** Whether the dumps of these days may yet appear. */
export function isRecent({ first }: DayRange, today: number): boolean {
  return first >= today - LATE_DAYS_MAX;
}

export function nameDays(...ranges: DayRange[]): string {
  const names = ranges.map(({ first, last }) =>
    first === last ? dateOf(first) : `${dateOf(first)} to ${dateOf(last)}`,
  );
  const more = names.length - RANGES_NAMED_MAX;
  return (
    names.slice(0, RANGES_NAMED_MAX).join(", ") + (more > 0 ? ` and ${more} more stretches` : "")
  );
}
