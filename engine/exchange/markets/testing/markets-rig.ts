import { type ExchangeTrade, makeTrade } from "../../../../testing/exchange/trades";
import { markSymbol } from "../../../trades/market-symbols";
import { Simulation } from "../../binance/testing/fake-platform";
import { DeliveryLog } from "../../binance/testing/receiver";
import { JoinedMarkets, type JoinedMarketsOptions } from "../joined-markets";
import type { MarketList } from "../market-list";

/** Each market gathers its trades for 5 ms before it hands them over. */
export const GATHER_MS = 5;
const STAND_INS = { binance: "spot", "binance-futures": "futures", "binance-us": "us" } as const;
type Name = keyof typeof STAND_INS;

/** Options that put joined markets on a simulation, each before the stand-in at its host. */
export function onSimulation(simulation: Simulation, hosts: Partial<Record<Name, string>>) {
  const urls = (scheme: string) =>
    Object.entries(hosts)
      .map(([market, host]) => `${market}=${scheme}://${host}.invalid`)
      .join(" ");
  return {
    wsUrl: urls("ws"),
    restUrl: urls("http"),
    newPlatform: (clock) => Object.assign(simulation.platform(), clock && { clock }),
  } satisfies JoinedMarketsOptions;
}

/** Joined markets and a receiver, on a fake clock, before a stand-in for each market. */
export class MarketsRig {
  readonly simulation = new Simulation();
  readonly spot = this.simulation.addVenue("spot").venue;
  readonly futures = this.simulation.addVenue("futures", { market: "futures" }).venue;
  readonly us = this.simulation.addVenue("us", { market: "us" }).venue;
  readonly receiver = new DeliveryLog();
  /** By their symbols on a tape whose own market is spot. */
  readonly happened: ExchangeTrade[] = [];
  /** For each of the receiver's trades, when it was handed over. */
  readonly handedOverAt: number[] = [];
  source!: JoinedMarkets;

  async start(
    markets: MarketList = ["binance", "binance-futures"],
    options: JoinedMarketsOptions = {},
    splits: unknown[] = [],
  ) {
    const source = new JoinedMarkets(markets, {
      symbols: ["BTCUSDT"],
      ...onSimulation(this.simulation, STAND_INS),
      ...options,
    });
    source.addSplits(splits);
    this.source = source;
    this.simulation.afterEachEvent = () => {
      const { receiver, handedOverAt } = this;
      handedOverAt.length = receiver.trades.length;
      receiver.drain(source);
      while (handedOverAt.length < receiver.trades.length) handedOverAt.push(this.simulation.now());
      // As an ingest does, once there is nothing to read.
      if (receiver.trades.length > 0) receiver.admission.raiseClock(source.now());
    };
    await source.start();
    return this;
  }

  /** Gives the splits to start again from. */
  async stop() {
    const splits = this.receiver.commit(this.source)();
    this.simulation.afterEachEvent = () => {};
    await this.source.close();
    return splits;
  }

  run(durationMs: number) {
    return this.simulation.run(durationMs);
  }

  /** Every market counts its ids from the same number. Gives a function that stops it. */
  tradeEvery(periodMs: number, market: Name, bare = "BTCUSDT") {
    const symbol = market === "binance" ? bare : markSymbol(bare, market);
    let id = 1000 + this.idsThatHappened(symbol).length;
    return this.simulation.every(periodMs, () => {
      const trade = makeTrade(bare, id++, this.simulation.now());
      this.happened.push({ ...trade, symbol });
      this[STAND_INS[market]].publish([trade]);
    });
  }

  idsThatHappened(symbol: string) {
    return this.happened.filter((trade) => trade.symbol === symbol).map(({ id }) => id);
  }

  /** The trades that came over `byMs` behind the newest before them. */
  behind(byMs: number) {
    let newest = -Infinity;
    return this.receiver.trades.filter(
      ({ time }) => time < (newest = Math.max(newest, time)) - byMs,
    );
  }

  get states() {
    return this.source.status().markets?.map(({ state }) => state);
  }
}
