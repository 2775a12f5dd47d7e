import { describe, expect, it, onTestFinished } from "vitest";
import { makeTrades, startExchange } from "../../testing/exchange/exchange";
import { tempFolder } from "../../testing/folders";
import { testServer, until } from "../testing/test-server";

const START = Date.parse("2025-03-05");
const TRADES = makeTrades({ count: 480, symbols: ["ETHUSDT"], start: START, everyMs: 360_000 });
const DAY = { symbol: "eth/usdt", date: "2025-03-05", speed: "max" };
const LABEL = "ETHUSDT on 2025-03-05 (Binance spot)";
const ROUTE = "/api/source/past-day";

async function setUp(given = {}, options = {}) {
  const exchange = await startExchange();
  onTestFinished(() => exchange.close());
  exchange.dumps.add(TRADES);
  const sourceOptions = {
    ...exchange.urls,
    dumpsCache: tempFolder(),
    symbols: ["BTCUSDT"],
    ...given,
  };
  const engine = { source: "binance", dataFolder: tempFolder(), sourceOptions };
  const server = await testServer({ ...options, engine });
  const shows = (status: object) =>
    until(async () => expect(await server.get("/api/health")).toMatchObject(status));
  const pending = async () => (await server.get("/api/health")).pastDay;
  return { ...server, exchange, dumps: exchange.dumps, shows, pending };
}

async function serveLive() {
  const server = await setUp();
  await server.exchange.subscribed("BTCUSDT");
  server.exchange.publish(makeTrades({ count: 3, start: Date.now() - 100 }));
  await server.shows({ events: 3 });
  return server;
}

describe("opening a past day", () => {
  it("serves the live source until the day is here, and finds its trades again after", async () => {
    const { call, get, create, dumps, shows, pending } = await serveLive();
    const id = await create({ window: "tumbling:1d" });
    dumps.faults.push({ stallAfter: 700 });
    expect((await call("POST", ROUTE, DAY)).json.pastDay).toMatchObject({ label: LABEL });
    await shows({ pastDay: { download: { bytes: 700 } }, source: { kind: "binance" }, events: 3 });

    dumps.release();
    await shows({
      source: { kind: "dumps", label: LABEL, state: "ended" },
      recordedDay: { source: "binance", date: DAY.date },
      events: 240,
    });
    expect(await pending()).toBeUndefined();
    const { results } = await get(`/api/windows/${id}/results`);
    expect(results).toMatchObject([{ symbol: "ETHUSDT", start: START, trades: 240 }]);

    await call("POST", "/api/source/live");
    await shows({ source: { kind: "binance" }, events: 3 });
    expect((await call("POST", "/api/source/live")).status).toBe(409);
  });

  it.each([
    [404, "no dump of ETHUSDT for 2025-03-01", { date: "2025-03-01" }],
    [404, "2999-01-01: not published yet", { date: "2999-01-01" }],
    [400, "no date", { date: "2025-02-30" }],
    [400, "must be a date", { date: "yesterday" }],
    [400, "no dumps of", { symbol: ".." }],
    [400, "symbol", { symbol: " " }],
    [400, "dumpsUrl", { dumpsUrl: "mine" }],
  ])("answers %d, %s, and changes nothing", async (status, cause, change) => {
    const { call, shows, pending } = await setUp();
    expect(await call("POST", ROUTE, { ...DAY, ...change })).toMatchObject({
      status,
      text: expect.stringContaining(cause),
    });
    await shows({ source: { kind: "binance" } });
    expect(await pending()).toBeUndefined();
  });

  it.each([
    ["DELETE", ROUTE, undefined],
    ["PUT", "/api/source", { source: "simulator" }],
  ])("is ended by %s %s, and later resumed", async (method, path, body) => {
    const { call, dumps, shows } = await setUp();
    dumps.faults.push({ stallAfter: 700 });
    await call("POST", ROUTE, DAY);
    await shows({ pastDay: { download: { bytes: 700 } } });
    expect((await call(method, path, body)).json.pastDay).toBeUndefined();
    await call("POST", ROUTE, DAY);
    await shows({ events: 240, recordedDay: { backToSimulator: method === "PUT" } });
    expect(dumps.downloads.map(({ range }) => range)).toEqual([undefined, "bytes=700-"]);
  });

  it("gives way to a day that is asked for later, but not to one that is refused", async () => {
    const { call, dumps, shows, pending } = await setUp();
    dumps.faults.push({ stallAfter: 700 });
    await call("POST", ROUTE, DAY);
    await shows({ pastDay: { download: { bytes: 700 } } });
    await call("POST", ROUTE, { ...DAY, symbol: "ETHUDST" });
    expect(await pending()).toMatchObject({ label: LABEL });
    await call("POST", ROUTE, { ...DAY, date: "2025-03-06" });
    await shows({ source: { state: "ended" }, recordedDay: { date: "2025-03-06" } });
  });

  it("reports a download that fails, and keeps its source", async () => {
    const { call, dumps, shows } = await setUp();
    dumps.faults.push({ status: 403 });
    await call("POST", ROUTE, DAY);
    const failure = expect.stringContaining("HTTP 403");
    await shows({ pastDay: { failure }, source: { kind: "binance" } });
  });

  it("is refused on a read-only server", async () => {
    const { call, dumps } = await setUp({}, { readOnly: true });
    expect((await call("POST", ROUTE, DAY)).status).toBe(403);
    expect(dumps.requests).toEqual([]);
  });
});

describe("a server started with --from", () => {
  const period = { symbols: ["ETHUSDT"], from: START + 23 * 3_600_000, to: START + 25 * 3_600_000 };

  it("plays that time, and goes live when its market is picked", async () => {
    const { call, shows, exchange } = await setUp({ ...period, speed: Infinity });
    await shows({ source: { kind: "dumps", state: "ended" }, events: 20 });
    await call("PUT", "/api/source", { source: "binance" });
    await exchange.subscribed("ETHUSDT");
    await shows({ source: { kind: "binance" }, events: 0 });
  });

  it("says why if there is no dump", async () => {
    const { shows } = await setUp({ ...period, symbols: ["SOLUSDT"] });
    const notices = [expect.stringContaining("no dump of SOLUSDT for 2025-03-05 to 2025-03-06")];
    await shows({ source: { state: "failed", notices } });
  });
});
