// A Parquet column's numbers, as the plain reader would take them from their text.
import { POWERS_OF_TEN } from "../../trades/decimal";
import type { RowPlan } from "../lines/row-plan";
import type { ColumnValues } from "./column-values";

/** Some rows of a column. Those that can't be read here are marked, counting from `from`. */
export interface ColumnPart {
  column: ColumnValues;
  from: number;
  to: number;
  isUnusual: Uint8Array;
}

/** Up to this many digits, a decimal is exact in a double, and no other rounds to the same one. */
const DIGITS_MAX = 15;
const UNITS_END = 10 ** DIGITS_MAX;
const PLAIN_DECIMAL = /^(\d+)(?:\.(\d*?)0*)?$/;
/** The present day, in milliseconds. */
const [TIME_LEAST, TIME_END] = [1e12, 4e12];

export function readWholes(
  { column, from, to, isUnusual }: ColumnPart,
  wholes: Float64Array,
): void {
  const { scale, stamp } = column.meaning;
  if (scale || stamp) return void isUnusual.fill(1);
  column.readNumbers(from, to, wholes);
  for (let row = 0; row < to - from; row++) {
    const whole = wholes[row]!;
    if (!(whole >= 0 && whole <= Number.MAX_SAFE_INTEGER && whole === Math.floor(whole)))
      isUnusual[row] = 1;
  }
}

/** Units at the least scale that holds them. With `isOneSymbol`, a row starts from the scale of the last. */
export function readAmounts(
  part: ColumnPart,
  units: Float64Array,
  scales: Uint8Array,
  isOneSymbol: boolean,
): void {
  const { column, from, to, isUnusual } = part;
  const { scale: stored = 0, stamp } = column.meaning;
  if (stamp) return void isUnusual.fill(1);
  column.readNumbers(from, to, units);
  const { isDouble } = column;
  const scaleMax = isDouble ? DIGITS_MAX : stored;
  let scale = 0;
  for (let row = 0; row < to - from; row++) {
    const number = units[row]!;
    let found = NaN;
    if (number > 0 && number < UNITS_END) {
      for (; scale <= scaleMax; scale++) {
        if (isDouble) {
          found = Math.floor(number * POWERS_OF_TEN[scale]! + 0.5);
          if (found / POWERS_OF_TEN[scale]! === number) break;
        } else {
          found = number / POWERS_OF_TEN[stored - scale]!;
          if (found === Math.floor(found)) break;
        }
      }
    }
    if (found < UNITS_END && scale <= Math.min(scaleMax, DIGITS_MAX)) {
      units[row] = found;
      scales[row] = scale;
      if (!isOneSymbol) scale = 0;
    } else {
      scale = 0;
      readAmountsText(part, row, units, scales);
    }
  }
}

/** For text, 32-bit floats, and decimals with so many zeros that they fit no double. */
function readAmountsText(
  { column, from, isUnusual }: ColumnPart,
  row: number,
  units: Float64Array,
  scales: Uint8Array,
): void {
  const [, whole, fraction = ""] =
    PLAIN_DECIMAL.exec(column.textOf(column.valueAt(from + row))) ?? [];
  const found = Number(`${whole}${fraction}`);
  if (!(found > 0 && found < UNITS_END && fraction.length <= DIGITS_MAX)) isUnusual[row] = 1;
  units[row] = found;
  scales[row] = fraction.length;
}

/** Milliseconds, from timestamps or from whole numbers whose size shows their unit. */
export function readTimes(
  { column, from, to, isUnusual }: ColumnPart,
  times: Float64Array,
  nanos: Uint32Array | null,
  { offsetMs, takesSeconds }: RowPlan,
): void {
  const { scale, stamp } = column.meaning;
  if (scale) return void isUnusual.fill(1);
  column.readNumbers(from, to, times);
  const zoneMs = stamp?.isLocal ? offsetMs : 0;
  const statedDigits = stamp?.digits ?? -1;
  const split = { millions: NaN, rest: 0 };
  for (let row = 0; row < to - from; row++) {
    const number = times[row]!;
    const digits = number < 1e10 ? 0 : number < 1e13 ? 3 : number < 1e16 ? 6 : 9;
    let time = number;
    let rest = 0;
    if (digits === 6) {
      time = Math.floor(number / 1000);
      rest = (number - time * 1000) * 1000;
    } else if (digits === 9) {
      column.splitMillions(row, split);
      time = split.millions;
      rest = split.rest;
    } else if (digits === 0) time = takesSeconds ? number * 1000 : NaN;
    const isUsual = time >= TIME_LEAST && time < TIME_END && number === Math.floor(number);
    if (!isUsual || (statedDigits >= 0 && statedDigits !== digits)) isUnusual[row] = 1;
    times[row] = time - zoneMs;
    if (nanos) nanos[row] = rest;
  }
}
