import type { Kline } from "../../queries/klines/kline-page";
import { formatDecimal } from "../../trades/decimal";
import type { Coin } from "./coins";
import type { MadeTrade } from "./market";

export type Figures = Omit<Tally, "add" | "addTrade" | "toKline">;

/** Trades added up, in whole ticks and steps. */
export class Tally {
  open = 0;
  high = 0;
  low = Infinity;
  close = 0;
  volume = 0;
  buyVolume = 0;
  trades = 0;
  quote = 0;
  /** What `quote` could not hold exactly. */
  spilledQuote = 0n;

  add(later: Figures): void {
    if (later.trades === 0) return;
    if (this.trades === 0) this.open = later.open;
    this.high = Math.max(this.high, later.high);
    this.low = Math.min(this.low, later.low);
    this.close = later.close;
    this.volume += later.volume;
    this.buyVolume += later.buyVolume;
    this.trades += later.trades;
    if (later.spilledQuote) this.spilledQuote += later.spilledQuote;
    this.#addQuote(later.quote);
  }

  addTrade({ price, quantity, buy }: MadeTrade): void {
    if (this.trades++ === 0) this.open = price;
    this.high = Math.max(this.high, price);
    this.low = Math.min(this.low, price);
    this.close = price;
    this.volume += quantity;
    if (buy) this.buyVolume += quantity;
    this.#addQuote(price * quantity);
  }

  toKline(start: number, { priceScale, quantityScale }: Coin): Kline {
    const price = (ticks: number): string => formatDecimal(this.trades ? ticks : 0, priceScale);
    const quote = this.spilledQuote + BigInt(this.quote);
    return {
      start,
      open: price(this.open),
      high: price(this.high),
      low: price(this.low),
      close: price(this.close),
      volume: formatDecimal(this.volume, quantityScale),
      buyVolume: formatDecimal(this.buyVolume, quantityScale),
      quoteVolume: formatDecimal(quote, priceScale + quantityScale),
      trades: this.trades,
    };
  }

  #addQuote(quote: number): void {
    if (this.quote + quote <= Number.MAX_SAFE_INTEGER) this.quote += quote;
    else [this.spilledQuote, this.quote] = [this.spilledQuote + BigInt(this.quote), quote];
  }
}
