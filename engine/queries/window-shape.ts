import { quote, usageError } from "../errors";
import {
  type CalendarSpan,
  DAY_MS,
  dividesDay,
  DURATION_MS_MAX,
  formatDuration,
  parseCalendarSpan,
  parseDuration,
} from "../time/duration";
import { type Decimal, DIGITS_MAX, formatDecimal, parseDecimal } from "../trades/decimal";

/**
 * Set if the size, the slide of a sliding window or the period is in weeks or months. A month's
 * milliseconds are then those of 30 days, good only for estimates: `assignerOf` has the edges.
 */
interface OnCalendar {
  readonly calendar?: CalendarSpan;
}

export type WindowShape =
  | ({ readonly kind: "tumbling"; readonly sizeMs: number } & OnCalendar)
  | ({ readonly kind: "sliding"; readonly sizeMs: number; readonly slideMs: number } & OnCalendar)
  | ({
      readonly kind: "cumulative";
      readonly periodMs: number;
      readonly stepMs: number;
    } & OnCalendar)
  | { readonly kind: "session"; readonly gapMs: number }
  | { readonly kind: "count"; readonly size: number; readonly slide: number }
  | { readonly kind: "volume" | "notional"; readonly threshold: string };

/** The most windows that one event may belong to. */
const OVERLAP_MAX = 100_000;

const USUAL_DAYS = { week: 7, month: 30 };
const MONTH_DAYS_MAX = 31;

const EXAMPLES: Record<WindowShape["kind"], string> = {
  tumbling: "tumbling:1m",
  sliding: "sliding:5m/10s",
  cumulative: "cumulative:1d/1m",
  session: "session:2s",
  count: "count:100",
  volume: "volume:10",
  notional: "notional:1000000",
};

export function refuse(field: string, value: string, fault: string, example: string): never {
  throw usageError(`${field} ${quote(value)} ${fault}. Example: ${example}`, field);
}

interface DurationRules {
  infinite?: boolean;
  negative?: boolean;
  positive?: boolean;
  /** The whole value, where the duration is a part of one. */
  within?: string;
}

export function readDuration(
  field: string,
  text: string,
  example: string,
  rules: DurationRules = {},
): number {
  const fail = (fault: string): never =>
    refuse(
      field,
      rules.within ?? text,
      rules.within ? `has ${quote(text)}, which ${fault}` : fault,
      example,
    );
  if (text === "inf") return rules.infinite ? Infinity : fail("can't be endless");
  const ms = parseDuration(text);
  if (parseCalendarSpan(text)?.unit === "month") {
    return fail(
      "is in months, and they have no fixed length: only a tumbling size or a cumulative period can be. Use d for days, or m for minutes",
    );
  }
  if (ms === null)
    return fail(
      "is not a duration: a number with ms, s, m, h, d or w that comes to whole milliseconds",
    );
  if (ms < 0 && !rules.negative) return fail("is below zero");
  if (ms === 0 && rules.positive) return fail("must be above zero");
  if (Math.abs(ms) > DURATION_MS_MAX)
    return fail(`is past the limit of ${formatDuration(DURATION_MS_MAX)}`);
  return ms;
}

export function calendarOf(shape: WindowShape): CalendarSpan | undefined {
  return "calendar" in shape ? shape.calendar : undefined;
}

export function isGrid({ kind }: WindowShape): boolean {
  return kind === "tumbling" || kind === "sliding" || kind === "cumulative";
}

export function isBars({ kind }: WindowShape): boolean {
  return kind === "count" || kind === "volume" || kind === "notional";
}

export function needsAmounts({ kind }: WindowShape): boolean {
  return kind === "volume" || kind === "notional";
}

/** A tumbling size or a cumulative period. Null for other kinds, which never start afresh. */
export function periodMsOf(shape: WindowShape): number | null {
  if (shape.kind === "cumulative") return shape.periodMs;
  return shape.kind === "tumbling" ? shape.sizeMs : null;
}

export function takesZone(shape: WindowShape): boolean {
  const periodMs = periodMsOf(shape);
  return periodMs !== null && (dividesDay(periodMs) || calendarOf(shape) !== undefined);
}

/** A size or period in UTC, at its longest. */
export function longestMsOf(usualMs: number, span?: CalendarSpan): number {
  return span?.unit === "month" ? span.count * MONTH_DAYS_MAX * DAY_MS : usualMs;
}

