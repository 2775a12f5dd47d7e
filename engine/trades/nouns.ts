/** What a message calls the records and their names. Plain events are neither trades nor have symbols. */
export function nounsFor(plainEvents = false): typeof OF_TRADES {
  return plainEvents ? OF_EVENTS : OF_TRADES;
}

const OF_TRADES = {
  trade: "trade",
  trades: "trades",
  Trades: "Trades",
  symbol: "symbol",
  symbols: "symbols",
};
const OF_EVENTS = {
  trade: "event",
  trades: "events",
  Trades: "Events",
  symbol: "key",
  symbols: "keys",
};
