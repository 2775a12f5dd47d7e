import { DAY_MS } from "../../../engine/time/duration";

/** Flink allows an interval's leading field three digits at most. */
export const SQL_INTERVAL_MS_MAX = 1000 * DAY_MS - 1;

const UNITS = [
  ["DAY", DAY_MS],
  ["HOUR", 3_600_000],
  ["MINUTE", 60_000],
  ["SECOND", 1000],
] as const;

/** A Flink SQL literal. A leading field has two digits unless its unit asks for more: `DAY(3)`. */
export function sqlInterval(signedMs: number): string {
  const ms = Math.abs(signedMs);
  const literal = (value: string | number, leading: number, unit: string, to = ""): string =>
    `INTERVAL '${signedMs < 0 ? "-" : ""}${value}' ${unit}${leading < 100 ? "" : "(3)"}${to}`;
  const [unit, unitMs] = UNITS.find(([, length]) => ms % length === 0) ?? [];
  if (unit && ms / unitMs < 1000) return literal(ms / unitMs, ms / unitMs, unit);
  if (ms < 1_000_000) return literal((ms / 1000).toFixed(3), ms / 1000, "SECOND");
  const days = Math.floor(ms / DAY_MS);
  const clock = new Date(ms).toISOString().slice(11, 23);
  return literal(`${days} ${clock}`, days, "DAY", " TO SECOND");
}
