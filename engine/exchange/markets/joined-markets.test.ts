import { describe, expect, it } from "vitest";
import { GATHER_MS, MarketsRig } from "./testing/markets-rig";

async function tradingRig() {
  const rig = new MarketsRig();
  const stops = [rig.tradeEvery(70, "binance"), rig.tradeEvery(110, "binance-futures")];
  await rig.run(20_000);
  await rig.start();
  await rig.run(10_000);
  async function expectAllCame() {
    for (const stop of stops) stop();
    await rig.run(60_000);
    for (const symbol of ["BTCUSDT", "BTCUSDT.P"])
      expect(rig.receiver.ids(symbol).toSorted()).toEqual(rig.idsThatHappened(symbol).toSorted());
    expect([...rig.spot.violations, ...rig.futures.violations]).toEqual([]);
  }
  return Object.assign(rig, { expectAllCame });
}

/** The longest that any of a symbol's trades took to be handed over. */
function longestWait({ receiver, handedOverAt }: MarketsRig, symbol: string, since: number) {
  const waits = receiver.trades.map((trade, at) =>
    trade.symbol === symbol && trade.time > since ? handedOverAt[at] - trade.time : 0,
  );
  return Math.max(...waits);
}

/** The most that any of a symbol's arrivals is after its trade's time. */
function longestLag({ receiver }: MarketsRig, symbol: string, since: number) {
  const own = receiver.trades.filter((trade) => trade.symbol === symbol && trade.time > since);
  return Math.max(...own.map(({ arrival, time }) => arrival - time));
}

describe("two markets", () => {
  it("share a tape with their own ids and statuses, and neither's first history is late", async () => {
    const rig = await tradingRig();
    expect(rig.source.status()).toMatchObject({
      kind: "binance",
      state: "live",
      label: "Binance spot + Binance USD-M futures",
      symbols: ["BTCUSDT", "BTCUSDT.P"],
      markets: [
        { kind: "binance", stream: "trade", symbols: ["BTCUSDT"] },
        { kind: "binance-futures", stream: "aggTrade", symbols: ["BTCUSDT.P"] },
      ],
    });
    await rig.expectAllCame();
    expect(rig.behind(GATHER_MS)).toEqual([]);
    expect(rig.receiver.admission.duplicates).toBe(0);
    expect([...rig.receiver.historyStarts.keys()].sort()).toEqual(["BTCUSDT", "BTCUSDT.P"]);
  });

  it("come in order of arrival, even to a reader that fell behind", async () => {
    const rig = await tradingRig();
    const { afterEachEvent } = rig.simulation;
    const [since, before] = [rig.simulation.now(), rig.receiver.trades.length];
    rig.simulation.afterEachEvent = () => {};
    await rig.run(3000);
    rig.simulation.afterEachEvent = afterEachEvent;
    await rig.run(1);
    expect(rig.receiver.trades.length - before).toBeGreaterThan(60);
    expect(rig.behind(GATHER_MS)).toEqual([]);
    expect(longestLag(rig, "BTCUSDT.P", since)).toBeLessThanOrEqual(20 + GATHER_MS);
  });

  it("are named in their notices", async () => {
    const rig = await new MarketsRig().start(undefined, { symbols: ["BTCUSDT", "NOPEUSDT.P"] });
    rig.spot.rest.refusal = rig.spot.refusal = { status: 451 };
    await rig.run(3000);
    const { notices, symbols } = rig.source.status();
    expect(symbols).toEqual(["BTCUSDT", "NOPEUSDT.P"]);
    expect(notices).toContainEqual(expect.stringMatching(/^Binance spot: .*451/));
    expect(notices).toContainEqual(
      expect.stringMatching(/^Binance USD-M futures does not list NOPE/),
    );
  });
});

