import { TidemarkError } from "../../errors";
import { RECORD_BYTES_MAX } from "../file-options";
import type { RecordCollector } from "../records/collector";
import { type RecordLayout, streamOf } from "../records/layout";
import type { RecordReader } from "../records/record-reader";
import { isNumber } from "../values/numbers";
import { type Delimiter, splitCells, withoutEmptyEnd } from "./cells";
import { tableBegunBy, tableFault, type TableStart } from "./find-table";

/** A quote that stays open for longer than this is taken for a stray one. */
const CELL_LINES_MAX = 50;
/** A file shorter than this with no final line end was more likely typed than cut short. */
const DOWNLOAD_LINES_MIN = 100;
const SHEET_ROWS_MAX = 1_048_576;

/** Reads the lines of a table in any spelling. `FastRows` must match this plain reader. */
export class TableReader {
  delimiter: Delimiter;
  layout: RecordLayout;
  readonly #collector: RecordCollector;
  readonly #records: RecordReader;
  /** The lines of a row whose quoted cell is still open. */
  #open: { text: string; position: number }[] = [];

  constructor(records: RecordReader, start: TableStart) {
    this.#collector = records.collector;
    this.#records = records;
    this.delimiter = start.delimiter;
    this.layout = start.layout;
    this.#collector.stream = streamOf(start.layout);
  }

  get betweenRows(): boolean {
    return this.#open.length === 0;
  }

  read(text: string, whole = true): void {
    const cells = this.betweenRows ? splitCells(text, this.delimiter) : null;
    if (cells) return this.#row(cells, text, whole);
    const { position } = this.#collector;
    this.#open.push({ text, position });
    const joined = this.#open.map((line) => line.text).join("\n");
    const closed = splitCells(joined, this.delimiter);
    if (closed?.length === this.layout.width && !this.#swallowsRows()) {
      this.#collector.position = this.#open.splice(0)[0]!.position;
      this.#row(closed, joined, whole);
    } else if (closed || this.#open.length > CELL_LINES_MAX || joined.length > RECORD_BYTES_MAX) {
      this.#rejectOpenRow();
    }
    this.#collector.position = position;
  }

  end(): void {
    if (this.#collector.position === SHEET_ROWS_MAX) {
      this.#collector.warnAbout(
        "has exactly as many lines as a spreadsheet holds. If one saved it, its end is lost.",
      );
    }
    while (!this.betweenRows) this.#rejectOpenRow();
  }

  /** Two stray quotes would make one cell of all the rows between them. */
  #swallowsRows(): boolean {
    const { width, columns } = this.layout;
    return (
      this.#open.slice(1).some(({ text }) => {
        const cells = text.replaceAll('"', "").split(this.delimiter);
        return cells.length === width && isNumber(cells[columns.price!]!.trim());
      }) && this.#open[0]!.text.split(this.delimiter).length >= width
    );
  }

  #rejectOpenRow(): void {
    const [first, ...rest] = this.#open.splice(0);
    this.#collector.position = first!.position;
    this.#collector.reject("it has a quote that is never closed", first!.text.trimEnd());
    for (const { text, position } of rest) {
      this.#collector.position = position;
      this.read(text);
    }
  }

  #row(cells: string[], text: string, whole: boolean): void {
    if (cells.every((cell) => /^[-:=`]*$/.test(cell) || cell === "\x1a")) return;
    try {
      this.#checkWidth(cells, whole);
      if (cells[0]!.startsWith("#") && this.layout.columns.symbol === 0 && / /.test(cells[0]!)) {
        return this.#collector.ignore();
      }
      const { kind } = this.layout.columns;
      if (kind !== undefined && this.#takeHeader(text)) return;
      this.#records.read(cells, this.layout);
    } catch (error) {
      if (this.#takeHeader(text)) return;
      if (text.startsWith("#")) this.#collector.ignore();
      else this.#collector.rejectFor(error, text.trimEnd());
    }
  }

  #checkWidth(cells: readonly string[], whole: boolean): void {
    const { width, columns, positional } = this.layout;
    const found =
      cells.length > width ? Math.max(width, withoutEmptyEnd(cells).length) : cells.length;
    const lastUsed = Math.max(...Object.values(columns));
    // Some writers leave out empty cells at the end of a row.
    const isTrimmed = whole && !positional && found < width && found > lastUsed;
    if (found !== width && !isTrimmed) {
      const fault = `it has ${found} ${found === 1 ? "cell" : "cells"}, not ${width}`;
      const isCut = !whole && found < width;
      throw new TidemarkError("input", isCut ? `the file is cut short here: ${fault}` : fault);
    }
    if (!whole && this.#collector.position > DOWNLOAD_LINES_MIN) {
      this.#collector.warnAbout("has no line end after its last row. It may be cut short.");
    }
  }

  /** Where files were joined, the header comes again, perhaps with its columns in another order. */
  #takeHeader(text: string): boolean {
    if (/[,;\t|]"?\d[\d.,]*"?[,;\t|]/.test(text) && !text.includes("0,1,2")) return false;
    const start = tableBegunBy(text, this.#records.options.choice);
    if (!start?.isHeader) return this.layout.positional === true && /^\W?0\W1\W2\W3\W/.test(text);
    // A remark may contain column names, so spaces alone make no header in a delimited table.
    if (start.delimiter === " " && this.delimiter !== " ") return false;
    // With columns chosen by number, any row of words would do as a header.
    if (this.#records.options.choice && /\d{4}/.test(text)) return false;
    const [before, after] = [streamOf(this.layout), streamOf(start.layout)];
    const mixed = before && after && before !== after;
    const fault = tableFault(start) ?? (mixed ? "trades and aggregate trades are joined" : null);
    if (fault) {
      const { place, position } = this.#collector;
      throw new TidemarkError("input", `${place(position)}: from here on, ${fault}.`);
    }
    this.delimiter = start.delimiter;
    this.layout = start.layout;
    return true;
  }
}
