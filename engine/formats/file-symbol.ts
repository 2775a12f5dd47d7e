export const UNKNOWN_SYMBOL = "UNKNOWN";

const DUMP_NAME = /^([^\p{Ll}\s./\\]{2,64}?)-(?:trades|aggTrades)(?![a-z])/u;

/** The symbol in a name such as `BTCUSDT-trades-2024-01-31.zip`, or freqtrade's `BTC_USDT-trades`. */
export function symbolInName(name: string): string | undefined {
  const symbol = DUMP_NAME.exec(name.split(/[/\\]/).at(-1)!)?.[1];
  if (symbol === undefined || !/[\p{L}]/u.test(symbol)) return undefined;
  return /_(PERP|\d{6})$/.test(symbol) ? symbol : symbol.split("_").slice(0, 2).join("");
}
