import { isBars } from "../../queries/definition";
import { LATE_COLUMNS, RESULT_COLUMNS } from "../../queries/rows";
import type { WindowShape } from "../../queries/window-shape";
import { alignDown } from "../../time/periods";
import { type Cell, cellOf, TIME_COLUMNS } from "./row-cells";
import { TableFormatter } from "./table-formatter";

export const TEXT_FORMATS = ["table", "csv", "jsonl"] as const;
export type TextFormat = (typeof TEXT_FORMATS)[number];

/** The columns of each kind of row, in the order in which they are written. */
export const ROW_COLUMNS = {
  late: LATE_COLUMNS,
  advice: ["target", "delay", "late"],
  event: ["symbol", "id", "time", "price", "quantity", "side", "count", "arrival", "backfill"],
} as const;

/** Bars can share their bounds, so they have a `seq` too. */
export function resultColumns(shape: WindowShape): readonly string[] {
  return isBars(shape) ? [...RESULT_COLUMNS, "seq"] : RESULT_COLUMNS;
}

export interface RowFormatter {
  /** Whole lines. The first call's text starts with the header, even if it is given no rows. */
  format(rows: readonly object[]): string;
}

export function rowFormatter(
  format: TextFormat,
  columns: readonly string[],
  { color = false } = {},
): RowFormatter {
  if (format === "table") return new TableFormatter(columns, color);
  // The list also selects the keys within `shares`, of which only this one is no column.
  const keys = columns.includes("shares") ? [...columns, "share"] : [...columns];
  const jsonLine = (row: object): string => `${JSON.stringify(row, keys)}\n`;
  const line = format === "csv" ? csvLine(columns) : jsonLine;
  let header = format === "csv" ? `${columns.join(",")}\n` : "";
  return {
    format(rows) {
      let text = header;
      header = "";
      for (const row of rows) text += line(row);
      return text;
    },
  };
}

function csvLine(columns: readonly string[]): (row: object) => string {
  const writers = columns.map((column) => (TIME_COLUMNS.has(column) ? csvTimes() : csvCell));
  return (row) => {
    let line = writers[0]!(cellOf(row, columns[0]!));
    for (let at = 1; at < columns.length; at++)
      line += `,${writers[at]!(cellOf(row, columns[at]!))}`;
    return `${line}\n`;
  };
}

/** A column's times mostly share their second, and `toISOString` is slow. */
function csvTimes(): (value: Cell) => string {
  let [second, upToMs] = [NaN, ""];
  return (value) => {
    if (typeof value !== "number") return csvCell(value);
    if (!(value >= second && value < second + 1000)) {
      second = alignDown(value, 1000);
      upToMs = new Date(second).toISOString().slice(0, -"000Z".length);
    }
    return `${upToMs}${String(value - second).padStart(3, "0")}Z`;
  };
}

function csvCell(value: Cell): string {
  if (typeof value !== "string") return value === null ? "" : String(value);
  // An apostrophe keeps a spreadsheet from running text as a formula. The reader takes it off.
  const text = /^'*[=+\-@\t\r]/.test(value) ? `'${value}` : value;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
