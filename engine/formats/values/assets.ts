import { symbolLetters } from "../../trades/symbols";
import { isNumber } from "./numbers";

const MONEY = "USDT|USDC|FDUSD|BUSD|TUSD|USDE|USD|DAI|EUR|GBP|JPY|KRW|TRY|BRL|AUD|CAD|CHF";
const QUOTES = `${MONEY}|BTC|XBT|ETH|BNB`;
/** An expiry is YYMMDD, which a month such as 202403 is not. */
const DERIVATIVE = "[-_]?(?:SWAP|PERP|PERPETUAL)|[-_]\\d\\d(?:0[1-9]|1[0-2])[0-3]\\d";

/** The source of a pattern for a pair in upper case, such as `BTCUSDT`, `XBT/EUR` or `BTC-USD-SWAP`. */
export const PAIR = `(?=\\d*[A-Z])[A-Z0-9]{1,20}?[-_/]?(?:${QUOTES})(?:${DERIVATIVE})?`;
const WHOLE_PAIR = new RegExp(`^(?:${PAIR}|[A-Z0-9]{2,20}-PERP(?:ETUAL)?)$`);
const IS_MONEY = new RegExp(`^(?:${MONEY})$`);
const STARTS_WITH_QUOTE = new RegExp(`^(?:${QUOTES})`);
const COINS = "BTC|XBT|ETH|SOL|XRP|BNB|DOGE|ADA|LTC";
const WELL_KNOWN_COIN = new RegExp(`^(?:${COINS})$`);
const COIN_IN_ANY_MONEY = new RegExp(`^(?:${COINS})[-_/][A-Z]{3}$`, "i");
const WITH_UNIT = /^([^a-z]*?\d(?:e[+-]\d+)?)\s?([a-z][a-z\d]{0,19})$/i;
const CELL_LENGTH_MAX = 80;

export function isMoney(asset: string): boolean {
  return IS_MONEY.test(asset);
}

/** Whether a cell names a pair or a well-known coin. In lower case, words such as "amateur" don't count. */
export function looksLikeSymbol(cell: string): boolean {
  const text = /(usd[tc]?|[-_/](eur|btc|eth))$/i.test(cell) ? cell.toUpperCase() : cell;
  return (
    (WHOLE_PAIR.test(text) && !isMoney(text)) ||
    WELL_KNOWN_COIN.test(text) ||
    COIN_IN_ANY_MONEY.test(text)
  );
}

function lettersOf(text: string): string {
  return symbolLetters(text).replaceAll("_", "");
}

/** Which of a symbol's two assets a unit is. */
export function legOf(unit: string, symbol: string): "base" | "quote" | undefined {
  const [asset, pair] = [unit, symbol.replace(/(:.*|[-_](SWAP|PERP|\d{6}))$/i, "")].map((text) =>
    lettersOf(text).replace("XBT", "BTC"),
  ) as [string, string];
  if (pair.startsWith(asset)) {
    // The M of 1.5M is not the start of MKRUSDT.
    const rest = pair.slice(asset.length);
    if (asset.length >= 3 || rest === "" || STARTS_WITH_QUOTE.test(rest)) return "base";
  }
  return asset.length >= 3 && pair.endsWith(asset) ? "quote" : undefined;
}

/**
 * Parts `0.02BTC` into its number and its unit. Only the symbol can tell where the number ends in
 * `0.51INCH`. Null if the cell has no unit.
 */
export function splitUnit(cell: string, symbol: string): { number: string; unit: string } | null {
  if (cell.length > CELL_LENGTH_MAX || isNumber(cell)) return null;
  const [pair, upper] = [lettersOf(symbol), cell.toUpperCase()];
  for (let length = Math.min(pair.length, cell.length); length > 0; length--) {
    const unit = pair.slice(0, length);
    if (!upper.endsWith(unit) || !/[A-Z]/.test(unit) || legOf(unit, symbol) !== "base") continue;
    const number = cell.slice(0, -length).trim();
    if (isNumber(number)) return { number, unit };
  }
  const [, number = "", unit] = WITH_UNIT.exec(cell) ?? [];
  return unit !== undefined && isNumber(number) ? { number, unit } : null;
}
