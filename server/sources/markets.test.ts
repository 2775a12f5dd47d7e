import { describe, expect, it, onTestFinished } from "vitest";
import { makeTrades } from "../../testing/exchange/exchange";
import { tempFolder } from "../../testing/folders";
import { startMarketPair } from "../../testing/market-pair";
import type { Engine, EngineOptions } from "../engine";
import { hasEvents, startEngine, until } from "../testing/engines";
import { testServer } from "../testing/test-server";

async function rig() {
  const pair = await startMarketPair();
  onTestFinished(pair.close);
  const dataFolder = tempFolder();
  let running: Engine | undefined;
  /** With no `source`, as with no flag. */
  async function restart(source?: string, sourceOptions: EngineOptions["sourceOptions"] = {}) {
    await running?.close();
    return (running = await startEngine({
      dataFolder,
      source: source ?? "auto",
      isDefaultSource: source === undefined,
      sourceOptions: { ...pair.urls, ...sourceOptions },
    }));
  }
  return { ...pair, restart };
}

const marketsOf = (engine: Engine) => {
  const { kind, markets } = engine.status().source;
  return markets?.map((market) => market.kind) ?? [kind];
};
const noticesOf = (engine: Engine) => engine.status().source.notices.join("\n");

describe("several markets", () => {
  it("join and leave the first one's tape while its socket stays open", async () => {
    const { spot, futures, restart } = await rig();
    const engine = await restart(undefined, { symbols: ["BTCUSDT"] });
    await spot.subscribed("BTCUSDT");
    spot.publish(makeTrades({ count: 5 }));
    await hasEvents(engine, 5);
    const [{ tape }, attempts] = [engine.status(), spot.attempts.length];

    await engine.sources.switchTo("binance,binance-futures");
    await futures.subscribed("BTCUSDT");
    futures.publish(makeTrades({ count: 3, start: Date.now() + 100 }));
    await hasEvents(engine, 8);
    expect(marketsOf(engine)).toEqual(["binance", "binance-futures"]);

    await engine.sources.switchTo("binance");
    await until(() => futures.sessions.size === 0);
    expect(engine.status()).toMatchObject({
      tape,
      events: 8,
      duplicates: 0,
      symbols: [{ symbol: "BTCUSDT" }, { symbol: "BTCUSDT.P" }],
      source: { label: "Binance spot", symbols: ["BTCUSDT"] },
    });
    expect(spot.attempts).toHaveLength(attempts);
  });

  it("each fetch what they missed during a restart", async () => {
    const { spot, futures, restart } = await rig();
    const first = await restart("binance,binance-futures", { symbols: ["BTCUSDT"] });
    const trades = makeTrades({ count: 20 });
    for (const exchange of [spot, futures]) await exchange.subscribed("BTCUSDT");
    for (const exchange of [spot, futures]) exchange.publish(trades.slice(0, 5));
    await hasEvents(first, 10);
    await first.close();
    for (const exchange of [spot, futures]) exchange.record(trades.slice(5));
    const second = await restart("binance,binance-futures");
    await hasEvents(second, 40);
    expect(second.status()).toMatchObject({ events: 40, duplicates: 0, gaps: [] });
  });

  it("give each symbol its own market's klines, and a group those of both", async () => {
    const { urls, spot, futures } = await rig();
    const start = Math.floor(Date.now() / 60_000) * 60_000 - 30 * 60_000;
    // The trades after the first minute's show that its klines are finished.
    for (const [exchange, quantity] of [
      [spot, "1"],
      [futures, "3"],
    ] as const) {
      const trades = makeTrades({ count: 20, start, everyMs: 30_000 });
      exchange.record(trades.map((trade) => ({ ...trade, quantity })));
    }
    const sourceOptions = { ...urls, symbols: ["BTCUSDT"] };
    const { get, create } = await testServer({
      engine: { source: "binance,binance-futures", sourceOptions },
    });
    async function firstRow(keys: object, symbol: string, toMs: number) {
      const path = `/api/windows/${await create(keys)}/results?history=true&with=shares`;
      const range = `from=${start}&to=${start + toMs}`;
      return until(async () => {
        const { results, history } = await get(`${path}&symbol=${symbol}&${range}`);
        return history.state === "none" ? history.message : results[0];
      });
    }
    expect(
      await firstRow({ window: "1m", combine: "BTC=BTCUSDT+BTCUSDT.P" }, "BTC", 60_000),
    ).toMatchObject({
      origin: "klines",
      volume: "8",
      shares: [
        { symbol: "BTCUSDT", share: 0.25 },
        { symbol: "BTCUSDT.P", share: 0.75 },
      ],
    });
    expect(await firstRow({ window: "5s" }, "BTCUSDT", 5000)).toMatchObject({ volume: "1" });
    expect(await firstRow({ window: "5s" }, "BTCUSDT.P", 5000)).toContain("whose finest are 1m");
  });

  it("leave a group's rows incomplete while one has been refused from the start", async () => {
    const { urls, spot, futures } = await rig();
    futures.refusal = futures.rest.refusal = { status: 451 };
    const sourceOptions = { ...urls, symbols: ["BTCUSDT"] };
    const { call, get, create } = await testServer({
      engine: { source: "binance,binance-futures", sourceOptions },
    });
    const id = await create({ window: "100ms", combine: "BTC=BTCUSDT+BTCUSDT.P" });
    await spot.subscribed("BTCUSDT");
    spot.publish(makeTrades({ count: 5, everyMs: 100 }));
    const middleRow = () =>
      expect.poll(async () => (await get(`/api/windows/${id}/results?symbol=BTC`)).results[2], {
        timeout: 30_000,
      });
    await middleRow().toMatchObject({ incomplete: true });
    await call("PUT", "/api/source", { source: "binance" });
    await middleRow().toMatchObject({ incomplete: false });
  });

  it("are picked through the route, which has each one's status", async () => {
    const { urls, spot, futures } = await rig();
    futures.refusal = { status: 451 };
    const { call, get } = await testServer({ engine: { source: "binance", sourceOptions: urls } });
    await call("PUT", "/api/source", { source: "binance,binance-futures" });
    await spot.subscribed("BTCUSDT");
    spot.publish(makeTrades({ count: 1 }));
    await expect
      .poll(async () => (await get("/api/health")).source, { timeout: 30_000 })
      .toMatchObject({
        state: "live",
        notices: [expect.stringMatching(/^Binance USD-M futures: .*451/)],
        markets: [{ state: "live", notices: [] }, { state: "connecting" }],
      });
    const metrics = (await call("GET", "/metrics")).text;
    expect(metrics).toContain('tidemark_market_live{market="binance"} 1');
    expect(metrics).toContain('tidemark_market_live{market="binance-futures"} 0');
    expect((await call("PUT", "/api/source", { source: "binance,binance" })).status).toBe(400);
  });
});

