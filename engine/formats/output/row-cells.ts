export type Cell = string | number | boolean | null;

const TIME_COLUMNS = new Set(["start", "end", "time", "arrival", "watermark", "windowEnd"]);
const WORD_COLUMNS = new Set(["symbol", "side", "outcome", "cause", "state"]);

export function isTimeColumn(column: string): boolean {
  return TIME_COLUMNS.has(column);
}

export function isWordColumn(column: string): boolean {
  return WORD_COLUMNS.has(column);
}

export function cellOf(row: object, column: string): Cell {
  return (row as Record<string, Cell | undefined>)[column] ?? null;
}

/** Text from a file, made safe for a terminal, which would obey its control characters. */
export function printable(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}
