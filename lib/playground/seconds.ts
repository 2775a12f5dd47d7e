export interface TimeSpan {
  start: number;
  end: number;
}

/** Exact, as every time is whole milliseconds. */
function digits(ms: number): string {
  return ms < 0 ? `−${-ms / 1000}` : `${ms / 1000}`;
}

/** A time on the playground's axis, or a length of it: `6.5 s`. */
export function seconds(ms: number): string {
  return `${digits(ms)} s`;
}

/** A dash beside a minus sign would be hard to read. */
export function spanName({ start, end }: TimeSpan): string {
  return `${digits(start)}${start < 0 ? " to " : "–"}${seconds(end)}`;
}
