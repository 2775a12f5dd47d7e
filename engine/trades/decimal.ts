import { quote, TidemarkError } from "../errors";

/** Digits that a price or quantity may have before the point, and after it. */
export const DIGITS_MAX = 18;

/** `units × 10^-scale`, exactly. Units are a number while they are a safe integer. */
export interface Decimal {
  readonly units: number | bigint;
  readonly scale: number;
}

const BIG_POWERS = Array.from({ length: 4 * DIGITS_MAX + 1 }, (_, n) => 10n ** BigInt(n));
export const POWERS_OF_TEN = Float64Array.from(BIG_POWERS.slice(0, DIGITS_MAX + 1), Number);

export function bigPowerOfTen(exponent: number): bigint {
  return BIG_POWERS[exponent]!;
}

/** Reads `0.00120000` or `9.37E-4` from its digits, at the least scale that holds it. Zero is allowed. */
export function parseDecimal(text: string, field: string): Decimal {
  const match = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,4}))?$/.exec(text);
  const [, sign, whole = "", fraction = "", exponent = "0"] = match ?? [];
  if (whole === "" && fraction === "") throw refusal(field, text, "is not a number");

  const padded = whole + fraction;
  let first = 0;
  let last = padded.length;
  while (first < last && padded[first] === "0") first++;
  while (first < last && padded[last - 1] === "0") last--;
  if (first === last) return { units: 0, scale: 0 };
  if (sign === "-") throw refusal(field, text, "is below zero");

  const scale = last - whole.length - Number(exponent);
  if (scale > DIGITS_MAX || last - first - scale > DIGITS_MAX) {
    const side = scale > DIGITS_MAX ? "after" : "before";
    throw refusal(field, text, `has more than the limit of ${DIGITS_MAX} digits ${side} the point`);
  }
  const digits = padded.slice(first, last) + "0".repeat(Math.max(0, -scale));
  const units = Number(digits);
  return { units: Number.isSafeInteger(units) ? units : BigInt(digits), scale: Math.max(0, scale) };
}

function refusal(field: string, text: string, fault: string): TidemarkError {
  return new TidemarkError("input", `${field} ${quote(text)} ${fault}`, { field });
}

/** Plain notation without trailing zeros. */
export function formatDecimal(units: number | bigint, scale: number): string {
  if (units < 0) return `-${formatDecimal(-units, scale)}`;
  const digits = digitsOf(units).padStart(scale + 1, "0");
  const point = digits.length - scale;
  let end = digits.length;
  while (end > point && digits[end - 1] === "0") end--;
  return end === point
    ? digits.slice(0, point)
    : `${digits.slice(0, point)}.${digits.slice(point, end)}`;
}

/** V8 writes a large whole number as it would any float, which takes several times as long as two small ones. */
function digitsOf(units: number | bigint): string {
  if (typeof units === "bigint" || units > Number.MAX_SAFE_INTEGER) return units.toString();
  if (units < 1e9) return `${units | 0}`;
  const high = Math.floor(units / 1e9) | 0;
  return `${high}${`${(units - high * 1e9) | 0}`.padStart(9, "0")}`;
}

/** The same value as units at a scale that is no smaller. */
export function rescale(units: number | bigint, scale: number, newScale: number): bigint {
  return BigInt(units) * bigPowerOfTen(newScale - scale);
}

/** For a dividend of zero or more and a divisor above zero. */
export function divideHalfEven(dividend: bigint, divisor: bigint): bigint {
  const quotient = dividend / divisor;
  const twiceRest = 2n * (dividend - quotient * divisor);
  const roundsUp = twiceRest > divisor || (twiceRest === divisor && quotient % 2n === 1n);
  return roundsUp ? quotient + 1n : quotient;
}
