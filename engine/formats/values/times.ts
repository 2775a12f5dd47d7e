import { TIME_MAX } from "../../trades/trade";
import { badValue } from "../faults";
import type { TimeUnit } from "../file-options";
import type { DateReader } from "./dates";
import { isNumber, isRounded, respellLarge, ROUNDED, shiftPoint } from "./numbers";

/** How many places the point moves to make milliseconds. */
const PLACES: Record<TimeUnit, number> = { s: 3, ms: 0, us: -3, ns: -6 };

/** Under 10 digits, even seconds would be before 2001, when no coin was traded. */
const EPOCH_DIGITS_MIN = 10;
export const EPOCH_TIME_MIN = 10 ** (EPOCH_DIGITS_MIN - 1);

/** 202401311200, perhaps with seconds and milliseconds. As an epoch time it is 1976 or 2611. */
const COMPACT_DATE =
  /^20[0-4]\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-3])[0-5]\d([0-5]\d(\d{3})?)?$/;

export interface TimeRules {
  /** Every number is in this unit. */
  unit?: TimeUnit;
  /** The unit of numbers too small to show their own. */
  smallUnit?: TimeUnit;
  /** Tidemark's own export: any whole number within range is milliseconds. */
  exported?: boolean;
  /** The zone of dates that name none. */
  offsetMs?: number;
}

/** Epoch milliseconds, floored, for a number in any unit or a date. */
export function readTime(field: string, cell: string, rules: TimeRules, dates: DateReader): number {
  if (rules.unit === undefined) {
    if (/^[1-9]\d{12}$/.test(cell)) return Number(cell);
    if (rules.exported && /^-?\d+$/.test(cell) && Number(cell) <= TIME_MAX) return Number(cell) + 0;
    if (COMPACT_DATE.test(cell)) return dates.read(field, cell, rules.offsetMs);
  }
  const text = cell.includes(":") ? null : respellLarge(cell);
  if (text === null) return dates.read(field, cell, rules.offsetMs);

  const places = PLACES[rules.unit ?? unitOf(field, cell, text, rules)];
  if (isRounded(text, Math.max(0, -places))) throw badValue(field, cell, ROUNDED);
  const { whole, fraction } = shiftPoint(text, places);
  if (Number(whole) > TIME_MAX) throw badValue(field, cell, "is past the year 9999");
  if (!text.startsWith("-")) return Number(whole);
  return 0 - Number(whole) - (/[1-9]/.test(fraction) ? 1 : 0);
}

/** Whether a cell could be a time at all, which tells a row from a header. */
export function looksLikeTime(cell: string): boolean {
  return isNumber(cell) || (cell.length <= 80 && /\d[-/.]\d+[-/.]\d|\d:\d\d|\d{8}T\d/.test(cell));
}

function unitOf(field: string, cell: string, text: string, rules: TimeRules): TimeUnit {
  const { whole, fraction } = shiftPoint(text, 0);
  if (whole.length >= EPOCH_DIGITS_MIN && !text.startsWith("-")) {
    if (whole.length <= 11) return "s";
    return whole.length <= 14 ? "ms" : whole.length <= 17 ? "us" : "ns";
  }
  const fractional = /[1-9]/.test(fraction);
  if (rules.smallUnit && !(fractional && rules.smallUnit === "ms")) return rules.smallUnit;
  if (/^4\d{4}$/.test(whole) || (fractional && whole.length === 5)) {
    const remedy = "Save the column as yyyy-mm-dd hh:mm:ss.000, or add --time-unit if it is none";
    throw badValue(field, cell, `looks like a spreadsheet's count of days. ${remedy}`);
  }
  const remedy = "If it is an epoch time, add --time-unit s or --time-unit ms";
  throw badValue(field, cell, `is too small to show its unit. ${remedy}`);
}
