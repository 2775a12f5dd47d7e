import { isUtf8 } from "node:buffer";
import { LineSplitter } from "./bytes/line-splitter";
import { NotTrades } from "./faults";
import { JsonDocument } from "./json/json-document";
import { LogLines, messageStart } from "./json/log-lines";
import type { PlannedLines } from "./lines/planned-lines";
import type { RecordCollector } from "./records/collector";
import { type RecordOptions, RecordReader } from "./records/record-reader";
import { splitCells } from "./table/cells";
import { findTable, tableFault, type TableStart, whyNoTable } from "./table/find-table";
import { TableLines } from "./table/table-lines";

/** Rows that are looked at to learn the decimal mark and the order of dates. */
const STUDIED_ROWS_MAX = 1000;
/** A pipe that has given less than this when its form is chosen is being written as things happen. */
const SLOW_PIPE_BYTES = 1 << 16;
const COMMENT = /^[ \t]*(\/\/|#|```).*$/gm;
const DOCUMENT = /^(\[\s*(\{\s*(u?["'}]|\w+:|$)|[[\]]|$)|\{[ \t\r]*\n)/;
/** Python's pprint breaks an object's line after a comma, and indents the next. */
const WRAPPED_OBJECT = /^\{.*[,[{]\r?\n[ \t]+["'{[]/;

export interface TextParser {
  push(bytes: Buffer): void;
  end(): void;
  /** For a table or a log. */
  lines?: PlannedLines;
}

export interface ParseContext {
  collector: RecordCollector;
  options: RecordOptions;
}

/** Picks a parser for UTF-8 text by its first bytes, which must then be pushed to it too. */
export function parserFor(head: Buffer, ended: boolean, parsing: ParseContext): TextParser {
  const { choice } = parsing.options;
  const text = head.toString(
    isUtf8(head.subarray(0, head.lastIndexOf(10) + 1)) ? "utf8" : "latin1",
  );
  const lines = text.split("\n", STUDIED_ROWS_MAX + 1);
  if (lines.length > 1 && (!ended || lines.length > STUDIED_ROWS_MAX)) lines.pop();
  const start = text.slice(0, 8192).replace(COMMENT, "").trimStart();
  if (DOCUMENT.test(start) || WRAPPED_OBJECT.test(start)) {
    return new JsonDocument(new RecordReader(parsing.collector, parsing.options), lines.length > 2);
  }

  const table =
    messageStart(start) === 0 || start[0] === "{"
      ? null
      : findTable(lines, choice, parsing.collector.name);
  // Cut at its commas, a logged message can pass for a header.
  const isMessage = table?.isHeader && messageStart(lines[table.at]!) >= 0;
  if (table && !isMessage) return tableParser(parsing, table, lines);
  const hasMessage = lines.some((line, at) => messageStart(`${line} ${lines[at + 1] ?? ""}`) >= 0);
  const isLive = !ended && head.length < SLOW_PIPE_BYTES;
  if (hasMessage && !/^<[!?a-z]/i.test(start)) return logParser(parsing, lines, isLive);
  throw new NotTrades(parsing.collector.name, whyNoText(start, text) ?? whyNoTable(lines, choice));
}

function whyNoText(start: string, text: string): string | null {
  if (text.trim() === "") return "it is empty";
  if (/^<[!?a-z]/i.test(start)) {
    return "it is an HTML or XML page, not trades. A download may have saved an error page";
  }
  // eslint-disable-next-line no-control-regex
  return /[\0-\x08]/.test(start) ? "it is not text, nor a zip, gzip, zstd or Parquet file" : null;
}

function logParser(
  { collector, options }: ParseContext,
  lines: string[],
  isLive: boolean,
): TextParser {
  const hasRemarks =
    lines.some((line) => /^\w/.test(line) && messageStart(line) > 0) ||
    lines.some((line) => /^[^{"' \t][^{]*\{/.test(line) && /^[^{]*\w/.test(line));
  return lineParser(
    collector,
    new LogLines(new RecordReader(collector, options), { hasRemarks, isLive }),
  );
}

function tableParser(
  { collector, options }: ParseContext,
  start: TableStart & { at: number },
  lines: string[],
): TextParser {
  const { delimiter, layout, isHeader, at } = start;
  const fault = tableFault(start);
  if (fault) throw new NotTrades(collector.name, fault);
  const records = new RecordReader(collector, { ...options, pointIsUsual: delimiter !== ";" });
  records.study(
    lines.slice(at).map((line) => splitCells(line, delimiter) ?? []),
    layout,
  );
  // Above the header or the first good row, a line that looks like a row is read as one.
  const looksLikeRow = (line: string): boolean =>
    line.split(delimiter).filter((cell) => /^\W?\d[\d.]*\W?$/.test(cell)).length >= 2;
  const firstRow = isHeader ? -1 : lines.slice(0, at).findIndex(looksLikeRow);
  const titleLines = firstRow >= 0 ? firstRow : isHeader ? at + 1 : at;
  if (isHeader && lines.slice(0, at).filter(looksLikeRow).length > 0) {
    collector.warnAbout(`has its header on line ${at + 1}. What is above it isn't read.`);
  }
  return lineParser(collector, new TableLines(records, start, titleLines));
}

function lineParser(collector: RecordCollector, lines: PlannedLines): TextParser {
  return Object.assign(new LineSplitter(collector, lines), { lines });
}
