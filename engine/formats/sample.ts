import type { FileHead } from "./file-options";
import { messageStart } from "./json/log-lines";
import { widestSplit } from "./table/cells";
import { isNumber } from "./values/numbers";

const [ROWS_MAX, COLUMNS_MAX, CELL_LENGTH_MAX, LINE_LENGTH_MAX] = [4, 64, 60, 240];

/** A file's first records as they are written, for someone who is to say what they mean. */
export interface FileSample {
  /** A table's columns, or the keys of JSON. `value` is how `--columns` names one. */
  fields: { value: string; name: string }[];
  /** A table's first rows, with a cell for each field. Empty for any other file. */
  rows: string[][];
  /** The first lines of a text that is no table. */
  lines: string[];
}

export function sampleOf(head: FileHead | undefined): FileSample {
  const named = (names: Iterable<string>): FileSample["fields"] =>
    [...names].slice(0, COLUMNS_MAX).map((name) => ({ value: name, name }));
  if (!head || "columns" in head)
    return { fields: named(head?.columns ?? []), rows: [], lines: [] };

  // eslint-disable-next-line no-control-regex
  const text = /[\0-\x08]/.test(head.text) ? "" : head.text;
  const lines = text.split(/\r?\n/, 50).filter((line) => line.trim() !== "");
  const isJson = /^\s*[[{]/.test(text) || lines.some((line) => messageStart(line) >= 0);
  const split = isJson ? [] : lines.map(widestSplit);
  // Title lines above a table have fewer cells than its rows.
  const width = split.slice(0, 20).reduce((most, cells) => Math.max(most, cells.length), 0);
  const table = split
    .slice(split.findIndex((cells) => cells.length === width))
    .map((cells) => cells.slice(0, COLUMNS_MAX).map((cell) => cell.slice(0, CELL_LENGTH_MAX)));
  const [first] = table;
  if (!first || width < 2) {
    const keys = new Set(Array.from(text.matchAll(/"([\w -]{1,60})"\s*:/g), ([, key]) => key!));
    const shown = lines.slice(0, ROWS_MAX).map((line) => line.slice(0, LINE_LENGTH_MAX));
    return { fields: named(keys), rows: [], lines: shown };
  }
  const hasHeader = !first.some((cell) => isNumber(cell));
  return {
    fields: first.map((cell, at) => ({
      value: String(at + 1),
      name: (hasHeader && cell) || `Column ${at + 1}`,
    })),
    rows: table.slice(Number(hasHeader), Number(hasHeader) + ROWS_MAX),
    lines: [],
  };
}
