import { aligned } from "./chunk-codec";

const OFFSETS = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array, 8: Float64Array } as const;
type ColumnBytes = keyof typeof OFFSETS;

/** The numbers that describe a column: its base and its width. */
export const FORM_NUMBERS = 2;

/** A table's columns, each as offsets from a base, in as few bytes as keep them exact. */
export function narrowColumns(table: readonly Float64Array[]): {
  forms: number[];
  columns: ArrayBufferView[];
} {
  const forms: number[] = [];
  const columns = table.map((values) => {
    const least = values.reduce((a, b) => Math.min(a, b), Infinity);
    const range = values.reduce((a, b) => Math.max(a, b), -Infinity) - least;
    const fits = range < 2 ** 32 && values.every(Number.isSafeInteger);
    const width = !fits ? 8 : range < 2 ** 8 ? 1 : range < 2 ** 16 ? 2 : 4;
    const base = fits ? least : 0;
    forms.push(base, width);
    return new OFFSETS[width](values.map((value) => value - base));
  });
  return { forms, columns };
}

/** Writes the columns that start at `offset` into `table`, one after another. Returns where they end. */
export function widenColumns(
  forms: Float64Array,
  buffer: ArrayBuffer,
  offset: number,
  rowCount: number,
  table: Float64Array,
): number {
  for (let form = 0, at = 0; form < forms.length; form += FORM_NUMBERS) {
    const [base, width] = [forms[form]!, forms[form + 1] as ColumnBytes];
    table.set(new OFFSETS[width](buffer, offset, rowCount), at);
    offset += aligned(rowCount * width);
    const end = at + rowCount;
    if (base === 0) at = end;
    for (; at < end; at++) table[at]! += base;
  }
  return offset;
}
