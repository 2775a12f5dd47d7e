/** A space stands for any run of white space. */
export const DELIMITERS = ["\t", ";", "|", ",", " "] as const;
export type Delimiter = (typeof DELIMITERS)[number];

const OPENING = /[ \ufeff]*=?"/y;

/**
 * A row's cells, unquoted and trimmed. Null while a quoted cell is still open. The cell at `exactAt`
 * keeps any spaces inside its quotes.
 */
export function splitCells(line: string, delimiter: Delimiter, exactAt = -1): string[] | null {
  const text = delimiter === " " ? line.trim().replace(/\s+/g, " ") : line;
  if (!text.includes('"')) return text.split(delimiter).map((cell) => cell.trim());
  const cells: string[] = [];
  for (let at = 0; at <= text.length;) {
    let quoted = "";
    OPENING.lastIndex = at;
    if (OPENING.test(text)) {
      const start = OPENING.lastIndex;
      let close = text.indexOf('"', start);
      while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
      if (close < 0) return null;
      quoted = text.slice(start, close).replaceAll('""', '"');
      at = close + 1;
    }
    const found = text.indexOf(delimiter, at);
    const end = found < 0 ? text.length : found;
    const rest = text.slice(at, end);
    cells.push(cells.length === exactAt ? quoted + rest.trim() : (quoted + rest).trim());
    at = end + 1;
  }
  return cells;
}

/** Spreadsheets pad every row to the width of the widest. */
export function withoutEmptyEnd(cells: readonly string[]): string[] {
  return cells.slice(0, cells.findLastIndex((cell) => cell !== "") + 1);
}

/** A line's cells by whichever delimiter gives most. A space is not tried, as it would cut up a title. */
export function widestSplit(line: string): string[] {
  return DELIMITERS.slice(0, -1)
    .map((delimiter) => splitCells(line, delimiter) ?? [])
    .reduce((best, cells) => (cells.length > best.length ? cells : best));
}
