import type { ExchangeTrade } from "./trades";

const SPOT = {
  prefix: "/api/v3/",
  messagesPerSecond: 5,
  pingEveryMs: 20_000,
  pongWithinMs: 60_000,
  weightPerMinute: 6000,
  weights: {
    trades: 25,
    historicalTrades: 25,
    aggTrades: 4,
    klines: 2,
    exchangeInfo: 20,
    time: 1,
    ping: 1,
    "ticker/24hr": 80,
  } as Record<string, number | undefined>,
  historyNeedsKey: false,
  finestKlineMs: 1000,
};
const SLOW_PINGS = { pingEveryMs: 180_000, pongWithinMs: 600_000, historyNeedsKey: true };

/** What each kind of host serves and enforces. */
export const MARKETS = {
  spot: SPOT,
  "market-data": { ...SPOT, weights: { ...SPOT.weights, historicalTrades: undefined } },
  us: {
    ...SPOT,
    ...SLOW_PINGS,
    finestKlineMs: 60_000,
    weightPerMinute: 1200,
    weights: {
      ...SPOT.weights,
      trades: 1,
      historicalTrades: 5,
      aggTrades: 1,
      klines: 1,
      "ticker/24hr": 40,
    },
  },
  futures: {
    ...SPOT,
    ...SLOW_PINGS,
    finestKlineMs: 60_000,
    prefix: "/fapi/v1/",
    messagesPerSecond: 10,
    weightPerMinute: 2400,
    weights: {
      ...SPOT.weights,
      trades: 5,
      historicalTrades: 20,
      aggTrades: 20,
      exchangeInfo: 1,
      "ticker/24hr": 40,
    },
  },
} satisfies Record<string, typeof SPOT>;

export type MarketName = keyof typeof MARKETS;

export function futuresKlinesWeight(limit: number) {
  return limit < 100 ? 1 : limit < 500 ? 2 : 5;
}

export function aggregateRow(trade: ExchangeTrade, market: MarketName) {
  const { id: a, price: p, quantity: q, time: T } = trade;
  const [f, l, m] = [a, a + trade.count - 1, trade.side === "sell"];
  return market === "futures" ? { a, p, q, nq: q, f, l, T, m } : { a, p, q, f, l, T, m, M: true };
}

export function tradeRow({ id, price, quantity, time, side }: ExchangeTrade) {
  const quoteQty = (Number(price) * Number(quantity)).toFixed(8);
  return { id, price, qty: quantity, quoteQty, time, isBuyerMaker: side === "sell" };
}

/** With its keys in the exchange's order. */
export function streamPayload(trade: ExchangeTrade, e: string, market: MarketName) {
  const { symbol: s, id, price: p, quantity: q, time: T } = trade;
  const [E, f, l, m] = [T + 1, id, id + trade.count - 1, trade.side === "sell"];
  if (market !== "futures") {
    if (e === "aggTrade") return { e, E, s, a: id, p, q, f, l, T, m, M: true };
    return { e, E, s, t: id, p, q, T, m, M: true };
  }
  if (e === "aggTrade") return { e, E, a: id, s, p, q, nq: q, f, l, T, m, st: 1 };
  return { e, E, T, s, t: id, p, q, X: Number(q) === 0 ? "NA" : "MARKET", m, st: 1 };
}
