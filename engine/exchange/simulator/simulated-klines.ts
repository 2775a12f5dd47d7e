import { setImmediate as nextTurn } from "node:timers/promises";
import { alignUp } from "../../queries/klines/intervals";
import type { Kline } from "../../queries/klines/kline-page";
import { DAY_MS } from "../../time/duration";
import { alignDown } from "../../time/periods";
import type { Span } from "../../time/spans";
import type { Coin } from "./coins";
import { type MadeTrade, NOTIONAL_MEAN, type SimulatedMarket } from "./market";
import { seedFrom, uniform, wave } from "./random";
import { type Figures, Tally } from "./tally";

const [SECOND_MS, MINUTE_MS] = [1000, 60_000];
const LISTED_FOR_MS = 3 * 365 * DAY_MS;
/** The price is a sum of waves, the slowest of which takes half a year to turn. */
const WAVE_MS = Array.from({ length: 12 }, (_, octave) => 4000 * 4 ** octave);
/** So many take a few milliseconds. */
const ATOMS_PER_TURN = 5000;

interface KlineOptions {
  seed: number;
  tradesFrom: number;
  /** In trades a second. */
  rate: number;
  /** How many more minutes of trades may be added up, for all symbols together. */
  room: { minutes: number };
}

/**
 * One symbol's klines. Every interval is a sum of the same atoms, so that all agree. Before its first
 * trade those are made up: seconds since the day before, and minutes before that. Then they are its
 * trades, added up: by second to the end of that minute, and from there on by minute.
 */
export class SimulatedKlines {
  readonly #tradesFrom: number;
  readonly #seconds: Span;
  readonly #coin: Coin;
  readonly #rate: number;
  readonly #room: KlineOptions["room"];
  readonly #seed: number;
  readonly #shift: number;
  /** By the start of their atom. */
  readonly #traded = new Map<number, Tally>();
  #newest = { until: -Infinity, tally: new Tally() };
  #end = Infinity;

  /** `market` has made no trade yet. */
  constructor({ coin, state }: SimulatedMarket, { seed, tradesFrom, rate, room }: KlineOptions) {
    this.#tradesFrom = tradesFrom;
    this.#seconds = {
      from: alignDown(tradesFrom, DAY_MS) - DAY_MS,
      to: alignUp(tradesFrom, MINUTE_MS),
    };
    this.#coin = coin;
    this.#rate = rate;
    this.#room = room;
    this.#seed = seedFrom(`${seed} ${state.symbol} past`);
    this.#shift = state.logReturn - this.#waves(tradesFrom);
  }

  /** In order of id, which is that of time. */
  note(trade: MadeTrade): void {
    if (trade.time >= this.#newest.until) {
      const atomMs = this.#atomMsAt(trade.time);
      const start = alignDown(trade.time, atomMs);
      this.#newest = { until: start + atomMs, tally: new Tally() };
      if (atomMs === MINUTE_MS && this.#room.minutes-- <= 0) this.#end = Math.min(this.#end, start);
      else this.#traded.set(start, this.#newest.tally);
    }
    this.#newest.tally.addTrade(trade);
  }

  /** The times for which there are klines of that interval. */
  span(intervalMs: number): Span {
    const listing = Math.max(0, this.#seconds.from - LISTED_FOR_MS);
    return intervalMs < MINUTE_MS ? this.#seconds : { from: listing, to: this.#end };
  }

  /** Those that lie within `[from, to)`. */
  async within(intervalMs: number, from: number, to: number): Promise<Kline[]> {
    const span = this.span(intervalMs);
    const klines: Kline[] = [];
    let [time, atoms] = [Math.max(from, span.from), 0];
    let price = this.#priceAt(time);
    while (time + intervalMs <= Math.min(to, span.to)) {
      const [start, tally] = [time, new Tally()];
      while (time < start + intervalMs) {
        const end = time + this.#atomMsAt(time);
        if (time < this.#tradesFrom) {
          const madeUntil = Math.min(end, this.#tradesFrom);
          tally.add(this.#atom(time, madeUntil, price, (price = this.#priceAt(madeUntil))));
        }
        const traded = end > this.#tradesFrom && this.#traded.get(time);
        if (traded) tally.add(traded);
        time = end;
        if (++atoms % ATOMS_PER_TURN === 0) await nextTurn();
      }
      klines.push(tally.toKline(start, this.#coin));
    }
    return klines;
  }

  #atomMsAt(time: number): number {
    return time >= this.#seconds.from && time < this.#seconds.to ? SECOND_MS : MINUTE_MS;
  }

  #atom(from: number, to: number, open: number, last: number): Figures {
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
}
