import { TidemarkError } from "../../errors";
import { NotTrades } from "../faults";
import { RECORD_BYTES_MAX } from "../file-options";
import type { RecordCollector } from "../records/collector";
import { isEventExport } from "../records/event-header";
import { offsetInName } from "../records/header-names";
import { type RecordLayout, streamOf } from "../records/layout";
import type { RecordReader } from "../records/record-reader";
import { recordTests, type RowTest, rowTest } from "../records/where";
import { isNumber } from "../values/numbers";
import { looksLikeTime } from "../values/times";
import { withoutGuard } from "../values/words";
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
  #where: RowTest;
  #hasGuardedKeys = false;
  /** The lines of a row whose quoted cell is still open. */
  #open: { text: string; position: number }[] = [];

  constructor(records: RecordReader, start: TableStart) {
    this.#collector = records.collector;
    this.#records = records;
    this.delimiter = start.delimiter;
    this.layout = start.layout;
    this.#where = this.#prepare();
    this.#collector.stream = streamOf(start.layout);
  }

  /** Gets ready for the rows of a new layout, and returns the tests of `--where` for it. */
  #prepare(): RowTest {
    const { layout } = this;
    const tests = recordTests(this.#records.options.where);
    const where = rowTest(tests, layout.names ?? [], layout.width);
    if (where.fault) throw new NotTrades(this.#collector.name, where.fault);
    layout.needsPlainReader ||= tests.length > 0 || Boolean(layout.kindColumns?.length);
    // A time that --columns names may have its zone in a name that isn't known.
    layout.timeRules.offsetMs ??= offsetInName(layout.names?.[layout.columns.time!] ?? "");
    this.#hasGuardedKeys = isEventExport(layout);
    return where;
  }

  #split(text: string): string[] | null {
    const { events, columns } = this.layout;
    return splitCells(text, this.delimiter, events ? columns.symbol : undefined);
  }

  get betweenRows(): boolean {
    return this.#open.length === 0;
  }

  read(text: string, whole = true): void {
    const cells = this.betweenRows ? this.#split(text) : null;
    if (cells) return this.#row(cells, text, whole);
    const { position } = this.#collector;
    this.#open.push({ text, position });
    const joined = this.#open.map((line) => line.text).join("\n");
    const closed = this.#split(joined);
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
    const { width, columns, events } = this.layout;
    return (
      this.#open.slice(1).some(({ text }) => {
        const cells = text.replaceAll('"', "").split(this.delimiter);
        if (cells.length !== width) return false;
        return events
          ? looksLikeTime(cells[columns.time!]!.trim())
          : isNumber(cells[columns.price!]!.trim());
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
    const { columns, events, width } = this.layout;
    // An event's key may begin with #, so there a remark is a line that doesn't fit the table.
    const mayBeRow =
      events && columns.symbol === 0 && cells.length === width && /^\d/.test(cells[columns.time!]!);
    const mayBeRemark = text.startsWith("#") && !mayBeRow;
    try {
      this.#checkWidth(cells, whole);
      if (!events && cells[0]!.startsWith("#") && columns.symbol === 0 && / /.test(cells[0]!)) {
        return this.#collector.ignore();
      }
      if (this.#hasGuardedKeys) cells[0] = withoutGuard(cells[0]!);
      const passes = this.#where.passes(cells);
      // A row that would be ignored for what it says may be a header.
      const mayBeHeader =
        !passes || columns.kind !== undefined || Boolean(this.layout.kindColumns?.length);
      if (mayBeHeader && !looksLikeTime(cells[columns.time!] ?? "") && this.#takeHeader(text))
        return;
      if (passes) this.#records.readRow(cells, this.layout);
      else this.#collector.ignore();
    } catch (error) {
      if (this.#takeHeader(text)) return;
      if (mayBeRemark) this.#collector.ignore();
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
    if (this.layout.events && !this.#isEventHeader(start)) return false;
    // The same header again leaves what is known of its columns.
    if (start.delimiter === this.delimiter && this.#hasNames(start.layout.names)) return true;
    const [before, after] = [streamOf(this.layout), streamOf(start.layout)];
    const mixed = before && after && before !== after;
    const fault = tableFault(start) ?? (mixed ? "trades and aggregate trades are joined" : null);
    if (fault) {
      const { place, position } = this.#collector;
      throw new TidemarkError("input", `${place(position)}: from here on, ${fault}.`);
    }
    this.delimiter = start.delimiter;
    this.layout = start.layout;
    this.#where = this.#prepare();
    return true;
  }

  #hasNames(names: readonly string[] = []): boolean {
    return names.length > 0 && names.join("\0") === this.layout.names?.join("\0");
  }

  /** Events need only a time, so one word of a bad row could pass for their header. */
  #isEventHeader({ layout }: TableStart): boolean {
    if (this.#hasNames(layout.names)) return true;
    const isByPlace = typeof this.#records.options.choice?.columns.get("time") === "number";
    return (
      !isByPlace && Object.keys(layout.columns).length >= Object.keys(this.layout.columns).length
    );
  }
}
