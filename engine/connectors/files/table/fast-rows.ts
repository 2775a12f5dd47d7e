import { BUY, SELL, type TradeBatch } from "../../../trades/batch";
import { POWERS_OF_TEN } from "../../../trades/decimal";
import type { SymbolTable } from "../../../trades/symbols";
import * as step from "./row-plan";

/** Bytes are read four at a time, so the last few of a chunk are left to the plain reader. */
const SLACK_BYTES = 8;
const UNUSUAL = -1;
const POWERS = POWERS_OF_TEN;

/**
 * Reads rows of plain numbers straight from bytes into columns, with no allocation for each.
 * It stops at the first line that is unusual in any way, and leaves that to `TableReader`.
 */
export class FastRows {
  readonly #steps: Uint8Array;
  readonly #delimiter: number;
  readonly #symbols: SymbolTable;
  readonly #fixedSymbol: number;
  readonly #spellings = new Map<number, { bytes: Buffer; symbol: number }>();
  /** A row's values, by step. */
  readonly #values = new Float64Array(step.SYMBOL + 1);
  /** The most decimals that mattered in this symbol's prices, and in its quantities, of late. */
  readonly #scales = new Uint8Array(2);
  #bytes: Buffer = Buffer.alloc(0);
  #view: DataView = new DataView(new ArrayBuffer(0));

  constructor(plan: step.RowPlan, symbols: SymbolTable) {
    this.#steps = plan.steps;
    this.#delimiter = plan.delimiter;
    this.#symbols = symbols;
    this.#fixedSymbol = plan.symbol === null ? -1 : symbols.intern(plan.symbol);
  }

