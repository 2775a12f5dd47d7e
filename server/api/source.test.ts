import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { startExchange } from "../../testing/exchange/exchange";
import { tempFolder } from "../../testing/folders";
import { T0, testServer, until } from "../testing/test-server";

const FILE = `time,price,quantity\n${T0},100,1\n${T0 + 3_600_000},104,3\n`;

describe("the source", () => {
  it("plays an uploaded file, which can be paused and sped up", async () => {
    const { call, get, trades } = await testServer();
    await trades([0]);
    const before = await get("/api/health");
    const uploaded = await call("POST", "/api/source/upload?name=a.csv&assumeSymbol=SOLUSDT", FILE);
    expect(uploaded.json).toMatchObject({ playback: { playing: true, speed: 1 } });
    expect(uploaded.json.tape).not.toBe(before.tape);

    const playback = async (change) => (await call("PATCH", "/api/source/playback", change)).json;
    expect((await playback({ playing: false })).playback).toEqual({ playing: false, speed: 1 });
    expect((await playback({ speed: 0 })).error.field).toBe("speed");
    expect((await playback({ playing: true, speed: "max" })).playback.speed).toBe("max");
    await until(async () =>
      expect(await get("/api/health")).toMatchObject({
        source: { state: "ended" },
        events: 2,
        symbols: ["SOLUSDT"],
      }),
    );
  });

  it("carries on with the old source when an upload holds no trades", async () => {
    const { call, get, trades } = await testServer();
    const refused = await call("POST", "/api/source/upload?name=notes.txt", "Dear diary\n");
    expect(refused).toMatchObject({ status: 400, text: expect.stringContaining("notes.txt") });
    await trades([0]);
    expect((await get("/api/health")).source.kind).toBe("tcp");
  });

  it("switches to an exchange, and searches, adds and removes its symbols", async () => {
    const exchange = await startExchange({ symbols: ["BTCUSDT", "ETHUSDT", "PEPEUSDT"] });
    onTestFinished(() => exchange.close());
    const sourceOptions = { ...exchange.urls, symbols: ["BTCUSDT"] };
    const { call, get } = await testServer({ engine: { sourceOptions } });
    expect((await call("PUT", "/api/source", { source: "binance" })).status).toBe(200);
    await exchange.subscribed("BTCUSDT");

    expect((await get("/api/symbols?search=pep")).symbols).toEqual(["PEPEUSDT"]);
    const added = await call("POST", "/api/symbols", { symbol: "pepe/usdt" });
    expect(added.json.source.symbols).toEqual(["BTCUSDT", "PEPEUSDT"]);
    await exchange.subscribed("PEPEUSDT");
    const unknown = await call("POST", "/api/symbols", { symbol: "ETHUSD" });
    expect(unknown.json.error.message).toContain("ETHUSDT");
    const removed = await call("DELETE", "/api/symbols/btc%2Fusdt");
    expect(removed.json.source.symbols).toEqual(["PEPEUSDT"]);
  });

  it("is never a path or an address that a client names", async () => {
    const { call, get, feed } = await testServer({ engine: { dataFolder: tempFolder() } });
    const [existing, fresh] = ["trades.csv", "new.csv"].map((name) => join(tempFolder(), name));
    writeFileSync(existing, FILE);
    for (const source of [existing, feed.url, "-"]) {
      expect(await call("PUT", "/api/source", { source })).toMatchObject({ status: 400 });
    }
    const withUrl = await call("PUT", "/api/source", { source: "binance", wsUrl: feed.url });
    expect(withUrl.json.error.field).toBe("wsUrl");
    expect((await call("POST", `/api/source/upload?name=${existing}`, "")).status).toBe(400);
    expect((await get("/api/health")).source.kind).toBe("tcp");

    expect((await call("POST", `/api/source/upload?name=../../../..${fresh}`, FILE)).status).toBe(
      200,
    );
    expect(existsSync(fresh)).toBe(false);
  });
});
