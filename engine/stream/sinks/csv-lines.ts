import { quote, usageError } from "../../errors";
import type { CsvOptions } from "../sources/csv-options";
import { lineOf } from "./line-buffer";

/** Records as the rows of one CSV file. Objects get a header, and arrays don't. */
export class CsvLines {
  /** The names in the header, once that has been written. */
  header: readonly string[] | undefined;
  readonly #columns: readonly string[] | undefined;
  readonly #delimiter: string;

  constructor({ columns, delimiter = "," }: CsvOptions, header?: readonly string[]) {
    this.#columns = columns;
    this.#delimiter = delimiter;
    this.header = header;
  }

  /** The header, if the columns were given and it is still to be written. */
  begin(): string | undefined {
    return this.header || !this.#columns ? undefined : this.#row((this.header = this.#columns));
  }

  /** The first object's line has the header before it. */
  lineOf(record: unknown): string {
    if (typeof record !== "object" || record === null || record instanceof Date)
      return this.#row([record]);
    if (Array.isArray(record) || record instanceof Set)
      return this.#row([...(record as Set<unknown>)]);
    if (record instanceof Map) return this.lineOf(Object.fromEntries(record));
    const fields = Object.keys(record);
    const before = this.header ? "" : `${this.#row((this.header = fields))}\n`;
    const { header } = this;
    const stray = fields.find((field, at) => field !== header[at] && !header.includes(field));
    if (stray !== undefined && !this.#columns) {
      const remedy = "Give columns, with all that are to be written.";
      throw usageError(
        `a record has the field ${quote(stray)}, which the first had not. ${remedy}`,
      );
    }
    return before + this.#row(header.map((name) => (record as Record<string, unknown>)[name]));
  }

  #row(values: readonly unknown[]): string {
    // Readers pass over an empty line.
    return values.map((value) => this.#cell(value)).join(this.#delimiter) || '""';
  }

  #cell(value: unknown): string {
    const text = value instanceof Date ? value.toISOString() : lineOf(value ?? "");
    const needsQuotes = /[",;|\t\r\n]|^\s|\s$/.test(text) || text.includes(this.#delimiter);
    return needsQuotes ? `"${text.replaceAll('"', '""')}"` : text;
  }
}
