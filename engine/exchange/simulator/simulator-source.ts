import { type TidemarkError, usageError } from "../../errors";
import type { InputStatus, ReaderOutput } from "../../io/source-reader";
import { SteadyClock } from "../../io/steady-clock";
import type { Delivery, SourceOptions, SourceStatus, TradeSource } from "../../io/trade-source";
import type { KlineFeed } from "../../queries/klines/kline-feed";
import { alignDown } from "../../time/periods";
import { BUY, SELL, TradeBatch } from "../../trades/batch";
import { normalizeSymbol, symbolLetters, SymbolTable } from "../../trades/symbols";
import { liveSymbols, requireRoomForSymbols } from "../symbol-list";
import { coinOf, DEFAULT_SYMBOLS, KNOWN_SYMBOLS } from "./coins";
import { LATENCY_MS, type MadeTrade, type MarketState, newMarket, SimulatedMarket } from "./market";
import { SimulatedKlines } from "./simulated-klines";

const HISTORY_MS = 30 * 60_000;
/** History is made at no more than this rate, so that a high `rate` still starts at once. */
const HISTORY_RATE_MAX = 100;
const RATE_MAX = 1_000_000;
const BATCH_ROWS = 4000;
const POLL_MS = 10;
/** The minutes of trades that are kept as klines, of all symbols together. They take about 20 MB. */
const KLINE_MINUTES_MAX = 100_000;

export interface SimulatorOptions extends SourceOptions {
  historyMs?: number;
  clock?: SteadyClock;
  /** In place of the clock: a time that is followed wherever it goes. */
  now?: () => number;
}

export interface SimulatorSplit extends MarketState {
  version: 1;
  /** Where the made-up past ends, and the time up to which all trades have been handed over. */
  liveFrom: number;
  until: number;
}

