import type { ResultRow } from "../../queries/rows";
import { cellOf, printable, TIME_COLUMNS, WORD_COLUMNS } from "./row-cells";

const WIDE_CHARACTERS = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\uff01-\uff60]/gu;

/** Cells line up where their two parts meet: numbers at the point, words at their start. */
type Parts = readonly [before: string, after: string];

/** An aligned table. Columns only grow, and the header is written again when they do. */
export class TableFormatter {
  readonly #columns: { name: string; before: number; after: number }[];
  readonly #color: boolean;
  #header = "";

  constructor(names: readonly string[], color: boolean) {
    this.#columns = names.map((name) => ({ name, before: 0, after: 0 }));
    this.#color = color;
  }

  format(rows: readonly object[]): string {
    const cells = rows.map((row) =>
      this.#columns.map((column) => {
        const parts = partsOf(row, column.name);
        column.before = Math.max(column.before, parts[0].length);
        column.after = Math.max(column.after, widthOf(parts[1]));
        return parts;
      }),
    );
    return this.#newHeader() + cells.map((row) => this.#line(row)).join("");
  }

  #newHeader(): string {
    const titles = this.#columns.map((column) => {
      const { name } = column;
      column[isText(name) ? "after" : "before"] += Math.max(
        0,
        name.length - column.before - column.after,
      );
      const width = column.before + column.after;
      return isText(name) ? name.padEnd(width) : name.padStart(width);
    });
    const header = titles.join("  ").trimEnd();
    if (header === this.#header) return "";
    this.#header = header;
    return this.#color ? `\x1b[1m${header}\x1b[0m\n` : `${header}\n`;
  }

  #line(row: Parts[]): string {
    const cells = row.map(([before, after], at) => {
      const column = this.#columns[at]!;
      return before.padStart(column.before) + after + " ".repeat(column.after - widthOf(after));
    });
    return `${cells.join("  ").trimEnd()}\n`;
  }
}

function isText(column: string): boolean {
  return WORD_COLUMNS.has(column) || TIME_COLUMNS.has(column);
}

function partsOf(row: object, column: string): Parts {
  const value = cellOf(row, column);
  if (value === null) return ["", ""];
  if (TIME_COLUMNS.has(column) && typeof value === "number")
    return ["", new Date(value).toISOString().replace(".000Z", "Z")];
  const text = column === "shares" ? describeShares(row) : String(value);
  if (isText(column)) return ["", printable(text)];
  const point = text.indexOf(".");
  return point < 0 ? [text, ""] : [text.slice(0, point), text.slice(point)];
}

function describeShares({ shares = [] }: Pick<ResultRow, "shares">): string {
  return shares.map(({ symbol, share }) => `${symbol} ${(100 * share).toFixed(1)}%`).join(", ");
}

function widthOf(text: string): number {
  return text.length + (text.match(WIDE_CHARACTERS)?.length ?? 0);
}
