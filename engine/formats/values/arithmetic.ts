// Exact sums on plain decimals, for the few rows that need converting. Results are rounded half to
// even at the limit of digits.
import {
  bigPowerOfTen,
  DIGITS_MAX,
  divideHalfEven,
  formatDecimal,
  parseDecimal,
} from "../../trades/decimal";
import { shiftPoint } from "./numbers";

/** The number rounded to the limit. Undefined if it is within it, or if nothing of it would be left. */
export function roundedToLimit(text: string): string | undefined {
  if (text.length <= DIGITS_MAX && !/e/i.test(text)) return undefined;
  if (text.startsWith("-") || /e[+-]?(\d{3}|[4-9]\d)/i.test(text)) return undefined;
  const { whole, fraction } = shiftPoint(text, DIGITS_MAX);
  if (!/[1-9]/.test(fraction) || whole.length > 2 * DIGITS_MAX) return undefined;
  // All that matters of the digits past the first is whether any is set.
  const rest = fraction[0]! + (/[1-9]/.test(fraction.slice(1)) ? "1" : "0");
  const units = divideHalfEven(BigInt(whole + rest), 100n);
  return units === 0n ? undefined : formatDecimal(units, DIGITS_MAX);
}

function unitsOf(text: string, field: string): bigint {
  const { units, scale } = parseDecimal(roundedToLimit(text) ?? text, field);
  return BigInt(units) * bigPowerOfTen(DIGITS_MAX - scale);
}

/** `quantity × size ÷ price`. A price of zero gives the quantity back, for its trade to be rejected. */
export function converted(quantity: string, size: string, price = "1"): string {
  const divisor = unitsOf(price, "price");
  if (divisor === 0n) return quantity;
  const product = unitsOf(quantity, "quantity") * unitsOf(size, "contract size");
  return formatDecimal(divideHalfEven(product, divisor), DIGITS_MAX);
}
