import { appendFileSync } from "node:fs";
import { Admission } from "../engine/tape/admission";
import { BUY, SELL, TradeBatch } from "../engine/trades/batch";
import { formatDecimal } from "../engine/trades/decimal";
import { SymbolTable } from "../engine/trades/symbols";
import type { Trade } from "../engine/trades/trade";

const BATCH_ROWS = 16_384;
export const START = Date.UTC(2026, 0, 5);

export const PRICE_SCALE = 2;
export const QUANTITY_SCALE = 5;
export const EVENTS_PER_SECOND = 10_000;
/** Longer than any disorder, so that Flink's periodic watermarks can't change its answers. */
export const FULL_DELAY_MS = 4000;
export const SYMBOLS =
  "BTC ETH SOL XRP BNB DOGE ADA TRX LINK AVAX SUI LTC DOT NEAR UNI APT ARB OP ATOM FIL"
    .split(" ")
    .map((base) => `${base}USDT`);

export interface FeedShape {
  events: number;
  symbols?: readonly string[];
  eventsPerSecond?: number;
  /** The share of events that are up to 3 s out of order. */
  disorderedShare?: number;
  /** All symbols trade as often. */
  isEven?: boolean;
}

/** The same trades each time. By default the n-th symbol trades 1/n as often as the first. */
export function* seededFeed(shape: FeedShape): Generator<TradeBatch> {
  const {
    events,
    symbols = SYMBOLS,
    eventsPerSecond = EVENTS_PER_SECOND,
    disorderedShare = 0.05,
  } = shape;
  const table = new SymbolTable(symbols);
  const lottery = symbols.flatMap((_, symbol) =>
    Array<number>(shape.isEven ? 1 : Math.round(1000 / (symbol + 1))).fill(symbol),
  );
  const prices = symbols.map((_, symbol) => Math.round(6_000_000 / (symbol + 1) ** 2));
  const ids = symbols.map(() => 3_000_000_000);
  let state = 2026;
  const random = (): number => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };

  for (let made = 0; made < events;) {
    const batch = new TradeBatch(table, Math.min(BATCH_ROWS, events - made));
    for (let row = 0; row < batch.capacity; row++, made++) {
      const symbol = lottery[Math.floor(random() * lottery.length)]!;
      const arrival = START + Math.floor((made * 1000) / eventsPerSecond);
      batch.symbol[row] = symbol;
      batch.id[row] = ids[symbol]!++;
      batch.arrival[row] = arrival;
      batch.time[row] = arrival - (random() < disorderedShare ? Math.ceil(random() * 3000) : 0);
      batch.price[row] = prices[symbol] = Math.max(
        100,
        prices[symbol]! + Math.floor(random() * 7) - 3,
      );
      batch.quantity[row] = 1 + Math.floor(random() ** 4 * 50_000);
      batch.flags[row] = random() < 0.5 ? BUY : SELL;
    }
    batch.priceScale.fill(PRICE_SCALE);
    batch.quantityScale.fill(QUANTITY_SCALE);
    batch.count.fill(1);
    batch.length = batch.capacity;
    yield batch;
  }
}

export function admittedFeed(shape: FeedShape): TradeBatch[] {
  const admission = new Admission();
  return Array.from(seededFeed(shape), (batch) => admission.admit(batch));
}

/** As Binance prints it: eight decimals. */
export function padded(decimal: string): string {
  const [whole, fraction = ""] = decimal.split(".");
  return `${whole}.${fraction.padEnd(8, "0")}`;
}

/** As Binance's combined stream sends it. */
export function socketMessage({ symbol, id, price, quantity, time, arrival, side }: Trade): string {
  const [p, q, m] = [padded(price), padded(quantity), side === "sell"];
  const data = { e: "trade", E: arrival, s: symbol, t: id, p, q, T: time, m, M: true };
  return JSON.stringify({ stream: `${symbol.toLowerCase()}@trade`, data });
}

/** A spot trades dump, in order of time. Its symbol is the one in the file's name. */
export function writeDump(file: string, events: number, eventsPerSecond: number): void {
  const shape = { events, symbols: ["BTCUSDT"], eventsPerSecond, disorderedShare: 0 };
  for (const batch of seededFeed(shape)) {
    const lines = Array.from(batch, ({ id, price, quantity, time, side }, row) => {
      const quote = formatDecimal(batch.price[row]! * batch.quantity[row]!, 7);
      return `${id},${padded(price)},${padded(quantity)},${padded(quote)},${time}${100 + (id! % 900)},${side === "sell" ? "True" : "False"},True\n`;
    });
    appendFileSync(file, lines.join(""));
  }
}