describe("a restart", () => {
  it("restores the markets picked on the page, unless a flag says otherwise", async () => {
    const { restart } = await rig();
    await (await restart()).sources.switchTo("binance-futures,binance");
    const restored = await restart();
    expect(marketsOf(restored)).toEqual(["binance-futures", "binance"]);
    expect(noticesOf(restored)).not.toContain("overrides");
    expect(noticesOf(await restart("binance-futures,binance"))).not.toContain("overrides");

    const flagged = await restart("simulator");
    expect(marketsOf(flagged)).toEqual(["simulator"]);
    expect(noticesOf(flagged)).toContain(
      "--source simulator overrides the source that was picked on the page, which is binance-futures,binance.",
    );
    expect(marketsOf(await restart())).toEqual(["binance-futures", "binance"]);

    const again = await restart("simulator");
    await again.sources.switchTo("binance");
    expect(noticesOf(again)).not.toContain("overrides");
  });

  it("restores the symbols picked on the page, and says what --symbols changes", async () => {
    const { restart } = await rig();
    const first = await restart("binance", { symbols: ["BTCUSDT"] });
    await first.sources.addSymbol("BNBUSDT");

    const flagged = await restart("binance", { symbols: ["BTCUSDT", "ETHUSDT"] });
    expect(flagged.status().source.symbols).toEqual(["BTCUSDT", "ETHUSDT"]);
    expect(noticesOf(flagged)).toContain("it leaves out BNBUSDT, and adds ETHUSDT.");

    const plain = await restart("binance");
    expect(plain.status().source.symbols).toEqual(["BTCUSDT", "BNBUSDT"]);
    expect(noticesOf(plain)).not.toContain("overrides");
  });

  it("starts even if what was picked no longer fits the flags", async () => {
    const { restart } = await rig();
    await (await restart()).sources.switchTo("binance,binance-futures");
    const symbols = Array.from({ length: 600 }, (_, index) => `C${index}USDT`);
    const engine = await restart(undefined, { symbols });
    expect(marketsOf(engine)).toEqual(["binance"]);
    expect(noticesOf(engine)).toMatch(
      /was picked on the page, and can't be served.*limit of 1,024/,
    );
  });

  it("shows stored real trades while the exchange is down, and goes on by itself", async () => {
    const { spot, restart } = await rig();
    const trades = makeTrades({ count: 10 });
    const first = await restart();
    await spot.subscribed("BTCUSDT");
    spot.publish(trades.slice(0, 5));
    await hasEvents(first, 5);
    await first.close();

    spot.refusal = { status: 502 };
    const second = await restart();
    await until(() => noticesOf(second).includes("502"));
    expect(second.status()).toMatchObject({
      events: 5,
      source: { kind: "binance", simulated: false, state: "reconnecting" },
    });
    spot.record(trades.slice(5));
    spot.refusal = null;
    await hasEvents(second, 10);
  });
});
