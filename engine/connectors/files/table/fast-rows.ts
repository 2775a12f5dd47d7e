import { BUY, SELL, type TradeBatch } from "../../../trades/batch";
import { POWERS_OF_TEN } from "../../../trades/decimal";
import type { SymbolTable } from "../../../trades/symbols";
import { type RowPlan, Step } from "./row-plan";
import { readDigits, skipCell } from "./scan";
import { SymbolCells } from "./symbol-cells";

/** Bytes are read four at a time, so the last few of a chunk are left to the plain reader. */
const SLACK_BYTES = 8;
/** Below 2^53, so whole numbers up to it are exact. */
const UNITS_MAX = 9e15;

/** Bytes, and words of four in little-endian order. An enum is compiled to its values. */
enum Text {
  Newline = 10,
  Return = 13,
  Space = 32,
  Point = 46,
  LowerE = 0x65,
  LowerCase = 0x20202020,
  ExponentMinus = 0x2d65,
  True = 0x65757274,
  Fals = 0x736c6166,
  Sell = 0x6c6c6573,
  Buy = 0x797562,
}

/**
 * Reads rows of plain numbers straight from bytes into columns, with no allocation for each.
 * It stops at the first line that is unusual in any way, and leaves that to `TableReader`.
 */
export class FastRows {
  readonly #plan: RowPlan;
  readonly #symbolCells: SymbolCells;
  /** A row's values, by step. */
  readonly #values = new Float64Array(Step.Symbol + 1).fill(NaN, Step.Id, Step.First);
  /** The most decimals that mattered in prices, and in quantities, of late. */
  readonly #scales = new Int32Array(2);

  constructor(plan: RowPlan, symbols: SymbolTable) {
    this.#plan = plan;
    this.#symbolCells = new SymbolCells(symbols);
    this.#values[Step.Count] = 1;
    if (plan.symbol !== null) this.#values[Step.Symbol] = symbols.intern(plan.symbol);
  }