/** Made-up trades. They are made as they are polled, so there is no queue. */
export class Simulator implements TradeSource<SimulatorSplit> {
  readonly live = true;
  readonly klines: KlineFeed = {
    finestMs: () => 1000,
    endOf: (symbol, intervalMs) => this.#pasts.get(symbol)?.span(intervalMs).to ?? -Infinity,
    first: (symbol, intervalMs) => Promise.resolve(this.#pasts.get(symbol)!.span(intervalMs).from),
    fetch: async (symbol, intervalMs, from, count) => {
      const finishedUntil = alignDown(this.#until - LATENCY_MS, intervalMs);
      const to = Math.min(from + count * intervalMs, finishedUntil);
      return { klines: await this.#pasts.get(symbol)!.within(intervalMs, from, to), finishedUntil };
    },
  };
  readonly #options: SimulatorOptions;
  readonly #clock: () => number;
  readonly #notices: () => string[];
  readonly #seed: number;
  readonly #speed: number;
  readonly #table = new SymbolTable();
  readonly #markets = new Map<string, SimulatedMarket>();
  /** Kept, so that a symbol that comes back carries on with its ids. */
  readonly #removed = new Map<string, MarketState>();
  /** A symbol that comes back keeps its first past, so that no kline ever changes. */
  readonly #pasts = new Map<string, SimulatedKlines>();
  readonly #room = { minutes: KLINE_MINUTES_MAX };
  readonly #announcements: Delivery[] = [];
  #origin: number;
  #liveFrom: number;
  #until: number;
  #anchor = { clock: NaN, simulated: NaN };
  #closed = false;
  #wake: (() => void) | null = null;

  constructor(options: SimulatorOptions = {}) {
    const { seed = 1, speed = 1, rate, historyMs = HISTORY_MS } = options;
    const { clock = new SteadyClock(), now = () => clock.stamp() } = options;
    if (!(speed > 0)) throw refusal("speed", "above 0");
    if (rate !== undefined && !(rate > 0 && rate <= RATE_MAX)) {
      throw refusal("rate", `above 0 and at most ${RATE_MAX}`);
    }
    this.#options = options;
    this.#clock = now;
    this.#notices = () => (options.now ? [] : clock.notices());
    this.#seed = seed;
    this.#speed = speed;
    this.#liveFrom = now();
    this.#until = this.#origin = this.#liveFrom - historyMs;
    this.#open(liveSymbols(options.symbols, DEFAULT_SYMBOLS));
  }

  start(): void {
    this.#anchor = { clock: this.#clock(), simulated: Math.max(this.#liveFrom, this.#until) };
  }

  now(): number {
    return this.#until;
  }

  pollNext(output: ReaderOutput<Delivery>): InputStatus {
    if (this.#closed) return "end";
    const announcement = this.#announcements.shift();
    if (announcement) {
      output.collect(announcement);
      return "more";
    }
    const present = this.#present();
    if (!(this.#until < present)) return "nothing";
    const batch = this.#makeUntil(Math.min(present, this.#stepEnd()));
    if (batch) output.collect({ kind: "trades", batch });
    // At full speed it pauses after each batch, or its reader would never let anything else run.
    const resting = this.#speed === Infinity && this.#until > this.#liveFrom;
    return this.#until < present && !resting ? "more" : "nothing";
  }

  isAvailable(): Promise<void> {
    if (this.#closed) return Promise.resolve();
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, this.#speed === Infinity ? 0 : POLL_MS);
      this.#wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  snapshotState(): SimulatorSplit[] {
    const shared = { version: 1, liveFrom: this.#liveFrom, until: this.#until } as const;
    return [...this.#markets.values()].map(({ state }) => ({
      ...structuredClone(state),
      ...shared,
    }));
  }

  addSplits(splits: SimulatorSplit[]): void {
    const [first] = splits;
    if (!first) return;
    this.#origin = first.origin;
    this.#liveFrom = first.liveFrom;
    this.#until = first.until;
    const wanted = [...this.#markets.keys()];
    this.#markets.clear();
    this.#pasts.clear();
    this.#announcements.length = 0;
    for (const split of splits) {
      this.#markets.set(split.symbol, new SimulatedMarket(structuredClone(split), this.#seed));
    }
    if (this.#options.symbols) this.#open(wanted);
  }

  close(): void {
    this.#closed = true;
    this.#wake?.();
  }

  status(): SourceStatus {
    return {
      kind: "simulator",
      state: this.#closed ? "ended" : "live",
      label: "Simulator",
      simulated: true,
      notices: this.#notices(),
      symbols: [...this.#markets.keys()],
    };
  }

  addSymbol(symbol: string): Promise<void> {
    return new Promise((resolve) => resolve(this.#open([normalizeSymbol(symbol)])));
  }

  removeSymbol(spelling: string): void {
    const symbol = normalizeSymbol(spelling);
    const market = this.#markets.get(symbol);
    if (!market) return;
    this.#removed.set(symbol, market.state);
    this.#markets.delete(symbol);
    const time = market.state.underWay.reduce(
      (least, { time }) => Math.min(least, time),
      this.#until,
    );
    this.#announcements.push({ kind: "history-end", symbol, time });
  }

  searchSymbols(text: string): Promise<string[]> {
    const wanted = symbolLetters(text);
    return Promise.resolve(KNOWN_SYMBOLS.filter((symbol) => symbol.includes(wanted)));
  }

  busiestSymbols(count: number): Promise<string[]> {
    const ranked = KNOWN_SYMBOLS.toSorted((one, other) => coinOf(other).rate - coinOf(one).rate);
    return Promise.resolve(ranked.slice(0, count));
  }

  #open(symbols: readonly string[]): void {
    const added = symbols.filter((symbol) => !this.#markets.has(symbol));
    for (const symbol of added) this.#openMarket(symbol);
    const naturalRate = this.#naturalRate();
    const pace = Math.min(this.#options.rate ?? naturalRate, HISTORY_RATE_MAX) / naturalRate;
    for (const symbol of added) {
      const market = this.#markets.get(symbol)!;
      const [seed, tradesFrom, rate] = [this.#seed, this.#until, pace * market.coin.rate];
      const past =
        this.#pasts.get(symbol) ??
        new SimulatedKlines(market, { seed, tradesFrom, rate, room: this.#room });
      this.#pasts.set(symbol, (market.witness = past));
    }
  }

  #openMarket(symbol: string): void {
    requireRoomForSymbols(this.#markets.size + 1);
    const state = newMarket(symbol, this.#seed, this.#origin, this.#until);
    const before = this.#removed.get(symbol);
    if (before) Object.assign(state, { nextId: before.nextId, logReturn: before.logReturn });
    this.#markets.set(symbol, new SimulatedMarket(state, this.#seed));
    this.#announcements.push({ kind: "history-start", symbol, time: this.#until });
    if (before) this.#announcements.push({ kind: "history-end", symbol, time: null });
  }

  #present(): number {
    if (this.#speed === Infinity) return this.#markets.size > 0 ? Infinity : this.#until;
    return Math.floor(this.#anchor.simulated + (this.#clock() - this.#anchor.clock) * this.#speed);
  }

  #naturalRate(): number {
    let rate = 0;
    for (const market of this.#markets.values()) rate += market.coin.rate;
    return rate;
  }

  #rateAt(time: number, naturalRate: number): number {
    const rate = this.#options.rate ?? naturalRate;
    return time < this.#liveFrom ? Math.min(rate, HISTORY_RATE_MAX) : rate;
  }

  #stepEnd(): number {
    const stepMs = Math.ceil((1000 * BATCH_ROWS) / this.#rateAt(this.#until, this.#naturalRate()));
    return Math.min(this.#until + stepMs, this.#until < this.#liveFrom ? this.#liveFrom : Infinity);
  }

  #makeUntil(until: number): TradeBatch | null {
    const naturalRate = this.#naturalRate();
    const made: [MadeTrade, SimulatedMarket][] = [];
    for (const market of this.#markets.values()) {
      const share = market.coin.rate / naturalRate;
      const trades = market.take(until, (time) => share * this.#rateAt(time, naturalRate));
      for (const trade of trades) made.push([trade, market]);
    }
    this.#until = until;
    if (made.length === 0) return null;
    made.sort(([one], [other]) => one.arrival - other.arrival);

    const batch = new TradeBatch(this.#table, made.length);
    for (const [trade, { state, coin }] of made) {
      const row = batch.length++;
      batch.symbol[row] = this.#table.intern(state.symbol);
      batch.id[row] = trade.id;
      batch.time[row] = trade.time;
      batch.arrival[row] = trade.arrival;
      batch.price[row] = trade.price;
      batch.quantity[row] = trade.quantity;
      batch.priceScale[row] = coin.priceScale;
      batch.quantityScale[row] = coin.quantityScale;
      batch.count[row] = 1;
      batch.flags[row] = trade.buy ? BUY : SELL;
    }
    return batch;
  }
}

function refusal(field: string, rule: string): TidemarkError {
  return usageError(`The simulator's ${field} must be ${rule}.`, field);
}
