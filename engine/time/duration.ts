const UNITS = [
  ["d", 86_400_000],
  ["h", 3_600_000],
  ["m", 60_000],
  ["s", 1000],
  ["ms", 1],
] as const;

export const DAY_MS = 86_400_000;

/** About a century. It keeps every sum of a time and a few durations exact in a double. */
export const DURATION_MS_MAX = 36_500 * DAY_MS;

/** Any case will do, but for `M`, a month as on Binance, and `MS`, which is one in pandas. */
const SPELLINGS = [
  ["mo", /^M$/],
  ["mo", /^(mo|mon|month)s?$/i],
  ["w", /^(w|wks?|weeks?)$/i],
  ["d", /^(d|days?)$/i],
  ["h", /^(h|hrs?|hours?)$/i],
  ["m", /^(m|mins?|minutes?)$/i],
  ["s", /^(s|secs?|seconds?)$/i],
  ["ms", /^ms$/],
  ["ms", /^(msecs?|millis|milliseconds?)$/i],
] as const;

const UNIT_MS = { ...Object.fromEntries(UNITS), w: 7 * DAY_MS } as Record<string, number>;

/** Weeks or months, which as a window's size follow the calendar. */
export interface CalendarSpan {
  readonly unit: "week" | "month";
  readonly count: number;
}

function partsOf(text: string): { whole: string; fraction: string; unit: string } | null {
  const [, whole, fraction = "", name = ""] =
    /^(-?\d{1,20})(?:\.(\d{1,20}))? *([a-z]+)$/i.exec(text.trim()) ?? [];
  const unit = SPELLINGS.find(([, spelling]) => spelling.test(name))?.[0];
  return whole && unit ? { whole, fraction, unit } : null;
}

/**
 * Milliseconds for `0`, `250ms`, `1.5s`, `-8h`, `15min` or `2 hours`. Null for anything else, a part
 * of a millisecond, or months, which have no fixed length.
 */
export function parseDuration(text: string): number | null {
  const parts = partsOf(text);
  if (!parts || parts.unit === "mo") return text.trim() === "0" ? 0 : null;
  const scaled = BigInt(parts.whole + parts.fraction) * BigInt(UNIT_MS[parts.unit]!);
  const divisor = 10n ** BigInt(parts.fraction.length);
  return scaled % divisor === 0n ? Number(scaled / divisor) : null;
}

/** Null unless the text is in weeks or months. The count may be any number. */
export function parseCalendarSpan(text: string): CalendarSpan | null {
  const parts = partsOf(text);
  if (parts?.unit !== "w" && parts?.unit !== "mo") return null;
  const count = Number(`${parts.whole}.${parts.fraction}`);
  return { unit: parts.unit === "w" ? "week" : "month", count };
}

export function dividesDay(ms: number): boolean {
  return DAY_MS % ms === 0;
}

/** A short spelling that reads back as the same duration: `90s`, `1.84s`, `inf`. */
export function formatDuration(ms: number): string {
  if (ms === 0) return "0";
  if (ms === Infinity) return "inf";
  const [unit, unitMs] = UNITS.find(([, length]) => ms % length === 0)!;
  return unit === "ms" && Math.abs(ms) > 1000 ? `${ms / 1000}s` : `${ms / unitMs}${unit}`;
}