  /** Adds rows, one a line, while the batch has room. Answers where the first unread line starts. */
  read(bytes: Buffer, from: number, batch: TradeBatch): number {
    if (bytes.length - from <= SLACK_BYTES) return from;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const end = bytes.lastIndexOf(Text.Newline, bytes.length - SLACK_BYTES);
    const { capacity } = batch;
    const isOneSymbol = this.#plan.symbol !== null;
    let at = from;
    this.#scales.fill(0);
    while (at < end && batch.length < capacity) {
      const next = this.#cells(bytes, view, at);
      if (next < 0 || !store(this.#values, this.#scales, batch)) break;
      // One symbol's decimals must not be passed on to another.
      if (!isOneSymbol) this.#scales[Step.Price] = this.#scales[Step.Quantity] = 0;
      at = next;
    }
    return at;
  }

  /** Fills `#values` from one line. Answers where the next begins, or -1 if this one is unusual. */
  #cells(bytes: Buffer, view: DataView, from: number): number {
    const { steps, delimiter } = this.#plan;
    const values = this.#values;
    const scales = this.#scales;
    const delimiters = Math.imul(delimiter, 0x01010101);
    let at = from;
    for (let column = 0; ; at++) {
      const step: Step = steps[column]!;
      if (step <= Step.Count) {
        const start = at;
        at = readDigits(view, at, values, step);
        if (at === start) return -1;
        if (step <= Step.Quantity) {
          const whole = values[step]!;
          const point = view.getUint8(at) === +Text.Point ? ++at : -1;
          at = readDigits(view, at, values, step);
          const places = point < 0 ? 0 : at - point;
          if (places > 15) return -1;
          if ((view.getUint16(at, true) | 0x20) === +Text.ExponentMinus) {
            at = scaleDown(view, at + 2, whole, places, values, scales, step);
          } else values[step] = unitsOf(whole, values[step]!, places, scales, step);
        }
      } else if (step === Step.Skip) {
        for (; ; at++)
          if (view.getUint8((at = skipCell(view, at, delimiters))) !== +Text.Space) break;
      } else if (step === Step.Maker) {
        // No branch depends on the side, which can't be predicted.
        const word = view.getInt32(at, true) | Text.LowerCase;
        const isFalse = +(word === +Text.Fals) & +((view.getUint8(at + 4) | 0x20) === +Text.LowerE);
        if ((isFalse | +(word === +Text.True)) === 0) return -1;
        values[Step.Side] = SELL + isFalse * (BUY - SELL);
        at += 4 + isFalse;
      } else if (step === Step.Side) {
        at = readSide(view, at, values);
      } else {
        at = this.#symbolCells.read(bytes, at, delimiter);
        values[Step.Symbol] = this.#symbolCells.symbol;
      }
      if (at < 0) return -1;
      if (++column === steps.length) break;
      if (view.getUint8(at) !== delimiter) return -1;
    }
    if (view.getUint8(at) === +Text.Return) at++;
    return view.getUint8(at) === +Text.Newline ? at + 1 : -1;
  }
}

/** `whole.fraction` at its column's scale, which grows when a digit would otherwise be lost. */
function unitsOf(
  whole: number,
  fraction: number,
  places: number,
  scales: Int32Array,
  step: Step,
): number {
  const powers = POWERS_OF_TEN;
  for (let scale = scales[step]!; ; scales[step] = ++scale) {
    const part =
      scale < places ? fraction / powers[places - scale]! : fraction * powers[scale - places]!;
    if (part === Math.floor(part)) return whole * powers[scale]! + part;
  }
}

/** Finishes a value such as 9.37E-4, from its exponent's digits on. */
function scaleDown(
  view: DataView,
  from: number,
  whole: number,
  places: number,
  values: Float64Array,
  scales: Int32Array,
  step: Step,
): number {
  const digits = whole * POWERS_OF_TEN[places]! + values[step]!;
  const at = readDigits(view, from, values, step);
  const allPlaces = places + values[step]!;
  if (at === from || at > from + 2 || allPlaces > 15 || !(digits < 1e15)) return -1;
  values[step] = unitsOf(0, digits, allPlaces, scales, step);
  return at;
}

function readSide(view: DataView, at: number, values: Float64Array): number {
  const word: Text = view.getInt32(at, true) | Text.LowerCase;
  values[Step.Side] = word === Text.Sell ? SELL : BUY;
  if (word === Text.Sell) return at + 4;
  return (word & 0xffffff) === +Text.Buy ? at + 3 : -1;
}

function store(values: Float64Array, scales: Int32Array, batch: TradeBatch): boolean {
  const price = values[Step.Price]!;
  const quantity = values[Step.Quantity]!;
  const time = milliseconds(values[Step.Time]!);
  const arrival = milliseconds(values[Step.Arrival]!);
  const count = values[Step.Count]! + (values[Step.Last]! - values[Step.First]!);
  if (!(price > 0 && quantity > 0 && count >= 1 && count < 1e9) || time < 0 || arrival < 0)
    return false;
  if (price + quantity + values[Step.Last]! > UNITS_MAX || values[Step.Id]! > UNITS_MAX)
    return false;
  const row = batch.length++;
  batch.symbol[row] = values[Step.Symbol]!;
  batch.id[row] = values[Step.Id]!;
  batch.time[row] = time;
  batch.arrival[row] = arrival;
  batch.price[row] = price;
  batch.quantity[row] = quantity;
  batch.priceScale[row] = scales[Step.Price]!;
  batch.quantityScale[row] = scales[Step.Quantity]!;
  batch.count[row] = count;
  batch.flags[row] = values[Step.Side]!;
  return true;
}

/** For the sizes that present-day times have, and NaN for none. Any other size gives -1. */
function milliseconds(value: number): number {
  if (!(value < 1e12 || value >= 1e13)) return value;
  if (value >= 1e15 && value < 4e15) return Math.floor(value / 1000);
  return value >= 1e9 && value < 1e10 ? value * 1000 : -1;
}
