import type { ExchangeTrade } from "./trades";

const ONE = 10n ** 8n;

function units(text: string) {
  const point = text.includes(".") ? text.indexOf(".") : text.length;
  const [whole, fraction] = [text.slice(0, point), text.slice(point + 1)];
  return BigInt(whole + fraction.padEnd(8, "0"));
}

const text = (value: bigint) => `${value / ONE}.${String(value % ONE).padStart(8, "0")}`;
const sum = (trades: ExchangeTrade[], of: (trade: ExchangeTrade) => bigint) =>
  text(trades.reduce((total, trade) => total + of(trade), 0n));
const volume = (trade: ExchangeTrade) => units(trade.quantity);
/** Binance cuts each trade's quote quantity off at 8 places. */
const quoteVolume = (trade: ExchangeTrade) => (units(trade.price) * units(trade.quantity)) / ONE;

/** REST kline rows for one symbol's trades, which are in order of id. Empty intervals are left out. */
export function klinesOf(trades: ExchangeTrade[], intervalMs = 60_000) {
  const byStart = new Map<number, ExchangeTrade[]>();
  for (const trade of trades.filter(({ quantity }) => Number(quantity) > 0)) {
    const start = trade.time - (trade.time % intervalMs);
    if (!byStart.has(start)) byStart.set(start, []);
    byStart.get(start)!.push(trade);
  }
  return [...byStart].map(([start, part]) => {
    const prices = part.map((trade) => units(trade.price));
    const buys = part.filter((trade) => trade.side === "buy");
    return [
      start,
      text(prices[0]),
      text(prices.reduce((high, price) => (price > high ? price : high))),
      text(prices.reduce((low, price) => (price < low ? price : low))),
      text(prices.at(-1)!),
      sum(part, volume),
      start + intervalMs - 1,
      sum(part, quoteVolume),
      part.reduce((count, trade) => count + trade.count, 0),
      sum(buys, volume),
      sum(buys, quoteVolume),
      "0",
    ];
  });
}

export type KlineRow = ReturnType<typeof klinesOf>[number];
