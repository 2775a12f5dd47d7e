import { isUtf8 } from "node:buffer";
import { LineSplitter } from "./bytes/line-splitter";
import { NotTrades } from "./faults";
import { JsonDocument } from "./json/json-document";
import { JsonRecords } from "./json/json-records";
import { LogLines, messageStart } from "./json/log-lines";
import { WrappedLines } from "./json/wrapped-lines";
import type { RecordCollector } from "./records/collector";
import type { ColumnChoice } from "./records/column-choice";
import { type RecordOptions, RecordReader } from "./records/record-reader";
import { splitCells } from "./table/cells";
import { findTable, tableFault, type TableStart, whyNoTable } from "./table/find-table";
import { TableLines } from "./table/table-lines";
import { TableReader } from "./table/table-reader";

/** Rows that are looked at to learn the decimal mark and the order of dates. */
const STUDIED_ROWS_MAX = 1000;
const COMMENT = /^[ \t]*(\/\/|#|```).*$/gm;
const DOCUMENT = /^(\[\s*(\{\s*(u?["'}]|\w+:|$)|[[\]]|$)|\{[ \t\r]*\n)/;

export interface TextParser {
  push(bytes: Buffer): void;
  end(): void;
  /** For a table. */
  lines?: TableLines;
}

export interface Parsing {
  collector: RecordCollector;
  options: RecordOptions;
  choice: ColumnChoice | undefined;
}

/** Tells the form of UTF-8 text from its first bytes, which the parser must still be given. */
export function parserFor(head: Buffer, ended: boolean, parsing: Parsing): TextParser {
  const { collector, choice } = parsing;
  const text = head.toString(
    isUtf8(head.subarray(0, head.lastIndexOf(10) + 1)) ? "utf8" : "latin1",
  );
  const lines = text.split("\n", STUDIED_ROWS_MAX + 1);
  if (lines.length > 1 && (!ended || lines.length > STUDIED_ROWS_MAX)) lines.pop();
  const start = text.slice(0, 8192).replace(COMMENT, "").trimStart();
  if (DOCUMENT.test(start) || isWrappedObject(start)) return jsonParser(parsing, lines, true);

  const table = start.startsWith("{") ? null : findTable(lines, choice);
  if (table) return tableParser(parsing, table, lines);
  const hasMessage = lines.some((line, at) => messageStart(`${line} ${lines[at + 1] ?? ""}`) >= 0);
  if (hasMessage && !/^<[!?a-z]/i.test(start)) {
    return jsonParser(parsing, lines, false);
  }
  throw new NotTrades(collector.name, whyNoText(start, text) ?? whyNoTable(lines, choice));
}

function whyNoText(start: string, text: string): string | null {
  if (text.trim() === "") return "it is empty";
  if (/^<[!?a-z]/i.test(start)) {
    return "it is an HTML or XML page, not trades. A download may have saved an error page";
  }
  // eslint-disable-next-line no-control-regex
  return /[\0-\x08]/.test(start) ? "it is not text, nor a zip, gzip or Parquet file" : null;
}

/** Python's pprint breaks an object's line after a comma, and indents the next. */
function isWrappedObject(start: string): boolean {
  return /^\{.*[,[{]\r?\n[ \t]+["'{[]/.test(start);
}

function decoderFor(records: RecordReader): (bytes: Buffer) => string {
  return (bytes) => {
    const text = bytes.toString();
    records.guessedEncoding = text.includes("\ufffd") && !isUtf8(bytes);
    if (!records.guessedEncoding) return text;
    // Of Windows-1252's own characters, only these two occur in numbers.
    return bytes.toString("latin1").replaceAll("\x80", "€").replaceAll("\x92", "’");
  };
}

function jsonParser(parsing: Parsing, lines: string[], isDocument: boolean): TextParser {
  const { collector, options, choice } = parsing;
  const records = new RecordReader(collector, options);
  const decode = decoderFor(records);
  const json = new JsonRecords(collector, records, choice);
  if (isDocument) return new JsonDocument(collector, json, decode, lines.length > 2);
  const hasPrefixes = lines.some((line) => /^[^{"' \t][^{]*\{/.test(line) && /^[^{]*\w/.test(line));
  const log = new LogLines(collector, records, json, hasPrefixes);
  const wrapped = new WrappedLines(collector, (text) => log.read(text));
  return new LineSplitter(collector, {
    line: (bytes) => wrapped.line(decode(bytes)),
    end() {
      wrapped.end();
      json.end();
    },
  });
}

function tableParser(
  parsing: Parsing,
  start: TableStart & { at: number },
  lines: string[],
): TextParser {
  const { collector, options, choice } = parsing;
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
    collector.warn(
      `${collector.name} has its header on line ${at + 1}. What is above it isn't read.`,
    );
  }
  const table = new TableReader(collector, records, choice, start);
  const tableLines = new TableLines(collector, records, table, decoderFor(records), titleLines);
  return Object.assign(new LineSplitter(collector, tableLines), { lines: tableLines });
}
