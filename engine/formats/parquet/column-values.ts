import type { SchemaTree } from "hyparquet";
import { countWhile } from "../../time/search";
import { SHARED_ROWS } from "../threads/shared-rows";
import { type CellWriter, cellWriter, meaningOf, type NumberMeaning } from "./parquet-cells";

/** A page's values as the library gives them, and the row of its group at which they start. */
export interface ColumnPage {
  start: number;
  values: ArrayLike<unknown>;
}

const WORD = 2 ** 32;
const longs = new BigInt64Array(SHARED_ROWS);
/** The halves of each long, the low one first. */
const halves = new Int32Array(longs.buffer);

/** One column of the row group being read. */
export class ColumnValues {
  pages: ColumnPage[] = [];
  readonly meaning: NumberMeaning;
  readonly #write: CellWriter;
  readonly #type: string | undefined;

  constructor(field: SchemaTree) {
    this.meaning = meaningOf(field.element);
    this.#write = cellWriter(field);
    this.#type = field.element.type;
  }

  get isDouble(): boolean {
    return this.#type === "DOUBLE";
  }

  get isBoolean(): boolean {
    return this.#type === "BOOLEAN";
  }

  valueAt(row: number): unknown {
    const { pages } = this;
    const { start, values } = pages[countWhile(pages.length, (at) => pages[at]!.start <= row) - 1]!;
    return values[row - start];
  }

  textOf(value: unknown): string {
    return value === null || value === undefined ? "" : this.#write(value);
  }

  /** Calls `read` with each page's part of the rows `[from, to)`, and the place of its first among those. */
  forPages(
    from: number,
    to: number,
    read: (values: ArrayLike<unknown>, first: number, end: number, place: number) => void,
  ): void {
    for (const { start, values } of this.pages) {
      const [first, end] = [Math.max(from, start), Math.min(to, start + values.length)];
      if (first < end) read(values, first - start, end - start, first - from);
    }
  }

  /**
   * The stored numbers of those rows. A null, or any other value, gives NaN or less than zero. One that is
   * too large to be exact gives 2^53 or more.
   */
  readNumbers(from: number, to: number, numbers: Float64Array): void {
    this.forPages(from, to, (values, first, end, place) => {
      if (this.#type === "INT64") readLongs(values, first, end, numbers, place);
      else if (values instanceof Float64Array || values instanceof Int32Array)
        numbers.set(values.subarray(first, end), place);
      else if (this.#type === "DOUBLE" || this.#type === "INT32")
        readListed(values, first, end, numbers, place);
      else if (this.meaning.scale !== undefined) readBigEndian(values, first, end, numbers, place);
      else numbers.fill(NaN, place, place + end - first);
    });
  }

  /** Just after `readNumbers` of a column of longs: the value at that place ÷ 1,000,000, and the rest. */
  splitMillions(place: number, into: { millions: number; rest: number }): void {
    const high = halves[2 * place + 1]!;
    const low = (high % 1e6) * WORD + (halves[2 * place]! >>> 0);
    const lowMillions = Math.floor(low / 1e6);
    into.rest = low - lowMillions * 1e6;
    into.millions = this.#type === "INT64" ? Math.floor(high / 1e6) * WORD + lowMillions : NaN;
  }
}

/** By way of their halves, which spares making a BigInt of each. */
function readLongs(
  values: ArrayLike<unknown>,
  first: number,
  end: number,
  numbers: Float64Array,
  place: number,
): void {
  if (values instanceof BigInt64Array) longs.set(values.subarray(first, end), place);
  else {
    for (let at = first; at < end; at++) {
      const value = values[at];
      longs[place + at - first] = typeof value === "bigint" ? value : -1n;
    }
  }
  for (let at = place; at < place + end - first; at++)
    numbers[at] = halves[2 * at + 1]! * WORD + (halves[2 * at]! >>> 0);
}

function readListed(
  values: ArrayLike<unknown>,
  first: number,
  end: number,
  numbers: Float64Array,
  place: number,
): void {
  for (let at = first; at < end; at++) {
    const value = values[at];
    numbers[place + at - first] = typeof value === "number" ? value : NaN;
  }
}

function readBigEndian(
  values: ArrayLike<unknown>,
  first: number,
  end: number,
  numbers: Float64Array,
  place: number,
): void {
  for (let at = first; at < end; at++) {
    const bytes = values[at];
    let number = NaN;
    if (bytes instanceof Uint8Array && bytes[0]! < 0x80) {
      number = 0;
      for (let byte = 0; byte < bytes.length; byte++) number = number * 256 + bytes[byte]!;
    }
    numbers[place + at - first] = number;
  }
}
