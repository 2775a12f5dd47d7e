import { Ambiguous, badValue } from "../faults";
import type { DateOrder } from "../file-options";
import { type AssumedZone, LocalTimes, readOffset } from "./zones";

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const CLOCK =
  /(?:^|[T\s_]|(?<=\d)D)(\d\d?):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)?\s?(?:([AP])\.?M\.?)?\s?(?:Z|UTC|GMT)?\s?([+-]\d\d?(?::?\d\d)?)?(?: UTC| \(.*\))?$/i;
const COMPACT = /^(\d{4})(\d\d)(\d\d)[T _-]?(\d\d)(\d\d)(\d\d)?\.?(\d+)?(Z|[+-]\d\d:?\d\d)?$/;
const YEAR_FIRST = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$/;
const YEAR_LAST = /^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)(?!\d)/;
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i;
const DAY_MONTH = /^(?<day>\d\d?)\.?[ -](?<month>[a-z]{3,9})\.?,?[ -](?<year>\d{4}|\d\d)$/i;
const MONTH_DAY = /^(?<month>[a-z]{3,9})\.? (?<day>\d\d?),? (?<year>\d{4})$/i;
/** `Mon Jan  1 12:00:00 2024`, which has its year last. */
const CTIME = /^(\w{3} \w{3}) +(\d\d?) ([\d:]{8}) (\d{4})$/;
/** `10/Oct/2024:13:55:36`, as web servers log it. */
const ACCESS_LOG = /^\[?(\d\d)\/([a-z]{3})\/(\d{4}):([^\]]*)\]?$/i;
const LENGTH_MAX = 80;

type Day = [year: number, month: number, day: number];

/** The order that a date such as 13/01/2024 can only have been written in. */
export function orderShownBy(text: string): DateOrder | undefined {
  const [, first, second, year] = YEAR_LAST.exec(text) ?? [];
  if (year === undefined) return undefined;
  if (Number(second) > 12) return year.length === 4 && Number(first) <= 12 ? "mdy" : undefined;
  // With a year of two digits, the year could also come first.
  return Number(first) > 12 && year.length === 4 ? "dmy" : undefined;
}

/** Reads dates with times of day. One file keeps to one order of day and month. */
export class DateReader {
  order: DateOrder | undefined;
  /** Some value had no seconds. */
  coarse = false;
  readonly local: LocalTimes;
  #last = { text: "", midnight: NaN };

  constructor(order?: DateOrder, zone: AssumedZone = 0) {
    this.order = order;
    this.local = new LocalTimes(zone);
  }

  /** `offsetMs` is the zone that the header names. It comes after the value's, and before the assumed one. */
  read(field: string, cell: string, offsetMs?: number): number {
    if (cell.length > LENGTH_MAX) throw unreadable(field, cell);
    const text = cell
      .replace(CTIME, "$1 $2 $4 $3")
      .replace(ACCESS_LOG, "$1 $2 $3 $4")
      .replace(
        COMPACT,
        (_, ...[year, month, day, hour, minute, second, fraction = "0", zone = ""]: string[]) =>
          `${year}-${month}-${day}T${hour}:${minute}${second ? `:${second}.${fraction}` : ""}${zone}`,
      );
    const clock = CLOCK.exec(text);
    const midnight = this.#midnight(field, text.slice(0, clock?.index), cell);
    const [, hour = "0", minute = "0", second, fraction = "", half, offset] = clock ?? [];
    const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
    const seconds = Number(second ?? 0);
    const named = /Z|UTC|GMT/i.test(clock?.[0] ?? "");
    const zoneMs = offset ? readOffset(offset) : named ? 0 : offsetMs;
    const valid = Number(hour) < (half ? 13 : 24) && Number(minute) < 60 && seconds < 60;
    if (!valid || Number.isNaN(midnight + (zoneMs ?? 0))) {
      throw badValue(field, cell, "is not a date and time that exists");
    }
    this.coarse ||= second === undefined;
    const milliseconds = Number(fraction.slice(0, 3).padEnd(3, "0"));
    const onClock = midnight + ((hours * 60 + Number(minute)) * 60 + seconds) * 1000 + milliseconds;
    const time = zoneMs === undefined ? this.local.instantOf(onClock) : onClock - zoneMs;
    if (!Number.isNaN(time)) return time;
    throw badValue(
      field,
      cell,
      "is skipped by the clock of --assume-zone, which may be the wrong zone",
    );
  }

  #midnight(field: string, text: string, cell: string): number {
    if (text === this.#last.text && text !== "") return this.#last.midnight;
    const [year, month, day] = this.#day(field, text.replace(/[\s,]+$/, ""), cell);
    const date = new Date(0);
    date.setUTCFullYear(year, month - 1, day);
    const exists = date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
    this.#last = { text, midnight: exists ? date.getTime() : NaN };
    return this.#last.midnight;
  }

  #day(field: string, text: string, cell: string): Day {
    const yearFirst = YEAR_FIRST.exec(text);
    if (yearFirst) return yearFirst.slice(1).map(Number) as Day;
    const worded = text.replace(WEEKDAY, "");
    const named = (DAY_MONTH.exec(worded) ?? MONTH_DAY.exec(worded))?.groups;
    if (named) {
      const month = MONTHS.indexOf(named.month!.slice(0, 3).toLowerCase()) + 1;
      return [fullYear(named.year!), month, Number(named.day)];
    }
    const [all, first, second, year] = YEAR_LAST.exec(text) ?? [];
    if (all !== text || year === undefined) throw unreadable(field, cell);
    const shown = orderShownBy(text);
    this.order ??= shown;
    if (shown && shown !== this.order) {
      throw new Ambiguous(field, cell, `has its day and month in another order than ${this.order}`);
    }
    if (!this.order && (Number(first) !== Number(second) || year.length === 2)) {
      const fault = "has a day and month that could be swapped";
      const yearFirst = year.length === 2 ? ", or ymd if the year comes first" : "";
      const remedy = `Add --date-order dmy or --date-order mdy${yearFirst}`;
      throw new Ambiguous(field, cell, `${fault}. ${remedy}`);
    }
    if (this.order === "ymd") {
      if (year.length === 4) throw new Ambiguous(field, cell, "has its year last, unlike ymd");
      return [fullYear(first!), Number(second), Number(year)];
    }
    const [day, month] = this.order === "mdy" ? [second, first] : [first, second];
    return [fullYear(year), Number(month), Number(day)];
  }
}

function fullYear(text: string): number {
  return Number(text) + (text.length === 2 ? 2000 : 0);
}

function unreadable(field: string, cell: string): Error {
  if (/^\d\d?:\d\d/.test(cell)) {
    return badValue(field, cell, "has no date. A spreadsheet may have saved only what it showed");
  }
  if (/:\d\d(\.\d+)? [A-Z]{3,5}$/.test(cell)) {
    return badValue(field, cell, "names its zone by letters. Write an offset, such as +01:00");
  }
  return badValue(field, cell, "is neither an epoch time nor a date like 2024-01-31T12:00:00Z");
}