describe("a market that fails", () => {
  it.each([451, 418, 502])("with HTTP %i from the start keeps no other waiting", async (status) => {
    const rig = new MarketsRig();
    rig.futures.refusal = rig.futures.rest.refusal = { status };
    const since = rig.simulation.now();
    await rig.start();
    await rig.run(1000);
    rig.tradeEvery(70, "binance");
    await rig.run(60_000);
    expect(rig.states).toEqual(["live", "connecting"]);
    expect(rig.source.status().state).toBe("live");
    expect(longestWait(rig, "BTCUSDT", since)).toBeLessThanOrEqual(20 + GATHER_MS);
  });

  it("alone is marked as unknown meanwhile, and makes only its own trades late", async () => {
    const rig = await tradingRig();
    const since = rig.simulation.now();
    rig.futures.refusal = { status: 502 };
    rig.futures.cut();
    await rig.run(20_000);
    expect(rig.states).toEqual(["live", "reconnecting"]);
    expect(longestWait(rig, "BTCUSDT", since)).toBeLessThanOrEqual(20 + GATHER_MS);
    const last = rig.receiver.trades.findLast(({ symbol }) => symbol === "BTCUSDT.P")!;
    expect(rig.receiver.historyEnds.get("BTCUSDT.P")).toBe(last.time);
    expect(rig.receiver.historyEnds.get("BTCUSDT") ?? null).toBeNull();
    rig.futures.refusal = null;
    await rig.run(40_000);
    expect(rig.receiver.historyEnds.get("BTCUSDT.P")).toBeNull();
    await rig.expectAllCame();
    const late = rig.behind(GATHER_MS);
    expect(late.length).toBeGreaterThan(150);
    expect(late.filter(({ symbol, backfill }) => symbol !== "BTCUSDT.P" || !backfill)).toEqual([]);
  });

  it("by going silent is marked within seconds, and a thin one's pauses are not", async () => {
    const rig = await new MarketsRig().start(["binance", "binance-futures", "binance-us"]);
    rig.tradeEvery(70, "binance");
    rig.tradeEvery(110, "binance-futures");
    rig.tradeEvery(20_000, "binance-us");
    await rig.run(65_000);
    const marked = () =>
      [...rig.receiver.historyEnds].flatMap(([symbol, time]) => (time === null ? [] : symbol));
    rig.futures.stall();
    await rig.run(4000);
    expect(marked()).toEqual(["BTCUSDT.P"]);
    await rig.run(30_000);
    expect(marked()).toEqual([]);
  });

  it("and whose repair is slow keeps a healthy one waiting for two seconds at most", async () => {
    const rig = await tradingRig();
    const since = rig.simulation.now();
    rig.futures.rest.lagMs = 10_000;
    rig.futures.cut();
    await rig.run(30_000);
    await rig.expectAllCame();
    expect(longestWait(rig, "BTCUSDT", since)).toBeGreaterThan(1900);
    expect(longestWait(rig, "BTCUSDT", since)).toBeLessThan(2200);
    // `quiet` would take a pause in the arrivals for a silence, and make the held trades late.
    expect(longestLag(rig, "BTCUSDT", since)).toBeLessThanOrEqual(20 + GATHER_MS);
    // What its own repair held back is not put down to the market's lag.
    const late = rig.behind(GATHER_MS);
    expect(late.length).toBeGreaterThan(20);
    expect(late.filter(({ symbol, backfill }) => symbol !== "BTCUSDT.P" || !backfill)).toEqual([]);
  });
});

describe("an outage of both", () => {
  it.each([1000, 20_000, 100_000])("for %i ms makes nothing late", async (downMs) => {
    const rig = await tradingRig();
    rig.simulation.network = "down";
    for (const venue of [rig.spot, rig.futures]) venue.cut();
    await rig.run(downMs);
    rig.simulation.network = "up";
    await rig.run(40_000);
    await rig.expectAllCame();
    expect(rig.behind(GATHER_MS)).toEqual([]);
  });

  it("makes nothing late when one's repair is slow", async () => {
    const rig = await tradingRig();
    rig.futures.rest.lagMs = 6000;
    for (const venue of [rig.spot, rig.futures]) venue.cut();
    await rig.run(30_000);
    await rig.expectAllCame();
    expect(rig.behind(GATHER_MS)).toEqual([]);
  });

  it("makes nothing late when both sockets go silent", async () => {
    const rig = await tradingRig();
    rig.spot.stall("all");
    await rig.run(1200);
    rig.futures.stall("all");
    const passed = rig.simulation.now();
    await rig.run(30_000);
    await rig.expectAllCame();
    expect(rig.behind(GATHER_MS).filter(({ time }) => time > passed)).toEqual([]);
  });

  it("loses nothing if the process dies while they wait for each other", async () => {
    const rig = await tradingRig();
    rig.futures.rest.lagMs = 6000;
    for (const venue of [rig.spot, rig.futures]) venue.cut();
    await rig.run(3000);
    expect(rig.source.status().state).toBe("catching-up");
    const splits = await rig.stop();
    rig.futures.rest.lagMs = 0;
    await rig.run(5000);
    await rig.start(undefined, {}, splits);
    await rig.run(5000);
    await rig.expectAllCame();
    expect(rig.behind(GATHER_MS)).toEqual([]);
  });
});
