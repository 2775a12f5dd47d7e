/** How one tape tells several markets' symbols apart. The marks are TradingView's. */

export const MARKET_NAMES = ["binance", "binance-futures", "binance-us"] as const;
export type MarketName = (typeof MARKET_NAMES)[number];

const MARKS: Record<MarketName, { prefix: string; suffix: string }> = {
  binance: { prefix: "BINANCE:", suffix: "" },
  "binance-futures": { prefix: "", suffix: ".P" },
  "binance-us": { prefix: "BINANCEUS:", suffix: "" },
};

/** For a legend or a column, where the exchange's full name has no room. */
export const MARKET_SHORT_LABELS: Record<MarketName, string> = {
  binance: "Spot",
  "binance-futures": "Futures",
  "binance-us": "Binance.US",
};

export function isMarketName(text: string): text is MarketName {
  return (MARKET_NAMES as readonly string[]).includes(text);
}

/** A symbol of a market that has joined another's tape. The tape's own market keeps bare symbols. */
export function markSymbol(bare: string, market: MarketName): string {
  return MARKS[market].prefix + bare + MARKS[market].suffix;
}

/** `market` is null for a bare symbol, which is of the tape's own market. */
export function splitSymbol(symbol: string): { bare: string; market: MarketName | null } {
  for (const market of MARKET_NAMES) {
    const { prefix, suffix } = MARKS[market];
    const bare = symbol.slice(prefix.length, symbol.length - suffix.length);
    if (bare !== "" && markSymbol(bare, market) === symbol) return { bare, market };
  }
  return { bare: symbol, market: null };
}
