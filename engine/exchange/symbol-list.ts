import { TidemarkError } from "../errors";
import { SYMBOLS_MAX } from "../queries/definition";
import { normalizeSymbol } from "../trades/symbols";

/** What is taken of an exchange without `--symbols`. */
export const EXCHANGE_SYMBOLS = ["BTCUSDT", "ETHUSDT", "SOLUSDT"];

/** The limit is the number of streams that Binance allows on one connection. */
export function requireRoomForSymbols(count: number): void {
  if (count <= SYMBOLS_MAX) return;
  const message = `A live source has a limit of 1,024 symbols, and this would make ${count}.`;
  throw new TidemarkError("limit", message, { field: "symbols" });
}

/** Each symbol once, in its usual spelling. */
export function liveSymbols(given: readonly string[] | undefined, defaults: string[]): string[] {
  const symbols = [...new Set((given ?? defaults).map(normalizeSymbol))];
  requireRoomForSymbols(symbols.length);
  return symbols;
}
