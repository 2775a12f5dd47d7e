import { describe, expect, it } from "vitest";
import { GATHER_MS, MarketsRig } from "./testing/markets-rig";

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

  it("brings nothing late after a restart that left it out", async () => {
    const rig = await joinedLater();
    await (await rig.start(["binance"], {}, await rig.stop())).run(10_000);
    await rig.source.join(["binance-futures"]);
    await rig.run(10_000);
    expect(rig.receiver.allGaps).toMatchObject([{ symbol: "BTCUSDT.P" }]);
    expect(rig.behind(GATHER_MS)).toEqual([]);
  });

  it("can't come first after a restart, where it would take the other's position", async () => {
    const rig = await joinedLater();
    const restart = rig.start(["binance-futures", "binance"], {}, await rig.stop());
    await expect(restart).rejects.toThrow("that market can't come first");
  });

  it("can leave and join again in the middle of a repair", async () => {
    const rig = await joinedLater();
    rig.spot.rest.lagMs = 3000;
    rig.spot.cut();
    await rig.run(1000);
    expect(rig.source.status().state).toBe("catching-up");
    await rig.source.join([]);
    await rig.source.join(["binance-futures"]);
    await rig.run(30_000);
    const ids = rig.receiver.ids("BTCUSDT").toSorted();
    expect(ids).toEqual(rig.idsThatHappened("BTCUSDT").slice(0, ids.length));
    expect(rig.states).toEqual(["live", "live"]);
    expect(rig.receiver.historyEnds.get("BTCUSDT.P")).toBeNull();
    expect(rig.receiver.admission.duplicates).toBe(0);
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

  it("that the first market doesn't list are refused, though another is down and can't check", async () => {
    const rig = new MarketsRig();
    rig.futures.refusal = rig.futures.rest.refusal = { status: 451 };
    await (await rig.start()).run(1000);
    const outcomes = Promise.allSettled(
      ["NOPEUSDT", "ETHUSDT", "1000PEPEUSDT.P"].map((symbol) => rig.source.addSymbol(symbol)),
    );
    await rig.run(6000);
    expect((await outcomes)[0]).toMatchObject({
      reason: { message: expect.stringContaining("does not list NOPEUSDT") },
    });
    expect(rig.source.status().symbols!.toSorted().join(" ")).toBe(
      "1000PEPEUSDT.P BTCUSDT BTCUSDT.P ETHUSDT ETHUSDT.P",
    );
  });

  it("of a market that isn't there are refused", async () => {
    const rig = await new MarketsRig().start(["binance"]);
    await expect(rig.source.addSymbol("ETHUSDT.P")).rejects.toThrow("Add that market first");
  });
});
