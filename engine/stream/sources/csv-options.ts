import { usageError } from "../../errors";

export interface CsvOptions {
  /** The names of the cells, for a file that has no header. */
  columns?: readonly string[];
  /** By default the commonest of `,`, `;`, a tab and `|` in the first line. */
  delimiter?: string;
}

/** What a file's first row has shown. */
export interface CsvHeader {
  names: readonly string[];
  delimiter: string;
}

export function checkCsvOptions<Options extends CsvOptions>(options: Options): Options {
  const { columns = ["any"], delimiter = "," } = options;
  if (typeof delimiter !== "string" || !/^[^"\r\n]$/u.test(delimiter))
    throw usageError(
      'delimiter is one character, such as ";", and no quote or line end.',
      "delimiter",
    );
  if (!Array.isArray(columns) || columns.length === 0 || new Set(columns).size < columns.length)
    throw usageError("columns is a list of one or more names, all different.", "columns");
  return options;
}
