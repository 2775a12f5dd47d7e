export type Cell = string | number | boolean | null;

/** Their numbers are times. In a comparison of settings, `time` and `watermark` hold words. */
export const TIME_COLUMNS = new Set([
  "start",
  "end",
  "time",
  "arrival",
  "watermark",
  "windowEnd",
  "firedAt",
]);
export const WORD_COLUMNS = new Set([
  "symbol",
  "key",
  "side",
  "outcome",
  "cause",
  "state",
  "window",
  "zone",
  "disorder",
  "verdict",
  "shares",
]);

/** A list, which only `shares` is, becomes its JSON. */
export function cellOf(row: object, column: string): Cell {
  const value = (row as Record<string, Cell | object | undefined>)[column];
  if (value === undefined || value === null) return null;
  return typeof value === "object" ? JSON.stringify(value) : value;
}

/** Text from a file, made safe for a terminal, which would obey its control characters. */
export function printable(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}
