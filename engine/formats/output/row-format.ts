import { isBars } from "../../queries/definition";
import { LATE_COLUMNS, RESULT_COLUMNS } from "../../queries/rows";
import type { WindowShape } from "../../queries/window-shape";
import { alignDown } from "../../time/periods";
import { DECIMAL_PLACES, type DecimalForm, isTyped, withPoint } from "./decimals";
import { type Cell, cellOf, TIME_COLUMNS } from "./row-cells";
import { TableFormatter } from "./table-formatter";

export const TEXT_FORMATS = ["table", "csv", "jsonl"] as const;
export type TextFormat = (typeof TEXT_FORMATS)[number];

/** The columns of each kind of row, in the order in which they are written. */
export const ROW_COLUMNS = {
  advice: ["target", "delay", "late"],
  event: ["symbol", "id", "time", "price", "quantity", "side", "count", "arrival", "backfill"],
  plainEvent: ["key", "id", "time", "arrival"],
} as const;

export const EVENT_RESULT_COLUMNS = ["key", "start", "end", "events", "late"] as const;

const LATE_EVENT_COLUMNS = LATE_COLUMNS.filter((name) => !DECIMAL_PLACES.has(name)).map((name) =>
  name === "symbol" ? "key" : name,
);

/** Bars can share their bounds, so they have a `seq` too. */
export function resultColumns(shape: WindowShape, plainEvents = false): readonly string[] {
  const columns = plainEvents ? EVENT_RESULT_COLUMNS : RESULT_COLUMNS;
  return isBars(shape) ? [...columns, "seq"] : columns;
}

export function lateColumns(plainEvents = false): readonly string[] {
  return plainEvents ? LATE_EVENT_COLUMNS : LATE_COLUMNS;
}

/** The columns in which a tape's events are exported or relayed. */
export function tapeColumns(plainEvents = false): readonly string[] {
  return plainEvents ? ROW_COLUMNS.plainEvent : ROW_COLUMNS.event;
}

export interface RowFormatter {
  /** Whole lines. The first call's text starts with the header, even if it is given no rows. */
  format(rows: readonly object[]): string;
}

/** A table is for people, so it takes no notice of `decimals`. */
export function rowFormatter(
  format: TextFormat,
  columns: readonly string[],
  { color = false, decimals }: { color?: boolean; decimals?: DecimalForm } = {},
): RowFormatter {
  if (format === "table") return new TableFormatter(columns, color);
  const line = (format === "csv" ? csvLine : jsonLine)(columns, decimals);
  let header = format === "csv" ? `${columns.join(",")}\n` : "";
  return {
    format(rows) {
      let text = header;
      header = "";
      for (const row of rows) text += `${line(row)}\n`;
      return text;
    },
  };
}

/** A typed decimal is a JSON number with all of its digits, which `JSON.stringify` can't write. */
export function jsonLine(
  columns: readonly string[],
  decimals?: DecimalForm,
): (row: object) => string {
  // The list also selects the keys within `shares`, of which only this one is no column.
  const keys = columns.includes("shares") ? [...columns, "share"] : [...columns];
  const asText = (row: object): string => JSON.stringify(row, keys);
  const names = columns.filter((column) => DECIMAL_PLACES.has(column));
  if (!isTyped(decimals) || names.length === 0) return asText;
  // Within a string every quote is escaped, so no symbol can look like one of these members.
  const member = new RegExp(`([{,]"(?:${names.join("|")})":)"([\\d.]+)"`, "g");
  return (row) =>
    asText(row).replace(member, (_, name: string, digits: string) => name + withPoint(digits));
}

function csvLine(columns: readonly string[], decimals?: DecimalForm): (row: object) => string {
  const writers = columns.map((column) => {
    if (TIME_COLUMNS.has(column)) return csvTimes();
    const needsPoint = isTyped(decimals) && DECIMAL_PLACES.has(column);
    return needsPoint ? (value: Cell) => csvCell(withPoint(value)) : csvCell;
  });
  return (row) => {
    let line = writers[0]!(cellOf(row, columns[0]!));
    for (let at = 1; at < columns.length; at++)
      line += `,${writers[at]!(cellOf(row, columns[at]!))}`;
    return line;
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
  // Readers trim a bare cell, and spaces are part of a key.
  return /[",;\t\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
