import { setImmediate as nextTurn } from "node:timers/promises";
import type { Kline } from "../../queries/klines/kline-page";
import { DAY_MS } from "../../time/duration";
import { alignDown } from "../../time/periods";
import { formatDecimal } from "../../trades/decimal";
import type { Coin } from "./coins";
import { type MadeTrade, NOTIONAL_MEAN, type SimulatedMarket } from "./market";
import { seedFrom, uniform, wave } from "./random";

const [SECOND_MS, MINUTE_MS] = [1000, 60_000];
const LISTED_FOR_MS = 3 * 365 * DAY_MS;
/** The price is a sum of waves, the slowest of which takes half a year to turn. */
const WAVE_MS = Array.from({ length: 12 }, (_, octave) => 4000 * 4 ** octave);
/** So many take a few milliseconds. */
const ATOMS_PER_TURN = 5000;

/** Trades added up, in whole ticks and steps. */
class Tally {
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

  add(later: Omit<Tally, "add">): void {
    if (later.trades === 0) return;
    if (this.trades === 0) this.open = later.open;
    this.high = Math.max(this.high, later.high);
    this.low = Math.min(this.low, later.low);
    this.close = later.close;
    this.volume += later.volume;
    this.buyVolume += later.buyVolume;
    this.trades += later.trades;
    if (later.spilledQuote) this.spilledQuote += later.spilledQuote;
    if (this.quote + later.quote <= Number.MAX_SAFE_INTEGER) this.quote += later.quote;
    else [this.spilledQuote, this.quote] = [this.spilledQuote + BigInt(this.quote), later.quote];
  }
}

/**
 * One symbol's klines from before its first trade. Every interval is a sum of the same atoms, so that
 * all agree: seconds since the day before, and minutes before that. The last minute, in which the
 * trades begin, has those trades too.
 */
export class MadeUpPast {
  readonly end: number;
  readonly #tradesFrom: number;
  readonly #secondsFrom: number;
  readonly #coin: Coin;
  readonly #rate: number;
  readonly #seed: number;
  readonly #shift: number;
  /** By second, the trades of the last minute. */
  readonly #traded = new Map<number, Tally>();

  /** `market` has made no trade yet. `rate` is in trades a second. */
  constructor({ coin, state }: SimulatedMarket, seed: number, tradesFrom: number, rate: number) {
    this.end = Math.ceil(tradesFrom / MINUTE_MS) * MINUTE_MS;
    this.#tradesFrom = tradesFrom;
    this.#secondsFrom = alignDown(tradesFrom, DAY_MS) - DAY_MS;
    this.#coin = coin;
    this.#rate = rate;
    this.#seed = seedFrom(`${seed} ${state.symbol} past`);
    this.#shift = state.logReturn - this.#waves(tradesFrom);
  }

  /** In order of id. */
  note({ time, price, quantity, buy }: MadeTrade): void {
    const second = alignDown(time, SECOND_MS);
    const tally = this.#traded.get(second) ?? this.#traded.set(second, new Tally()).get(second)!;
    const prices = { open: price, high: price, low: price, close: price };
    const volumes = { volume: quantity, buyVolume: buy ? quantity : 0 };
    tally.add({ ...prices, ...volumes, trades: 1, quote: price * quantity, spilledQuote: 0n });
  }

  beginning(intervalMs: number): number {
    const listing = Math.max(0, this.#secondsFrom - LISTED_FOR_MS);
    return intervalMs < MINUTE_MS ? this.#secondsFrom : listing;
  }

  /** Those that start in `[from, to)`, and are over by `end`. */
  async klines(intervalMs: number, from: number, to: number): Promise<Kline[]> {
    const klines: Kline[] = [];
    let [time, atoms] = [Math.max(from, this.beginning(intervalMs)), 0];
    let price = this.#priceAt(time);
    while (time + intervalMs <= Math.min(to, this.end)) {
      const [start, tally] = [time, new Tally()];
      while (time < start + intervalMs) {
        const end = time + (time < this.#secondsFrom ? MINUTE_MS : SECOND_MS);
        if (time < this.#tradesFrom) {
          const madeUntil = Math.min(end, this.#tradesFrom);
          tally.add(this.#atom(time, madeUntil, price, (price = this.#priceAt(madeUntil))));
        }
        if (end > this.#tradesFrom) tally.add(this.#traded.get(time) ?? new Tally());
        time = end;
        if (++atoms % ATOMS_PER_TURN === 0) await nextTurn();
      }
      klines.push(this.#klineOf(start, tally));
    }
    return klines;
  }

  #atom(from: number, to: number, open: number, last: number): Omit<Tally, "add"> {
    const dice = { dice: this.#seed ^ Math.floor((from - this.#tradesFrom) / SECOND_MS) };
    const { priceScale, quantityScale, volatility } = this.#coin;
    const minutes = (from - this.#tradesFrom) / MINUTE_MS;
    const mood =
      (1 + 0.5 * wave(this.#seed, minutes / 2)) * (1 + 0.4 * wave(~this.#seed, minutes / 400));
    const mean = (this.#rate * mood * (to - from)) / SECOND_MS;
    const trades = Math.floor(mean * (0.4 + 1.2 * uniform(dice)) + uniform(dice));
    // A few trades can't have four different prices.
    const reach = trades < 4 ? 0 : open * volatility * Math.sqrt((to - from) / MINUTE_MS) * 0.6;
    const close = trades < 2 ? open : last;
    const high = Math.max(open, close) + Math.floor(reach * uniform(dice));
    const low = Math.max(1, Math.min(open, close) - Math.floor(reach * uniform(dice)));
    const middle = Math.round((open + high + low + close) / 4);
    const notional = trades * NOTIONAL_MEAN * (0.3 + 2.1 * uniform(dice) ** 2);
    const volume = trades + Math.floor((notional * 10 ** (priceScale + quantityScale)) / middle);
    const buyShare = 0.5 + 0.1 * Math.sign(close - open) + 0.5 * (uniform(dice) - 0.5);
    const buyVolume = Math.round(volume * (trades < 2 ? Math.round(buyShare) : buyShare));
    const quote = middle * volume;
    return { open, high, low, close, volume, buyVolume, trades, quote, spilledQuote: 0n };
  }

  /** In ticks. */
  #priceAt(time: number): number {
    const { price, priceScale } = this.#coin;
    return Math.ceil(price * Math.exp(this.#shift + this.#waves(time)) * 10 ** priceScale);
  }

  #waves(time: number): number {
    let sum = 0;
    for (let octave = 0; octave < WAVE_MS.length; octave++) {
      const periodMs = WAVE_MS[octave]!;
      const position = (time - this.#tradesFrom) / periodMs + 0.5;
      sum += Math.sqrt(periodMs / MINUTE_MS) * wave(this.#seed + octave + 1, position);
    }
    return 0.8 * this.#coin.volatility * sum;
  }

  #klineOf(start: number, tally: Tally): Kline {
    const { priceScale, quantityScale } = this.#coin;
    const price = (ticks: number): string => formatDecimal(tally.trades ? ticks : 0, priceScale);
    const quote = tally.spilledQuote + BigInt(tally.quote);
    return {
      start,
      open: price(tally.open),
      high: price(tally.high),
      low: price(tally.low),
      close: price(tally.close),
      volume: formatDecimal(tally.volume, quantityScale),
      buyVolume: formatDecimal(tally.buyVolume, quantityScale),
      quoteVolume: formatDecimal(quote, priceScale + quantityScale),
      trades: tally.trades,
    };
  }
}
