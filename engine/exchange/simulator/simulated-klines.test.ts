import { expect, it } from "vitest";
import { runSteps } from "../../queries/tape-view";
import { queryOf } from "../../queries/testing/run";
import type { Trade } from "../../trades/trade";
import { newMarket, SimulatedMarket } from "./market";
import { SimulatedKlines } from "./simulated-klines";
import { Simulator } from "./simulator-source";

const [MINUTE, DAY] = [60_000, 86_400_000];
const START = Date.UTC(2026, 0, 5, 12);

it.each(["BTCUSDT", "PEPEUSDT", "ANYUSDT"])(
  "the klines of %s are candles, and add up its trades",
  async (symbol) => {
    let now = START;
    const simulator = new Simulator({ symbols: [symbol], now: () => now, historyMs: 0 });
    simulator.start();
    now += 4 * MINUTE;
    const trades: Trade[] = [];
    const collect = ({ batch }) => batch && trades.push(...batch);
    while (simulator.pollNext({ collect }) === "more");

    const { reads } = queryOf({ window: "tumbling:1m", delay: "inf" }, trades, 1000);
    const traded = await simulator.klines.fetch(symbol, MINUTE, START, 480);
    expect(traded.finishedUntil).toBe(START + 3 * MINUTE);
    expect(runSteps(reads.results({ to: traded.finishedUntil }))).toMatchObject(traded.klines);

    for (const [intervalMs, from] of [
      [1000, START - 480_000],
      [MINUTE, START - 700 * DAY],
    ]) {
      const { klines } = await simulator.klines.fetch(symbol, intervalMs, from, 480);
      expect(klines).toHaveLength(480);
      const isCandle = ({ open, high, low, close, volume, quoteVolume, buyVolume, trades }) => {
        const prices = [+open, +close, quoteVolume / volume];
        const isInRange = prices.every(
          (price) => price > low * (1 - 1e-12) && price < high * (1 + 1e-12),
        );
        return trades === 0 ? volume === "0" : isInRange && +low > 0 && +buyVolume <= +volume;
      };
      expect(klines.filter((kline) => !isCandle(kline))).toEqual([]);
    }
  },
);

it("ends a symbol's klines where the room for them runs out", () => {
  const market = new SimulatedMarket(newMarket("BTCUSDT", 1, START, START), 1);
  const klines = new SimulatedKlines(market, {
    seed: 1,
    tradesFrom: START,
    rate: 1,
    room: { minutes: 3 },
  });
  market.witness = klines;
  market.take(START + 3 * MINUTE, () => 5);
  expect(klines.span(MINUTE).to).toBe(Infinity);
  market.take(START + 9 * MINUTE, () => 5);
  expect(klines.span(MINUTE).to).toBe(START + 3 * MINUTE);
});
