import { TidemarkError } from "../../errors";
import { bigPowerOfTen, divideHalfEven } from "../../trades/decimal";
import { DECIMAL_DIGITS } from "./decimals";

const UNITS_LIMIT = bigPowerOfTen(DECIMAL_DIGITS);

/** Turns one file's decimals into the whole units of DECIMAL columns, and keeps count of any rounding. */
export class DecimalUnits {
  #rounded = 0;
  #firstRounded = "";

  of(text: string, column: string, places: number): bigint {
    const [whole = "", fraction = ""] = text.split(".");
    let units = BigInt(whole + fraction.padEnd(places, "0"));
    if (fraction.length > places) {
      units = divideHalfEven(units, bigPowerOfTen(fraction.length - places));
      if (this.#rounded++ === 0) this.#firstRounded = `${column} ${text}, to ${places} places`;
    }
    if (units < UNITS_LIMIT) return units;
    const message =
      `${column} ${text} is too large for DECIMAL(${DECIMAL_DIGITS},${places}), which has ` +
      `${DECIMAL_DIGITS - places} digits before the point. Use --decimals float or --decimals text.`;
    throw new TidemarkError("limit", message, { field: "decimals" });
  }

  /** Null if every value was exact. */
  describeRounding(): string | null {
    if (this.#rounded === 0) return null;
    const count = this.#rounded === 1 ? "1 value was" : `${this.#rounded} values were`;
    return `${count} rounded to fit a DECIMAL column, first ${this.#firstRounded}. --decimals text keeps every digit.`;
  }
}