/** A length of a shape as it reads back: `1w` is not `7d`. */
export function formatLength(ms: number, span?: CalendarSpan): string {
  return span ? `${span.count}${span.unit === "week" ? "w" : "mo"}` : formatDuration(ms);
}

/** A bare duration is a tumbling window. */
export function withKind(window: string): string {
  return /^-?\d[^:/]*$/.test(window) ? `tumbling:${window}` : window;
}

/** Reads the `window` key of a definition. */
export function readShape(text: string): WindowShape {
  const [name = "", ...rest] = withKind(text).split(":");
  if (!Object.hasOwn(EXAMPLES, name)) {
    refuse(
      "window",
      text,
      `is not one of the kinds ${Object.keys(EXAMPLES).join(", ")}`,
      EXAMPLES.tumbling,
    );
  }
  const kind = name as WindowShape["kind"];
  const fail = (fault: string): never => refuse("window", text, fault, EXAMPLES[kind]);
  const parts = rest.length === 0 ? [] : rest.join(":").split("/");
  const takes = (what: string, ...lengths: number[]): void => {
    if (!lengths.includes(parts.length)) fail(`needs ${what}`);
  };
  const duration = (part: number): number =>
    readDuration("window", parts[part]!, EXAMPLES[kind], { positive: true, within: text });
  const length = (part: number): [number, OnCalendar] => {
    const calendar = parseCalendarSpan(parts[part]!);
    if (!calendar) return [duration(part), {}];
    const { unit, count } = calendar;
    if (!Number.isInteger(count) || count < 1) fail(`needs a whole number of ${unit}s, above zero`);
    const ms = count * USUAL_DAYS[unit] * DAY_MS;
    if (ms > DURATION_MS_MAX) fail(`is past the limit of ${formatDuration(DURATION_MS_MAX)}`);
    return [ms, { calendar }];
  };
  const limitOverlap = (size: number, slide: number): void => {
    const windows = Math.ceil(size / slide);
    if (windows <= OVERLAP_MAX) return;
    fail(
      `puts each event in ${windows.toLocaleString("en")} windows, past the limit of ${OVERLAP_MAX.toLocaleString("en")}`,
    );
  };
  const limitSteps = (long: number, short: number, whole: string, part: string): void => {
    if (long < short) fail(`has a ${whole} smaller than its ${part}`);
    limitOverlap(long, short);
  };

  switch (kind) {
    case "tumbling": {
      takes("one size", 1);
      const [sizeMs, onCalendar] = length(0);
      return { kind, sizeMs, ...onCalendar };
    }
    case "session":
      takes("one gap", 1);
      return { kind, gapMs: duration(0) };
    case "sliding": {
      takes("a size and a slide", 2);
      const [sizeMs, slideMs] = [duration(0), duration(1)];
      limitSteps(sizeMs, slideMs, "size", "slide");
      return { kind, sizeMs, slideMs, ...length(1)[1] };
    }
    case "cumulative": {
      takes("a period and a step", 2);
      const [[periodMs, onCalendar], stepMs] = [length(0), duration(1)];
      limitSteps(longestMsOf(periodMs, onCalendar.calendar), stepMs, "period", "step");
      return { kind, periodMs, stepMs, ...onCalendar };
    }
    case "count": {
      takes("a number of events, and perhaps a slide", 1, 2);
      if (!parts.every((part) => /^[1-9]\d{0,11}$/.test(part)))
        fail("needs whole numbers above zero, of at most 12 digits");
      const [size = 0, slide = size] = parts.map(Number);
      limitOverlap(size, slide);
      return { kind, size, slide };
    }
    case "volume":
    case "notional": {
      takes("one threshold", 1);
      const threshold = positiveDecimal(parts[0]!);
      if (!threshold)
        return fail(
          `needs a number above zero, with at most ${DIGITS_MAX} digits on each side of the point`,
        );
      return { kind, threshold: formatDecimal(threshold.units, threshold.scale) };
    }
  }
}

export function positiveDecimal(text: string): Decimal | null {
  try {
    const decimal = parseDecimal(text, "window");
    return decimal.units > 0 ? decimal : null;
  } catch {
    return null;
  }
}
