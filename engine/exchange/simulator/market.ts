import { type Coin, coinOf } from "./coins";
import { type Dice, exponential, normal, seedFrom, uniform, wave } from "./random";

const DELAYED_SHARE = 0.03;
const DELAY_MS_MEAN = 1300;
const DELAY_MS_MAX = 9000;
export const LATENCY_MS = 35;

const FILLS_MEAN = 2.5;
const BURST_EVERY_MS = 50_000;
const BURST_FADE_MS = 2500;
const BURST_HEIGHT = 7;
/** What bursts add to the mean pace, which is taken out again so that `rate` holds. */
const PACE_MEAN = 1 + (BURST_HEIGHT * BURST_FADE_MS) / BURST_EVERY_MS;
const NOTIONAL_MEDIAN = 160;
const NOTIONAL_SPREAD = 1.6;
export const NOTIONAL_MEAN = NOTIONAL_MEDIAN * Math.exp(NOTIONAL_SPREAD ** 2 / 2);
/** The price is drawn back to where it began over about this long. */
const REVERSION_MS = 6 * 3_600_000;

export interface MadeTrade {
  id: number;
  time: number;
  arrival: number;
  /** The price in ticks and the quantity in steps: whole units of the coin's scales. */
  price: number;
  quantity: number;
  buy: boolean;
}

/** One symbol's market, as plain data. */
export interface MarketState extends Dice {
  symbol: string;
  /** The run's time zero, and the milliseconds from then to the next order. */
  origin: number;
  nextOrderMs: number;
  nextId: number;
  logReturn: number;
  burst: number;
  burstBuys: boolean;
  lastBuy: boolean;
  /** Trades that have happened, and are still on their way. */
  underWay: MadeTrade[];
}

export function newMarket(symbol: string, seed: number, origin: number, from: number): MarketState {
  const state = { dice: seedFrom(`${seed} ${symbol}`) };
  return {
    symbol,
    origin,
    nextOrderMs: from - origin + 50 * uniform(state),
    nextId: Math.floor(1e6 + 1e9 * uniform(state)),
    logReturn: 0.01 * normal(state),
    burst: 0,
    burstBuys: false,
    lastBuy: false,
    underWay: [],
    dice: state.dice,
  };
}

/** Taker orders that come in bursts, sweep the book, and move a price that follows trends. */
export class SimulatedMarket {
  readonly state: MarketState;
  readonly coin: Coin;
  /** It is told of each trade as that happens, whenever it is to arrive. */
  witness: { note(trade: MadeTrade): void } | null = null;
  readonly #sharedSeed: number;
  readonly #ownSeed: number;

  constructor(state: MarketState, seed: number) {
    this.state = state;
    this.coin = coinOf(state.symbol);
    this.#sharedSeed = seedFrom(String(seed));
    this.#ownSeed = seedFrom(`${state.symbol} ${seed}`);
  }

  /** The trades that arrive before `until`. They don't depend on how time is cut into calls. */
  take(until: number, rateAt: (time: number) => number): MadeTrade[] {
    const { state } = this;
    while (state.origin + state.nextOrderMs + LATENCY_MS < until) {
      const time = state.origin + Math.floor(state.nextOrderMs);
      this.#fillOrder(time, rateAt(time));
    }
    const arrived = state.underWay.filter((trade) => trade.arrival < until);
    if (arrived.length > 0) state.underWay = state.underWay.filter((t) => t.arrival >= until);
    return arrived;
  }

  #fillOrder(time: number, rate: number): void {
    const { state, coin } = this;
    const minutes = state.nextOrderMs / 60_000;
    // Coins share most of their trend, as real ones do.
    const trend = wave(this.#sharedSeed, minutes / 4) + 0.6 * wave(this.#ownSeed, minutes / 1.5);
    const push = trend + (state.burstBuys ? 1 : -1) * state.burst;
    const buyChance = 0.5 + 0.12 * Math.tanh(push) + (state.lastBuy ? 0.15 : -0.15);
    const buy = (state.lastBuy = uniform(state) < buyChance);

    const middle = coin.price * Math.exp(state.logReturn);
    const tick = middle * 10 ** coin.priceScale;
    const levelTicks = tick * 4e-6;
    let price = Math.floor(tick) + (buy ? 1 : 0);
    do {
      const notional =
        NOTIONAL_MEDIAN * Math.exp(NOTIONAL_SPREAD * normal(state)) * (1 + state.burst / 8);
      const delayMs = uniform(state) < DELAYED_SHARE ? DELAY_MS_MEAN * exponential(state) : 0;
      state.underWay.push({
        id: state.nextId++,
        time,
        arrival: time + LATENCY_MS + Math.floor(Math.min(delayMs, DELAY_MS_MAX)),
        price: Math.max(1, price),
        quantity: Math.ceil((notional / middle) * 10 ** coin.quantityScale),
        buy,
      });
      this.witness?.note(state.underWay.at(-1)!);
      price += (buy ? 1 : -1) * Math.floor(levelTicks * exponential(state) + uniform(state));
    } while (uniform(state) > 1 / FILLS_MEAN);

    const mood = 1 + 0.5 * wave(this.#sharedSeed + 1, minutes / 2);
    const ordersPerMs = (rate * mood * (1 + state.burst)) / (1000 * FILLS_MEAN * PACE_MEAN);
    this.#wait(exponential(state) / ordersPerMs, push);
  }

  #wait(waitMs: number, push: number): void {
    const { state } = this;
    const minutes = waitMs / 60_000;
    const move = 0.8 * push * Math.min(minutes, 1) + Math.sqrt(minutes) * normal(state);
    state.logReturn *= Math.exp(-waitMs / REVERSION_MS);
    state.logReturn += this.coin.volatility * move;
    state.nextOrderMs += waitMs;
    state.burst *= Math.exp(-waitMs / BURST_FADE_MS);
    if (uniform(state) < waitMs / BURST_EVERY_MS) {
      state.burst += BURST_HEIGHT * (0.5 + uniform(state));
      state.burstBuys = uniform(state) < 0.5;
    }
  }
}
