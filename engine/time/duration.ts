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

/** Milliseconds for `0`, `250ms`, `1.5s` or `-8h`; null for anything else, or a part of a millisecond. */
export function parseDuration(text: string): number | null {
  const match = /^(-?)(\d{1,20})(?:\.(\d{1,20}))? ?(ms|s|m|h|d)$/.exec(text.trim());
  if (!match) return text.trim() === "0" ? 0 : null;
  const [, sign = "", whole = "", fraction = "", name] = match;
  const unitMs = UNITS.find(([unit]) => unit === name)![1];
  const scaled = BigInt(sign + whole + fraction) * BigInt(unitMs);
  const divisor = 10n ** BigInt(fraction.length);
  return scaled % divisor === 0n ? Number(scaled / divisor) : null;
}

/** A short spelling that reads back as the same duration: `90s`, `1.84s`, `inf`. */
export function formatDuration(ms: number): string {
  if (ms === 0) return "0";
  if (ms === Infinity) return "inf";
  const [unit, unitMs] = UNITS.find(([, length]) => ms % length === 0)!;
  return unit === "ms" && Math.abs(ms) > 1000 ? `${ms / 1000}s` : `${ms / unitMs}${unit}`;
}