  /** Adds rows, one a line, while the batch has room. Answers where the first unread line starts. */
  read(bytes: Buffer, from: number, batch: TradeBatch): number {
    if (bytes.length - from <= SLACK_BYTES) return from;
    if (bytes !== this.#bytes) {
      this.#bytes = bytes;
      this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    const end = bytes.lastIndexOf(10, bytes.length - SLACK_BYTES);
    this.#scales.fill(0);
    this.#values.fill(0).fill(NaN, step.ID, step.FIRST);
    this.#values[step.COUNT] = 1;
    this.#values[step.SYMBOL] = this.#fixedSymbol;
    let at = from;
    while (at < end && batch.length < batch.capacity) {
      const next = this.#cells(at);
      if (next === UNUSUAL || !this.#store(batch)) break;
      at = next;
    }
    return at;
  }

  /** Fills `#values` from one line, and answers where the next begins. */
  #cells(from: number): number {
    const steps = this.#steps;
    const view = this.#view;
    const values = this.#values;
    let at = from;
    for (let column = 0; ;) {
      const kind = steps[column]!;
      if (kind <= step.COUNT) {
        const start = at;
        at = digits(view, at, values, kind);
        if (at === start) return UNUSUAL;
        if (kind <= step.QUANTITY) at = this.#amount(at, kind);
      } else if (kind === step.SKIP) at = skip(view, at, this.#delimiter);
      else if (kind === step.SYMBOL) at = this.#symbol(at);
      else at = side(view, at, values, kind);
      if (at === UNUSUAL) return UNUSUAL;

      const byte = view.getUint8(at++);
      if (++column === steps.length) {
        return byte === 10 ? at : byte === 13 && view.getUint8(at) === 10 ? at + 1 : UNUSUAL;
      }
      if (byte !== this.#delimiter) return UNUSUAL;
    }
  }

  /** Goes on from the whole part of a price or quantity, and leaves its units in `#values`. */
  #amount(from: number, kind: number): number {
    const view = this.#view;
    const values = this.#values;
    let whole = values[kind]!;
    let fraction = 0;
    let places = 0;
    let at = from;
    if (view.getUint8(at) === 46) {
      at = digits(view, from + 1, values, kind);
      fraction = values[kind]!;
      places = at - from - 1;
      if (places > 15) return UNUSUAL;
    }
    if ((view.getUint16(at, true) | 0x20) === 0x2d65) {
      // An exponent below zero, as in 9.37E-4.
      fraction += whole * POWERS[places]!;
      whole = 0;
      const start = at + 2;
      at = digits(view, start, values, kind);
      places += values[kind]!;
      if (at === start || at > start + 2 || places > 15 || fraction >= 1e15) return UNUSUAL;
    }
    let scale = this.#scales[kind]!;
    let part =
      scale < places ? fraction / POWERS[places - scale]! : fraction * POWERS[scale - places]!;
    while (part !== Math.floor(part)) part = fraction / POWERS[places - ++scale]!;
    this.#scales[kind] = scale;
    values[kind] = whole * POWERS[scale]! + part;
    return at;
  }

  #symbol(from: number): number {
    const bytes = this.#bytes;
    let hash = 0;
    let at = from;
    for (; isLetterOrDigit(bytes[at]!); at++) hash = (Math.imul(hash, 31) + bytes[at]!) & 0xfffffff;
    // A shorter word may be NULL or NaN, and a longer one is past the limit.
    if (at - from < 5 || at - from > 64 || (bytes[at] !== this.#delimiter && bytes[at]! > 13)) {
      return UNUSUAL;
    }
    let known = this.#spellings.get(hash);
    if (!known) {
      const spelling = Buffer.from(bytes.subarray(from, at));
      known = { bytes: spelling, symbol: this.#symbols.intern(spelling.toString("latin1")) };
      this.#spellings.set(hash, known);
    }
    if (known.bytes.length !== at - from) return UNUSUAL;
    for (let byte = from; byte < at; byte++) {
      if (bytes[byte] !== known.bytes[byte - from]) return UNUSUAL;
    }
    this.#values[step.SYMBOL] = known.symbol;
    return at;
  }

  #store(batch: TradeBatch): boolean {
    const values = this.#values;
    const scales = this.#scales;
    const price = values[step.PRICE]!;
    const quantity = values[step.QUANTITY]!;
    const id = values[step.ID]!;
    const time = milliseconds(values[step.TIME]!);
    const arrival = milliseconds(values[step.ARRIVAL]!);
    const count = values[step.COUNT]! + values[step.LAST]! - values[step.FIRST]!;
    if (!(price > 0 && price < 9e15 && quantity > 0 && quantity < 9e15)) return false;
    if (id > 9e15 || values[step.LAST]! > 9e15 || !(count >= 1 && count < 1e9)) return false;
    if (time < 0 || arrival < 0) return false;
    const row = batch.length++;
    batch.symbol[row] = values[step.SYMBOL]!;
    batch.id[row] = id;
    batch.time[row] = time;
    batch.arrival[row] = arrival;
    batch.price[row] = price;
    batch.quantity[row] = quantity;
    batch.priceScale[row] = scales[step.PRICE]!;
    batch.quantityScale[row] = scales[step.QUANTITY]!;
    batch.count[row] = count;
    batch.flags[row] = values[step.SIDE]!;
    // One symbol's decimals must not be passed on to the next row's.
    if (this.#fixedSymbol < 0) scales[step.PRICE] = scales[step.QUANTITY] = 0;
    return true;
  }
}

/** Reads a run of digits into `values[slot]`, four at a step, and answers where it ends. */
function digits(view: DataView, from: number, values: Float64Array, slot: number): number {
  let value = 0;
  for (let at = from; ; at += 4) {
    const word = view.getInt32(at, true) ^ 0x30303030;
    // The top bit of each byte that is above 9. Only the lowest is used, so carries do no harm.
    const others = ((word + 0x76767676) | 0 | word) & 0x80808080;
    if (others === 0) {
      value = value * 10_000 + fourDigits(word);
      continue;
    }
    const length = (31 - Math.clz32(others & -others)) >> 3;
    // Shifted in two steps, because a shift by 32 would be a shift by 0.
    values[slot] = value * POWERS[length]! + fourDigits((word << (24 - 8 * length)) << 8);
    return at + length;
  }
}

function fourDigits(word: number): number {
  const pairs = (Math.imul(word, 2561) >>> 8) & 0x00ff00ff;
  return Math.imul(pairs, 6553601) >>> 16;
}

/** Answers where a cell ends. A quote stops it too, and so makes the line unusual. */
function skip(view: DataView, from: number, delimiter: number): number {
  const delimiters = Math.imul(delimiter, 0x01010101);
  for (let at = from; ;) {
    const word = view.getInt32(at, true);
    const matched = word ^ delimiters;
    // The top bit of the first byte that is the delimiter, or is below `#`.
    const stops =
      ((((matched - 0x01010101) | 0) & ~matched) | (((word - 0x23232323) | 0) & ~word)) &
      0x80808080;
    if (stops === 0) {
      at += 4;
      continue;
    }
    at += (31 - Math.clz32(stops & -stops)) >> 3;
    if (view.getUint8(at) !== 32) return at;
    at++;
  }
}

/** Reads `true` or `false` for a maker, `buy` or `sell` for a side, in any letter case. */
function side(view: DataView, at: number, values: Float64Array, kind: number): number {
  const word = view.getInt32(at, true) | 0x20202020;
  const sells = word === (kind === step.MAKER ? 0x65757274 : 0x6c6c6573);
  values[step.SIDE] = sells ? SELL : BUY;
  if (sells) return at + 4;
  if (kind === step.SIDE) return (word & 0xffffff) === 0x797562 ? at + 3 : UNUSUAL;
  return word === 0x736c6166 && (view.getUint8(at + 4) | 0x20) === 0x65 ? at + 5 : UNUSUAL;
}

/** For the sizes that present-day times have. NaN stays NaN, and any other size is unusual. */
function milliseconds(value: number): number {
  if (value >= 1e12 && value < 1e13) return value;
  if (value >= 1e15 && value < 4e15) return Math.floor(value / 1000);
  if (value >= 1e9 && value < 1e10) return value * 1000;
  return value !== value ? NaN : UNUSUAL;
}

function isLetterOrDigit(byte: number): boolean {
  return (byte >= 48 && byte <= 57) || ((byte | 0x20) >= 97 && (byte | 0x20) <= 122);
}
