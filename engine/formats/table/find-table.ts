import { quote } from "../../errors";
import { KLINES } from "../faults";
import { messageStart } from "../json/log-lines";
import { chosenLayout, type ColumnChoice } from "../records/column-choice";
import { layoutFromNames } from "../records/header";
import { knownLayout, krakenLayout, withoutRowNumbers } from "../records/known-layouts";
import { holdsTrades, missingRoles, type RecordLayout } from "../records/layout";
import { isNumber } from "../values/numbers";
import { looksLikeTime } from "../values/times";
import { type Delimiter, DELIMITERS, splitCells, widestSplit, withoutEmptyEnd } from "./cells";

/** How far down a header is looked for, and how long it may be. */
const TITLE_LINES_MAX = 200;
const HEADER_LENGTH_MAX = 16_384;
const NUMPY_HEADER = /^# (?=[a-z])/i;

export interface TableStart {
  delimiter: Delimiter;
  layout: RecordLayout;
  /** Otherwise the line is the first row. */
  isHeader: boolean;
}

/** The table that this line begins, as its header or as a row of a known layout. */
export function tableBegunBy(
  line: string,
  choice: ColumnChoice | undefined,
  nextLine = "",
  fileName = "",
): TableStart | null {
  if (line.length > HEADER_LENGTH_MAX) return null;
  if (choice?.events) return eventTableBegunBy(line, choice, nextLine);
  for (const delimiter of DELIMITERS) {
    // Words in a title would pass for a header.
    if (delimiter === " " && /[,;|]/.test(line)) continue;
    const cells = withoutEmptyEnd(splitCells(line.replace(NUMPY_HEADER, ""), delimiter) ?? []);
    if (cells.length < 3) continue;
    // pandas numbers the columns of a table that had no header, and may put its index first.
    const skipped = cells[0] === "" ? 1 : 0;
    const isNumbered = cells.slice(skipped).every((cell, at) => cell === `${at}`);
    const isHeader = isNumbered || cells.filter(choice ? looksLikeValue : isNumber).length < 2;
    let layout: RecordLayout | null;
    if (choice) layout = chosenLayout(choice, isHeader ? cells : [], cells.length);
    else if (isNumbered) layout = knownLayoutAfter(skipped, splitCells(nextLine, delimiter) ?? []);
    else if (isHeader) layout = layoutFromNames(cells);
    else layout = knownLayout(cells) ?? krakenLayout(cells, fileName);
    if (layout && !choice?.columns.has("id")) {
      layout = withoutRowNumbers(layout, fileName, splitCells(nextLine, delimiter) ?? []);
    }
    if (layout && (layout.klines || holdsTrades(layout))) return { delimiter, layout, isHeader };
  }
  return null;
}

function looksLikeValue(cell: string): boolean {
  return /^\d/.test(cell) || isNumber(cell);
}

/** A table of events may have one column, so the whole line is tried before it is split at spaces. */
function eventTableBegunBy(
  line: string,
  choice: ColumnChoice,
  nextLine: string,
): TableStart | null {
  const text = line.replace(NUMPY_HEADER, "");
  const marks = DELIMITERS.filter((mark) => mark !== " " && text.includes(mark));
  // In a line with no mark, a tab splits nothing.
  const delimiters: Delimiter[] = marks.length > 0 ? marks : ["\t", " "];
  for (const delimiter of delimiters) {
    const all = splitCells(text, delimiter) ?? [];
    const isNumbered =
      all.length > 1 && all.every((cell, at) => cell === `${at}`) && /\d{9}|:/.test(nextLine);
    const isHeader = isNumbered || !all.some(looksLikeTime);
    // The first row's key may be empty.
    const cells = isHeader ? withoutEmptyEnd(all) : all;
    const layout = chosenLayout(choice, isHeader ? cells : [], cells.length);
    const { time } = layout.columns;
    if (time === undefined || layout.fault || cells.length === 0) continue;
    if (isHeader || looksLikeTime(cells[time]!)) return { delimiter, layout, isHeader };
  }
  return null;
}

