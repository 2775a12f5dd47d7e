import { quote } from "../../errors";
import { KLINES } from "../faults";
import { messageStart } from "../json/log-lines";
import { chosenLayout, type ColumnChoice } from "../records/column-choice";
import { layoutFromNames } from "../records/header";
import { knownLayout } from "../records/known-layouts";
import { holdsTrades, missingRoles, type RecordLayout } from "../records/layout";
import { isNumber } from "../values/numbers";
import { type Delimiter, DELIMITERS, splitCells, withoutEmptyEnd } from "./cells";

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
): TableStart | null {
  if (line.length > HEADER_LENGTH_MAX) return null;
  for (const delimiter of DELIMITERS) {
    // Words in a title would pass for a header.
    if (delimiter === " " && /[,;|]/.test(line)) continue;
    const cells = withoutEmptyEnd(splitCells(line.replace(NUMPY_HEADER, ""), delimiter) ?? []);
    if (cells.length < (choice?.events ? 2 : 3)) continue;
    // pandas numbers the columns of a table that had no header, and may put its index first.
    const skipped = cells[0] === "" ? 1 : 0;
    const isNumbered = cells.slice(skipped).every((cell, at) => cell === `${at}`);
    const isHeader = isNumbered || cells.filter(isNumber).length < 2;
    let layout: RecordLayout | null;
    if (choice) layout = chosenLayout(choice, isHeader ? cells : [], cells.length);
    else if (isNumbered) layout = knownLayoutAfter(skipped, splitCells(nextLine, delimiter) ?? []);
    else layout = isHeader ? layoutFromNames(cells) : knownLayout(cells);
    if (layout && (layout.klines || holdsTrades(layout))) return { delimiter, layout, isHeader };
  }
  return null;
}

function knownLayoutAfter(skipped: number, cells: readonly string[]): RecordLayout | null {
  const layout = knownLayout(cells.slice(skipped));
  if (!layout) return null;
  const columns = Object.entries(layout.columns).map(([role, at]) => [role, at + skipped] as const);
  return { ...layout, columns: Object.fromEntries(columns), width: cells.length };
}

/** The first table in these lines, and the index of the line that begins it. */
export function findTable(
  lines: readonly string[],
  choice: ColumnChoice | undefined,
): (TableStart & { at: number }) | null {
  let title: (TableStart & { at: number }) | null = null;
  for (const [at, line] of lines.slice(0, TITLE_LINES_MAX).entries()) {
    const start = tableBegunBy(line, choice, lines[at + 1]);
    if (!start) continue;
    // A title may contain column names too. A real header has a row with a price below it.
    const below = lines.slice(at + 1, at + 6).map((row) => splitCells(row, start.delimiter) ?? []);
    const { price = 0 } = start.layout.columns;
    if (!start.isHeader || below.some((row) => isNumber(row[price] ?? ""))) {
      return title?.delimiter === start.delimiter && !start.isHeader ? title : { ...start, at };
    }
    title ??= { ...start, at };
  }
  return title && lines.some((line) => messageStart(line) >= 0) ? null : title;
}

/** Why a table can't be read, or null if it can. */
export function tableFault({ layout }: TableStart): string | null {
  return layout.klines ? KLINES : (layout.fault ?? null);
}

/** Why these lines hold no table, with the remedy. */
export function whyNoTable(lines: readonly string[], choice: ColumnChoice | undefined): string {
  const rows = lines.filter((line) => line.trim() !== "").slice(0, 10);
  const widest = (line: string): string[] =>
    DELIMITERS.slice(0, -1)
      .map((delimiter) => splitCells(line.slice(0, HEADER_LENGTH_MAX), delimiter) ?? [])
      .reduce((best, cells) => (cells.length > best.length ? cells : best));
  const row = (rows.find((line) => widest(line).length >= 3) ?? rows[0] ?? "").trim();
  const cells = widest(row);
  const shown = `Its first row is: ${row.length > 200 ? quote(row, 200) : row}\n`;
  if (choice) {
    const layout = chosenLayout(choice, cells);
    return `${layout.fault ?? `--columns gives no ${missingRoles(layout).join(" or ")}`}. ${shown}Name columns as they stand there, or by their numbers from 1`;
  }
  if (cells.length < 3 || cells.some(isNumber)) {
    const example = "--columns time,price,quantity (in their order, with - for one to skip)";
    return `it has no header, and is in no known layout. ${shown}Say what its columns are, such as ${example}`;
  }
  const missing = missingRoles(layoutFromNames(cells));
  const example = missing.map((role) => `${role}=NAME`).join(",");
  return `its header has no ${missing.join(" or ")} column that is known. ${shown}Say which it is, by name or by number from 1, such as --columns ${example}`;
}
