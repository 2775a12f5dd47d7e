import { describe, expect, test } from "vitest";
import { DeliveryLog } from "../binance/testing/receiver";
import { Simulator, type SimulatorOptions } from "./simulator-source";

const START = Date.UTC(2026, 0, 1);
const MINUTE = 60_000;

function simulate(options: SimulatorOptions = {}, splits = []) {
  let now = START;
  const source = new Simulator({ historyMs: 0, now: () => now, ...options });
  const receiver = new DeliveryLog();
  source.addSplits(splits);
  source.start();
  receiver.drain(source);
  const run = (durationMs: number, stepMs = durationMs) => {
    for (const end = now + durationMs; now < end; receiver.drain(source)) now += stepMs;
    return receiver.trades;
  };
  return { source, receiver, run };
}

describe("at the start", () => {
  const { source, receiver } = simulate({ historyMs: undefined });
  const { trades } = receiver;

  test("it has 30 minutes of four symbols, a cheap coin among them, labelled as made up", () => {
    expect(source.status()).toMatchObject({ simulated: true, state: "live" });
    expect([...receiver.historyStarts.values()]).toEqual(Array(4).fill(START - 30 * MINUTE));
    expect(new Set(trades.map(({ time }) => Math.floor(time / MINUTE))).size).toBe(30);
    expect(trades.find(({ symbol }) => symbol === "PEPEUSDT")!.price).toMatch(/^0\.0000\d{1,4}$/);
    expect(receiver.admission.duplicates).toBe(0);
  });

  test("a few per cent of trades are delayed, by 9 s at most", () => {
    const delayed = trades.filter(({ time, arrival }) => arrival - time > 50);
    expect(delayed.length / trades.length).toBeCloseTo(0.03, 2);
    expect(receiver.disorderMs).toBeGreaterThan(5000);
    expect(receiver.disorderMs).toBeLessThanOrEqual(9000);
  });

  test("trades come in bursts, and the price moves as a market's does", () => {
    const own = trades.filter(({ symbol }) => symbol === "BTCUSDT");
    const bySecond = Array<number>(1800).fill(0);
    for (const { time } of own) bySecond[1800 + Math.floor((time - START) / 1000)]++;
    expect(Math.max(...bySecond)).toBeGreaterThan((5 * own.length) / 1800);

    const prices = own.map(({ price }) => Number(price)).sort((a, b) => a - b);
    const spread = prices.at(-1)! / prices[0] - 1;
    expect(spread).toBeGreaterThan(0.001);
    expect(spread).toBeLessThan(0.03);
    expect(own.filter(({ side }) => side === "buy").length / own.length).toBeCloseTo(0.5, 0.7);
  });
});

test("a seed gives the same trades however it is polled, and another seed gives others", () => {
  const trades = simulate({ seed: 7 }).run(20_000);
  const raw = (all: typeof trades) => all.map((t) => [t.symbol, t.id, t.time, t.price].join());
  expect(raw(simulate({ seed: 7 }).run(20_000, 40))).toEqual(raw(trades));
  expect(raw(simulate({ seed: 8 }).run(20_000))).not.toEqual(raw(trades));
});

test("it goes on from a stored position as if it had never stopped", () => {
  const first = simulate();
  const before = first.run(10_000);
  const second = simulate({}, JSON.parse(JSON.stringify(first.source.snapshotState())));
  expect([...before, ...second.run(10_000)]).toEqual(simulate().run(20_000));
});

test("speed scales its clock, and rate its trades", () => {
  const { source, run } = simulate({ speed: 600, rate: 20 });
  const perSecond = run(2000).length / 1200;
  expect(source.now()).toBe(START + 20 * MINUTE);
  expect(perSecond).toBeGreaterThan(14);
  expect(perSecond).toBeLessThan(26);
});

test("any symbol can be added, and removed", async () => {
  const { source, run } = simulate({ symbols: ["BTCUSDT"] });
  await source.addSymbol("币安人生/usdt");
  source.removeSymbol("btcusdt");
  expect(new Set(run(MINUTE).map(({ symbol }) => symbol))).toEqual(new Set(["币安人生USDT"]));
  expect(await source.searchSymbols("do")).toEqual(["DOGEUSDT", "DOTUSDT"]);
});

test("a removed symbol's history ends, and on its return it starts anew", async () => {
  const { source, receiver, run } = simulate({ symbols: ["BTCUSDT", "ETHUSDT"] });
  run(MINUTE);
  source.removeSymbol("ETHUSDT");
  run(MINUTE);
  const end = receiver.historyEnds.get("ETHUSDT")!;
  expect(end).toBeGreaterThan(START + 50_000);
  expect(end).toBeLessThanOrEqual(START + MINUTE);

  await source.addSymbol("ETHUSDT");
  run(MINUTE);
  expect(receiver.historyEnds.get("ETHUSDT")).toBeNull();
  expect(receiver.historyStarts.get("ETHUSDT")).toBe(START + 2 * MINUTE);
  expect(receiver.admission.duplicates).toBe(0);
});

test.each([{ speed: 0 }, { rate: 0 }, { rate: 2e6 }])("%j is refused", (options) => {
  expect(() => new Simulator(options)).toThrow(`simulator's ${Object.keys(options)[0]} must be`);
});

test("the 30 busiest all trade, the first more than the last", async () => {
  const { source, receiver, run } = simulate();
  const busiest = await source.busiestSymbols(30);
  await Promise.all(busiest.map((symbol) => source.addSymbol(symbol)));
  const traded = new Set(run(MINUTE).map(({ symbol }) => symbol));
  expect([busiest[0], traded.size]).toEqual(["BTCUSDT", 30]);
  expect(receiver.ids(busiest[0]).length).toBeGreaterThan(5 * receiver.ids(busiest[29]).length);
});
