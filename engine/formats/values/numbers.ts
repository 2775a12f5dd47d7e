import { Ambiguous, badValue } from "../faults";
import type { DecimalMark } from "../file-options";

const PLAIN = /^\d+(\.\d+)?$/;
const CURRENCY = /^[$€£¥₮]\s?|\s?[$€£¥₮]$/g;
/** `1,234` or `1.234`: one mark that could be either kind. */
const EITHER = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const SPELLINGS: Record<DecimalMark, RegExp> = {
  point:
    /^([+-]?)(\d*|[1-9]\d{0,2}(?:[,'’_\s]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?(e[+-]?\d+)?$/i,
  comma: /^([+-]?)(\d*|[1-9]\d{0,2}(?:[.'’_\s]\d{3})+)(?:,(\d*))?(e[+-]?\d+)?$/i,
};

/** The number with a point and no thousands separators, or null if it isn't written that way. */
function respell(text: string, mark: DecimalMark): string | null {
  const [, sign = "", whole = "", fraction = "", exponent = ""] = SPELLINGS[mark].exec(text) ?? [];
  if (whole === "" && fraction === "") return null;
  return sign + whole.replace(/\D/g, "") + (fraction && `.${fraction}`) + exponent;
}

/** The decimal mark that a value can only have been written with. */
export function markShownBy(cell: string): DecimalMark | undefined {
  const text = cell.replace(CURRENCY, "");
  const [point, comma] = [respell(text, "point"), respell(text, "comma")];
  if ((point === null) === (comma === null)) return undefined;
  return point === null ? "comma" : "point";
}

export function isNumber(cell: string): boolean {
  const text = cell.replace(CURRENCY, "");
  return (respell(text, "point") ?? respell(text, "comma")) !== null;
}

/** For ids and times, in which a lone mark before three digits can only separate thousands. */
export function respellLarge(text: string): string | null {
  if (EITHER.test(text)) return text.replace(/[.,]/, "");
  return PLAIN.test(text) ? text : (respell(text, "point") ?? respell(text, "comma"));
}

/** A cell as a float, or NaN. It serves only to tell columns apart. */
export function roughly(cell: string): number {
  const text = cell.replace(CURRENCY, "");
  return Number(respell(text, markShownBy(text) ?? "point") ?? NaN);
}

export function isNear(value: number, other: number): boolean {
  return Math.abs(value - other) < other / 100;
}

/** The digits of a respelled number with the point moved `places` to the right. */
export function shiftPoint(text: string, places: number): { whole: string; fraction: string } {
  const [mantissa = "", exponent = "0"] = text.replace(/^[+-]/, "").split(/e/i);
  const [whole = "", fraction = ""] = mantissa.split(".");
  // Past this, a value is out of every range anyway.
  const point = whole.length + Math.max(-40, Math.min(40, Number(exponent) + places));
  const digits = "0".repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, "0");
  const cut = Math.max(0, point);
  return { whole: digits.slice(0, cut).replace(/^0+/, ""), fraction: digits.slice(cut) };
}

/** Whether a large number in exponent form has lost digits above the place `10^place`. */
export function isRounded(text: string, place: number): boolean {
  const [, whole = "", fraction = "", mark, exponent] =
    /^[+-]?(\d*)\.?(\d*)(E\+|e\+?)(\d+)$/i.exec(text) ?? [];
  if (exponent === undefined || Number(exponent) - fraction.length <= place) return false;
  // Programs leave out zeros that are really there. Spreadsheets write E+, and round.
  return mark === "E+" || whole.length + fraction.length <= 7;
}

export const ROUNDED =
  "has been rounded by a spreadsheet, and its last digits are lost. " +
  "Use the original file, or save the column as a number with no decimals";

export function readWhole(field: string, cell: string): number {
  if (/^\d{1,15}$/.test(cell)) return Number(cell);
  const text = respellLarge(cell);
  if (text === null) throw badValue(field, cell, "is not a whole number");
  if (isRounded(text, 0)) throw badValue(field, cell, ROUNDED);
  const { whole, fraction } = shiftPoint(text, 0);
  if (text.startsWith("-") || /[1-9]/.test(fraction) || !Number.isSafeInteger(Number(whole))) {
    throw badValue(field, cell, `is not a whole number from 0 to ${Number.MAX_SAFE_INTEGER}`);
  }
  return Number(whole);
}

/** A column of prices or quantities. The first value that shows a decimal mark settles it. */
export class AmountColumn {
  mark: DecimalMark | undefined;
  readonly #field: string;
  readonly #pointIsUsual: boolean;

  constructor(field: string, mark: DecimalMark | undefined, pointIsUsual: boolean) {
    this.#field = field;
    this.mark = mark;
    this.#pointIsUsual = pointIsUsual;
  }

  /** The value with a point and no thousands separators. */
  read(cell: string): string {
    if (this.mark === "point" && PLAIN.test(cell)) return cell;
    const text = cell.replace(CURRENCY, "");
    this.mark ??= markShownBy(text) ?? this.#assume(text);
    const plain = respell(text, this.mark ?? "point");
    if (plain !== null) return plain;
    if (!isNumber(text)) throw badValue(this.#field, cell, "is not a number");
    throw badValue(this.#field, cell, `doesn't have a decimal ${this.mark}, as its column does`);
  }

  #assume(text: string): DecimalMark | undefined {
    if (!EITHER.test(text)) return undefined;
    if (this.#pointIsUsual && text.includes(".")) return "point";
    throw new Ambiguous(
      this.#field,
      text,
      "could have a decimal mark or a thousands separator. Add --decimal-mark point or --decimal-mark comma",
    );
  }
}
