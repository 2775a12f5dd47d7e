import { describe, expect, it } from "vitest";
import { MarketsRig } from "./testing/markets-rig";

/** Each market gathers its trades for 5 ms before it hands them over. */
const GATHER_MS = 5;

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
function longestWait({ receiver }: MarketsRig, symbol: string, since: number) {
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
    expect(longestWait(rig, "BTCUSDT.P", since)).toBeLessThanOrEqual(20 + GATHER_MS);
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

describe("a market that joins a running tape", () => {
  async function joinedLater() {
    const rig = new MarketsRig();
    rig.tradeEvery(70, "binance");
    rig.tradeEvery(110, "binance-futures");
    await (await rig.start(["binance"])).run(60_000);
    expect(rig.source.status().markets).toBeUndefined();
    await rig.source.join(["binance-futures"]);
    await rig.run(5000);
    return rig;
  }

  it("brings no history that would be late, and leaves the own market's socket alone", async () => {
    const rig = await joinedLater();
    expect(rig.states).toEqual(["live", "live"]);
    expect(rig.receiver.ids("BTCUSDT.P").length).toBeGreaterThan(40);
    expect(rig.behind(GATHER_MS)).toEqual([]);
    expect(rig.receiver.historyStarts.get("BTCUSDT.P")).toBeGreaterThan(
      rig.simulation.now() - 6000,
    );
    expect(rig.spot.attempts).toHaveLength(1);
  });

  it("is marked as unknown once it has left, after a restart too, and its absence is a gap", async () => {
    const rig = await joinedLater();
    await rig.source.join([]);
    await rig.run(10_000);
    const last = rig.receiver.trades.findLast(({ symbol }) => symbol === "BTCUSDT.P")!;
    expect(rig.futures.sessions.size).toBe(0);
    expect(rig.receiver.historyEnds.get("BTCUSDT.P")).toBe(last.time);

    await (await rig.start(["binance"], {}, await rig.stop())).run(10_000);
    expect(rig.receiver.historyEnds.get("BTCUSDT.P")).toBe(last.time);

    await rig.source.join(["binance-futures"]);
    await rig.run(10_000);
    expect(rig.receiver.historyEnds.get("BTCUSDT.P")).toBeNull();
    expect(rig.receiver.allGaps).toMatchObject([{ symbol: "BTCUSDT.P", fromId: last.id! + 1 }]);
    expect(rig.behind(GATHER_MS)).toEqual([]);
  });

  it("keeps the stream that it joined with, as the other has other ids", async () => {
    const rig = await joinedLater();
    await (await rig.start(undefined, { stream: "trade" }, await rig.stop())).run(3000);
    expect(rig.source.status().markets![1].stream).toBe("aggTrade");
    expect(rig.receiver.warnings).toContainEqual(expect.stringContaining("aggTrade stream"));
  });

  it("does not stop the clock while it can't connect", async () => {
    const rig = await new MarketsRig().start(["binance"]);
    await rig.run(2000);
    rig.futures.refusal = rig.futures.rest.refusal = { status: 451 };
    await rig.source.join(["binance-futures"]);
    await rig.run(2000);
    expect(rig.simulation.now() - rig.source.now()).toBeLessThan(100);
  });

  it("is refused if its symbols would pass the limit", async () => {
    const symbols = Array.from({ length: 600 }, (_, index) => `C${index}USDT`);
    const rig = await new MarketsRig().start(["binance"], { symbols });
    await expect(rig.source.join(["binance-us"])).rejects.toThrow("this would make 1200");
    expect(rig.source.status().markets).toBeUndefined();
  });
});

describe("symbols", () => {
  it("are added on each market that lists them, or on the one that they name", async () => {
    const rig = await new MarketsRig().start(["binance-futures", "binance", "binance-us"]);
    rig.futures.rest.listed.delete("PEPEUSDT");
    await rig.run(1000);
    const changes = Promise.all(
      ["pepe/usdt", "binanceus:ethusdt"].map((symbol) => rig.source.addSymbol(symbol)),
    );
    await rig.run(1000);
    await changes;
    rig.source.removeSymbol("BINANCE:BTCUSDT");
    expect(rig.source.status().markets!.map(({ symbols }) => symbols)).toEqual([
      ["BTCUSDT"],
      ["BINANCE:PEPEUSDT"],
      ["BINANCEUS:BTCUSDT", "BINANCEUS:PEPEUSDT", "BINANCEUS:ETHUSDT"],
    ]);
    await expect(rig.source.addSymbol("NOPE")).rejects.toThrow("does not list NOPE");
    expect(await rig.source.searchSymbols("sol")).toEqual([
      "SOLUSDT",
      "BINANCE:SOLUSDT",
      "BINANCEUS:SOLUSDT",
    ]);
  });

  it("of a market that isn't there are refused", async () => {
    const rig = await new MarketsRig().start(["binance"]);
    await expect(rig.source.addSymbol("ETHUSDT.P")).rejects.toThrow("Add that market first");
  });
});
