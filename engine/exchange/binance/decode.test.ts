import { expect, test } from "vitest";
import { TradeBatch } from "../../trades/batch";
import { SymbolTable } from "../../trades/symbols";
import { pushRecord, readRecord } from "./decode";

const T = 1_767_225_600_124;
const TRADE = {
  e: "trade",
  E: T + 1,
  s: "BTCUSDT",
  t: 5,
  p: "87650.10000000",
  q: "0.00120000",
  T,
  m: false,
};
const AGGREGATE = { ...TRADE, e: "aggTrade", t: undefined, a: 9, f: 20, l: 22 };
const EVENT = {
  symbol: "BTCUSDT",
  id: 5,
  time: T,
  price: "87650.1",
  quantity: "0.0012",
  side: "buy",
  count: 1,
};

function decode(message: unknown) {
  const batch = new TradeBatch(new SymbolTable());
  const record = readRecord(JSON.parse(JSON.stringify(message)), { symbol: "BTCUSDT" });
  const outcome = record && pushRecord(record, batch) ? "event" : "ignored";
  expect(batch.length).toBe(outcome === "event" ? 1 : 0);
  return outcome === "event" ? batch.at(0) : outcome;
}

test.each([
  ["a raw trade", TRADE, {}],
  ["a combined one", { stream: "btcusdt@trade", data: TRADE }, {}],
  ["a taker's sale", { ...TRADE, m: true }, { side: "sell" }],
  ["the old form, whose a is an order's id", { ...TRADE, a: 77, b: 78 }, {}],
  ["unknown keys", { ...TRADE, new: [1] }, {}],
  ["microseconds", { ...TRADE, E: T * 1000 + 999, T: T * 1000 + 999 }, {}],
  ["a time 5 s past the message's", { ...TRADE, E: T - 5000 }, {}],
  ["a symbol in another script", { ...TRADE, s: "币安人生USDT" }, { symbol: "币安人生USDT" }],
  ["a futures trade with a retail order", { ...TRADE, X: "RPI" }, {}],
  ["an aggregate", AGGREGATE, { id: 9, count: 3 }],
  ["a futures aggregate", { ...AGGREGATE, nq: "0.001", st: 1 }, { id: 9, count: 3 }],
  [
    "a row of aggTrades",
    { ...AGGREGATE, e: undefined, E: undefined, s: undefined },
    { id: 9, count: 3 },
  ],
  ["a row of trades", { id: 5, price: TRADE.p, qty: TRADE.q, time: T, isBuyerMaker: false }, {}],
  [
    "digits that fit no double",
    { ...TRADE, q: "123456789012345678.12345678" },
    { quantity: "123456789012345678.12345678" },
  ],
])("reads %s", (_, message, differences) => {
  expect(decode(message)).toMatchObject({ ...EVENT, ...differences });
});

test.each([
  ["a reply", { result: null, id: 7 }],
  ["a flat error", { code: 2, msg: "Invalid request" }],
  ["a nested error", { error: { code: 4, msg: "Too many subscriptions" }, id: 19 }],
  ["a shutdown notice", { stream: "!serverShutdown", data: { e: "serverShutdown", E: T } }],
  ["a block trade", { ...TRADE, e: "blockTrade" }],
  ["a depth snapshot", { stream: "btcusdt@depth5", data: { lastUpdateId: 1, bids: [] } }],
  ["a list of tickers", [{ e: "24hrTicker" }]],
  ["an aggregate that an audit struck out", { ...AGGREGATE, p: "0", q: "0", f: -1, l: -1 }],
  ["a futures placeholder", { ...TRADE, p: "0", q: "0", X: "NA" }],
  ["a trade of the insurance fund", { ...TRADE, X: "INSURANCE_FUND" }],
])("ignores %s", (_, message) => {
  expect(decode(message)).toBe("ignored");
});

test.each([
  [{ ...TRADE, E: T - 5001 }, "5.001 s past its message's, so it is from the future"],
  [{ ...TRADE, p: 87650.1 }, '"p" is 87650.1, not a decimal in quotes'],
  [{ ...TRADE, p: "0" }, "is not above zero"],
  [{ ...TRADE, q: "-1" }, "is below zero"],
  [{ ...TRADE, T: undefined }, '"T" is missing'],
  [{ ...TRADE, t: 2 ** 53 }, "not a whole number below 2^53"],
  [{ ...TRADE, m: "true" }, "not true or false"],
  [{ ...AGGREGATE, l: 18 }, "count -1 is not a whole number"],
  [{ stream: "btcusdt@trade", data: {} }, "neither a trade nor another Binance message"],
  [7, "not a JSON object"],
])("rejects %j", (message, cause) => {
  expect(() => decode(message)).toThrow(cause);
});