function knownLayoutAfter(skipped: number, cells: readonly string[]): RecordLayout | null {
  const layout = knownLayout(cells.slice(skipped));
  if (!layout) return null;
  const columns = Object.entries(layout.columns).map(([role, at]) => [role, at + skipped] as const);
  const coinsAt = layout.coinsAt && layout.coinsAt + skipped;
  return { ...layout, coinsAt, columns: Object.fromEntries(columns), width: cells.length };
}

/** The first table in these lines, and the index of the line that begins it. */
export function findTable(
  lines: readonly string[],
  choice: ColumnChoice | undefined,
  fileName = "",
): (TableStart & { at: number }) | null {
  let title: (TableStart & { at: number }) | null = null;
  for (const [at, line] of lines.slice(0, TITLE_LINES_MAX).entries()) {
    const start = tableBegunBy(line, choice, lines[at + 1], fileName);
    if (!start) continue;
    // A title may contain column names too. A real header has a row with a price below it.
    const below = lines.slice(at + 1, at + 6).map((row) => splitCells(row, start.delimiter) ?? []);
    if (!start.isHeader || hasRowsBelow(start.layout, below)) {
      return title?.delimiter === start.delimiter && !start.isHeader ? title : { ...start, at };
    }
    title ??= { ...start, at };
  }
  return title && lines.some((line) => messageStart(line) >= 0) ? null : title;
}

function hasRowsBelow({ events, columns, width }: RecordLayout, below: string[][]): boolean {
  if (!events) return below.some((row) => isNumber(row[columns.price ?? 0] ?? ""));
  const next = withoutEmptyEnd(below.find((row) => row.some((cell) => /[^-:=]/.test(cell))) ?? []);
  return next.length <= width && looksLikeTime(next[columns.time!] ?? "");
}

/** Why a table can't be read, or null if it can. */
export function tableFault({ layout }: TableStart): string | null {
  return layout.klines ? KLINES : (layout.fault ?? null);
}

/** Why these lines hold no table, with the remedy. */
export function whyNoTable(lines: readonly string[], choice: ColumnChoice | undefined): string {
  const rows = lines.filter((line) => line.trim() !== "").slice(0, 10);
  const widest = (line: string): string[] => widestSplit(line.slice(0, HEADER_LENGTH_MAX));
  const row = (
    rows.find((line) => widest(line).length >= (choice?.events ? 2 : 3)) ??
    rows[0] ??
    ""
  ).trim();
  const cells = widest(row);
  const shown = `Its first row is: ${row.length > 200 ? quote(row, 200) : row}\n`;
  if (choice?.events && choice.columns.size === 0) {
    const fault = chosenLayout(choice, cells).fault;
    if (fault) return fault;
    return cells.some(looksLikeTime)
      ? `it has no header. ${shown}Say what its columns are, such as --columns time,key (in their order, with - for one to skip)`
      : `its header has no time column that is known. ${shown}Say which it is, by name or by number from 1, such as --columns time=NAME`;
  }
  if (choice) {
    const layout = chosenLayout(choice, cells);
    const missing = missingRoles(layout).join(" or ") || "column that holds times";
    return `${layout.fault ?? `--columns gives no ${missing}`}. ${shown}Name columns as they stand there, or by their numbers from 1`;
  }
  if (cells.length < 3 || cells.some(isNumber)) {
    const example = "--columns time,price,quantity (in their order, with - for one to skip)";
    return `it has no header, and is in no known layout. ${shown}Say what its columns are, such as ${example}`;
  }
  const missing = missingRoles(layoutFromNames(cells));
  const example = missing.map((role) => `${role}=NAME`).join(",");
  return `its header has no ${missing.join(" or ")} column that is known. ${shown}Say which it is, by name or by number from 1, such as --columns ${example}`;
}
