import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { publicPath } from "../public-data";

/** One record of the exchange. It serves both streams, under the same id. */
export interface ExchangeTrade {
  symbol: string;
  id: number;
  time: number;
  price: string;
  quantity: string;
  side: "buy" | "sell";
  count: number;
}

export const BTC_CAPTURE = "spot-btcusdt-2024-08-09";
export const ETH_CAPTURE = "spot-ethusdt-2024-08-09";

/** The trades of real captures, in the order in which they were received. */
export function readCaptures(...names: string[]): ExchangeTrade[] {
  return readReceived(...names).map(({ trade }) => trade);
}

/** The same, each with the time in milliseconds at which it was received. */
export function readReceived(...names: string[]): { trade: ExchangeTrade; receivedAt: number }[] {
  const lines = names.flatMap((name) =>
    gunzipSync(readFileSync(publicPath(`data/captures/${name}.log.gz`)))
      .toString()
      .split("\n")
      .filter((line) => /^\d.*"e":"(trade|aggTrade)"/.test(line)),
  );
  lines.sort((one, other) => parseFloat(one) - parseFloat(other));
  return lines.map((line) => {
    const { e, s, t, a, T, p, q, m, f, l } = JSON.parse(line.slice(line.indexOf("{"))).data;
    const [id, count] = e === "trade" ? [t, 1] : [a, l - f + 1];
    const side = m ? "sell" : "buy";
    const trade = { symbol: s, id, time: T, price: p, quantity: q, side, count } as const;
    // Recorders stamp in microseconds or nanoseconds.
    return { trade, receivedAt: Number(line.slice(0, 13)) };
  });
}

/** Evenly spaced trades that take the symbols in turn. Each symbol's ids count up from `firstId`. */
export function makeTrades({
  count = 100,
  symbols = ["BTCUSDT"],
  start = Date.now(),
  everyMs = 10,
  firstId = 1000,
} = {}): ExchangeTrade[] {
  return Array.from({ length: count }, (_, index) =>
    makeTrade(
      symbols[index % symbols.length],
      firstId + Math.floor(index / symbols.length),
      start + Math.floor(index * everyMs),
    ),
  );
}

export function makeTrade(symbol: string, id: number, time: number): ExchangeTrade {
  return {
    symbol,
    id,
    time,
    price: `${60_000 + ((id * 37) % 101)}.${10 + (id % 89)}000000`,
    quantity: `0.0${1000 + ((id * 53) % 8999)}000`,
    side: id % 3 === 0 ? "sell" : "buy",
    count: 1,
  };
}

/** The order of sending when some trades are held back, each for `holdMsOf` of event time. */
export function holdBack(
  trades: ExchangeTrade[],
  holdMsOf: (trade: ExchangeTrade, index: number) => number,
): ExchangeTrade[] {
  let newest = -Infinity;
  return trades
    .map((trade, index) => {
      newest = Math.max(newest, trade.time);
      return { trade, due: newest + holdMsOf(trade, index) };
    })
    .sort((one, other) => one.due - other.due)
    .map(({ trade }) => trade);
}
