import { CsvError, parse } from "csv-parse/sync";
import { quote, TidemarkError } from "../../errors";
import type { CsvHeader, CsvOptions } from "./csv-options";
import type { RecordCutter } from "./file-text";

const DELIMITERS = [",", ";", "\t", "|"];

/** Rows by the names of their columns. A row may span lines, so it may be left for the next cut. */
export class CsvCutter implements RecordCutter {
  header: CsvHeader | undefined;
  readonly #path: string;
  readonly #options: CsvOptions;

  constructor(path: string, options: CsvOptions, header: CsvHeader | undefined) {
    this.#path = path;
    this.#options = options;
    this.header = header;
  }

  cut(lines: Buffer, isLast: boolean): { records: Record<string, string>[]; length: number } {
    const delimiter = this.header?.delimiter ?? this.#options.delimiter ?? commonestIn(lines);
    const records: Record<string, string>[] = [];
    let length = 0;
    const take = (cells: string[], { bytes }: { bytes: number }): null => {
      length = bytes;
      // With as many cells as there are columns, it is a row that has no values.
      const isBlank = cells.every((cell) => cell.trim() === "");
      if (isBlank && cells.length !== (this.header?.names ?? this.#options.columns)?.length)
        return null;
      const { columns } = this.#options;
      if (columns) this.header ??= { names: columns, delimiter };
      if (this.header) records.push(this.#named(cells, this.header.names));
      else this.header = { names: this.#namesIn(cells), delimiter };
      return null;
    };
    try {
      parse(lines, {
        delimiter,
        record_delimiter: ["\r\n", "\n", "\r"],
        relax_column_count: true,
        relax_quotes: true,
        skip_empty_lines: true,
        on_record: take,
      });
      return { records, length: lines.length };
    } catch (error) {
      if (!(error instanceof CsvError && error.code === "CSV_QUOTE_NOT_CLOSED")) throw error;
      if (!isLast) return { records, length };
      throw this.#fault(
        `the row ${quote(lines.toString("utf8", length))} has a quote that is never closed`,
      );
    }
  }

  /** A column with no name is known by its number, from 1. */
  #namesIn(cells: string[]): string[] {
    const names = cells.map((cell, at) => cell.trim() || String(at + 1));
    const isTitle = cells.length > 2 && cells.filter((cell) => cell.trim() !== "").length === 1;
    if (!isTitle && new Set(names).size === names.length) return names;
    const fault = isTitle ? "looks like a title" : "has a name twice";
    const remedy = "Start the file with its header, or give columns";
    throw this.#fault(`its first row ${quote(cells.join())} ${fault}. ${remedy}`);
  }

  #named(cells: string[], names: readonly string[]): Record<string, string> {
    if (cells.length === names.length)
      return Object.fromEntries(names.map((name, at) => [name, cells[at]!]));
    const columns = `the columns ${quote(names.join())} are ${names.length}`;
    throw this.#fault(`the row ${quote(cells.join())} has ${cells.length} cells, and ${columns}`);
  }

  #fault(fault: string): TidemarkError {
    return new TidemarkError("input", `Can't read ${this.#path} as CSV: ${fault}.`);
  }
}

function commonestIn(lines: Buffer): string {
  const unquoted = lines.toString().replace(/"[^"]*"/g, "x");
  const first = unquoted.split(/[\r\n]/).find((line) => line.trim() !== "") ?? "";
  const count = (delimiter: string): number => first.split(delimiter).length;
  return DELIMITERS.reduce((best, next) => (count(next) > count(best) ? next : best));
}
