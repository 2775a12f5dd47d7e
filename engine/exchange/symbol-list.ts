import { TidemarkError } from "../errors";
import { normalizeSymbol } from "../trades/symbols";

/** The streams that Binance allows on one connection. */
const LIVE_SYMBOLS_MAX = 1024;

export function requireRoomForSymbols(count: number): void {
  if (count <= LIVE_SYMBOLS_MAX) return;
  const message = `A live source has a limit of 1,024 symbols, and this would make ${count}.`;
  throw new TidemarkError("limit", message, { field: "symbols" });
}

/** Each symbol once, in its usual spelling. */
export function liveSymbols(given: readonly string[] | undefined, defaults: string[]): string[] {
  const symbols = [...new Set((given ?? defaults).map(normalizeSymbol))];
  requireRoomForSymbols(symbols.length);
  return symbols;
}
