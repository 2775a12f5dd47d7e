// The ways in which a record may say what its contracts are worth.
import { converted } from "../values/arithmetic";
import { isMoney } from "../values/assets";
import { isNear } from "../values/numbers";
import type { SizeKind } from "./contract-names";

/** A trade's amounts as plain decimals, and its symbol as the input spells it. */
export interface SpelledAmounts {
  spelling: string;
  price: string;
  quantity: string;
}

/** Quantities in coins, and the words for where they came from. */
export type Conversion = [coins: string, source: string];

export function inDollars({ quantity, price }: SpelledAmounts): Conversion {
  return [converted(quantity, "1", price), "their amounts in USD"];
}

/** BitMEX has the coins in `homeNotional`. Bybit's inverse futures have them in `foreignNotional`. */
export function byNotionals(
  { price }: SpelledAmounts,
  home?: string,
  foreign?: string,
): Conversion | undefined {
  if (home === undefined || foreign === undefined) return undefined;
  const error = (coins: string, money: string): number =>
    Math.abs((Number(coins) * Number(price)) / Number(money) - 1);
  const isHome = error(home, foreign) <= error(foreign, home);
  if (Math.min(error(home, foreign), error(foreign, home)) > 0.01) return undefined;
  return isHome
    ? [converted(home, "1"), "homeNotional"]
    : [converted(foreign, "1"), "foreignNotional"];
}

export function bySize(
  { spelling, price, quantity }: SpelledAmounts,
  kind: SizeKind | undefined,
  size?: string,
  contracts = quantity,
  unit?: string,
): Conversion | undefined {
  if (size === undefined || kind === "dollars") return undefined;
  // A size of 100 for a pair in dollars could be 100 dollars or 100 coins.
  const isUnclear = kind !== "inverse" && /USD$/i.test(spelling) && Number(size) >= 1;
  if (unit === undefined && isUnclear) return undefined;
  const isInMoney =
    unit === undefined ? kind === "inverse" && Number(size) >= 1 : isMoney(unit.toUpperCase());
  return [converted(contracts, size, isInMoney ? price : "1"), "their contract size"];
}

/** A trade's value gives the size of a contract, which is believed only if it is a power of ten. */
export function byValue(
  { price, quantity }: SpelledAmounts,
  kind: SizeKind | undefined,
  value?: string,
): Conversion | undefined {
  const each = Number(value) / Number(quantity);
  if (value === undefined || isNear(each, Number(price))) return undefined;
  const powerNear = (size: number): number | undefined => {
    const power = Math.round(Math.log10(size));
    return Math.abs(size / 10 ** power - 1) < 1e-4 && Math.abs(power) < 10 ? power : undefined;
  };
  const source = "their values";
  if (kind === "inverse" || kind === "either") {
    // ccxt gives an inverse future's value in coins.
    const power = [each * Number(price), each]
      .map(powerNear)
      .find((power) => power !== undefined && power >= 0 && power <= 2);
    return power === undefined ? undefined : [converted(quantity, `1e${power}`, price), source];
  }
  const power = powerNear(each / Number(price));
  return power === undefined ? undefined : [converted(quantity, `1e${power}`), source];
}
