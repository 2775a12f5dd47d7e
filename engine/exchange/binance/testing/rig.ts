import type { MarketName as StandInMarket } from "../../../../testing/exchange/markets";
import { type ExchangeTrade, makeTrade } from "../../../../testing/exchange/trades";
import type { Venue } from "../../../../testing/exchange/venue";
import { type BinanceOptions, BinanceSource } from "../binance-source";
import type { MarketName } from "../../../trades/market-symbols";
import type { ExchangeHost } from "../markets";
import { Simulation } from "./fake-platform";
import { DeliveryLog } from "./receiver";

const EXCHANGES: Record<StandInMarket, MarketName> = {
  spot: "binance",
  "market-data": "binance",
  futures: "binance-futures",
  us: "binance-us",
};

export const range = (from: number, to: number) =>
  Array.from({ length: to - from + 1 }, (_, index) => from + index);

/** The real source and a receiver, on a fake clock, before a stand-in for Binance. */
export class Rig {
  readonly simulation: Simulation;
  readonly venue: Venue;
  readonly host: ExchangeHost;
  receiver = new DeliveryLog();
  readonly happened: ExchangeTrade[] = [];
  readonly nextIds = new Map<string, number>();
  source!: BinanceSource;
  reading = true;

  /** Given a simulation in place of a seed, it adds its exchange to that, under `name`. */
  constructor(
    readonly options: BinanceOptions & { market?: StandInMarket; name?: string } = {},
    seed: number | Simulation = 1,
  ) {
    this.simulation = typeof seed === "number" ? new Simulation(seed) : seed;
    ({ venue: this.venue, host: this.host } = this.simulation.addVenue(
      options.name ?? "main",
      options,
    ));
    const others = this.simulation.afterEachEvent;
    this.simulation.afterEachEvent = () => {
      others();
      if (this.source && this.reading) this.receiver.drain(this.source);
    };
  }

  /** Starts the source, or with `splits` starts it again. */
  start(splits = [], options: BinanceOptions = {}) {
    this.source = new BinanceSource(EXCHANGES[this.venue.market], {
      symbols: ["BTCUSDT"],
      hosts: [this.host],
      ...this.options,
      ...options,
      platform: this.simulation.platform(),
    });
    this.source.addSplits(splits);
    this.source.start();
    return this;
  }

  /** Gives the splits to start again from. */
  stop() {
    const splits = this.receiver.commit(this.source)();
    this.source.close();
    return splits;
  }

  run(durationMs: number) {
    return this.simulation.run(durationMs);
  }

  /** The next trades of a symbol, spread over the last `overMs`. Nobody is told of them yet. */
  make(symbol = "BTCUSDT", count = 1, overMs = 0) {
    const firstId = this.nextIds.get(symbol) ?? 1000;
    this.nextIds.set(symbol, firstId + count);
    const now = this.simulation.now();
    return Array.from({ length: count }, (_, index) => {
      const trade = makeTrade(
        symbol,
        firstId + index,
        now - Math.floor(overMs * (1 - (index + 1) / count)),
      );
      this.happened.push(trade);
      return trade;
    });
  }

  trade(symbol = "BTCUSDT", count = 1) {
    this.venue.publish(this.make(symbol, count));
  }

  /** Gives a function that stops it. */
  tradeEvery(periodMs: number, symbol = "BTCUSDT") {
    return this.simulation.every(periodMs, () => this.trade(symbol));
  }

  idsThatHappened(symbol = "BTCUSDT") {
    return this.happened.filter((trade) => trade.symbol === symbol).map((trade) => trade.id);
  }

  requests(name: string) {
    return this.venue.rest.requests.filter((request) => request.name === name);
  }

  /** Runs, and gives what `look` saw at the end of each second. */
  async eachSecond<T>(seconds: number, look: () => T) {
    const seen: T[] = [];
    while (seen.length < seconds) seen.push((await this.run(1000), look()));
    return seen;
  }

  get status() {
    return this.source.status();
  }

  get notices() {
    return this.status.notices.join("\n");
  }
}

/** A rig that is connected, and has had its first trade of each symbol. */
export async function liveRig(options: Rig["options"] = {}) {
  const rig = new Rig(options).start();
  await rig.run(1000);
  for (const symbol of rig.status.symbols!) rig.trade(symbol);
  await rig.run(1000);
  return rig;
}
