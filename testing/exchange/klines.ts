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

const UNIT_MS = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** Undefined for a name that is not Binance's, and for the three longest, which are not served here. */
export function intervalMsOf(name: string) {
  if (!"1s 1m 3m 5m 15m 30m 1h 2h 4h 6h 8h 12h 1d".split(" ").includes(name)) return undefined;
  return parseInt(name) * UNIT_MS[name.at(-1)];
}

/**
 * A reply's rows, from one symbol's trades in order of id. An interval with no trades has the last
 * close. The last row is that of the newest trade, and so may be open.
 */
export function klinePage(
  trades: ExchangeTrade[],
  intervalMs: number,
  { startTime, endTime = Infinity, limit }: { startTime?: number; endTime?: number; limit: number },
): KlineRow[] {
  if (trades.length === 0) return [];
  const startOf = (time: number) => time - (time % intervalMs);
  const newest = trades.reduce((most, { time }) => Math.max(most, time), 0);
  const last = startOf(Math.min(newest, endTime));
  const wanted = startTime ?? last - (limit - 1) * intervalMs;
  const first = Math.max(startOf(trades[0].time), startOf(wanted + intervalMs - 1));
  const end = Math.min(last + intervalMs, first + limit * intervalMs);
  const within = trades.filter(({ time }) => time >= first && time < end);
  const traded = new Map(klinesOf(within, intervalMs).map((row) => [row[0], row]));
  let close = (trades.findLast(({ time }) => time < first) ?? trades[0]).price;
  const rows: KlineRow[] = [];
  for (let start = first; start < end; start += intervalMs) {
    const [none, closeTime] = [text(0n), start + intervalMs - 1];
    const empty = [start, close, close, close, close, none, closeTime, none, 0, none, none, "0"];
    rows.push(traded.get(start) ?? empty);
    close = rows.at(-1)![4] as string;
  }
  return rows;
}

function klinesOf(trades: ExchangeTrade[], intervalMs: number) {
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
