import { expect, it, onTestFinished } from "vitest";
import { makeTrades, startExchange } from "../../testing/exchange/exchange";
import { tempFolder } from "../../testing/folders";
import { figuresOf, fromAllTrades } from "../testing/history-rig";
import { testServer, until } from "../testing/test-server";

const [MINUTE, DAY] = [60_000, 86_400_000];
const symbol = "BTCUSDT";
const HOURS = { window: "tumbling:1h", delay: "1s" };

/** A first start, before an exchange with three days of trades. */
async function firstStart() {
  const now = Date.now();
  const trades = makeTrades({ count: 8640, start: now - 3 * DAY, everyMs: 30_000 });
  const exchange = await startExchange();
  exchange.record(trades);
  onTestFinished(() => exchange.close());
  const sourceOptions = { ...exchange.urls, symbols: [symbol] };
  const engine = { source: "binance", sourceOptions, dataFolder: tempFolder() };
  const server = await testServer({ engine });
  await until(async () => expect((await server.get("/api/health")).events).toBeGreaterThan(0));
  return { ...server, exchange, trades, id: await server.create(HOURS) };
}

it("gives a first start's history by route, as a file and in a view", async () => {
  const { get, call, connect, exchange, trades, id } = await firstStart();
  const path = `/api/windows/${id}/results?symbol=btc-usdt`;
  const { results, history } = await get(`${path}&history=true`);
  expect(figuresOf(results)).toEqual(fromAllTrades(HOURS, trades));
  expect(history).toMatchObject({ state: "ready", gaps: [] });
  expect(trades.at(-1).time - history.tradesFrom).toBeLessThan(6 * MINUTE);
  expect(Object.keys(await get(path))).toEqual(["results", "generation"]);

  const lines = (await call("GET", `${path}&history=true&format=csv`)).text.trim().split("\n");
  expect(lines).toHaveLength(results.length + 1);
  expect(lines.slice(0, 2)).toEqual([
    expect.stringMatching(/,origin$/),
    expect.stringMatching(/,klines$/),
  ]);

  const client = await connect();
  client.subscribe("with", { window: id, symbol, history: true });
  client.subscribe("without", { window: id, symbol });
  // Nothing but the klines' arrival makes a view of the past be read again.
  client.subscribe("past", { window: "candles", symbol, history: true, asOf: 2, limit: 700 });
  await until(() => expect(client.rows("with")).toEqual(results));
  await until(() => expect(client.rows("past")).toHaveLength(700));
  expect(client.rows("without").length).toBeLessThan(3);
  expect([client.view("with").history, client.view("without").history]).toEqual([
    history,
    undefined,
  ]);
  expect(exchange.violations).toEqual([]);
});

it("fills a night's gap that the source has left for good", async () => {
  const trades = makeTrades({ count: 5000, start: Date.now() - DAY, everyMs: 17_000 });
  // Binance.US gives only its newest 1,000 single trades.
  const exchange = await startExchange({ market: "us" });
  onTestFinished(() => exchange.close());
  const sourceOptions = { ...exchange.urls, symbols: [symbol], stream: "trade" };
  const engine = { source: "binance-us", sourceOptions, dataFolder: tempFolder() };
  const start = async (happened: number) => {
    exchange.record(trades.slice(0, happened));
    const server = await testServer({ engine });
    await until(async () => expect((await server.get("/api/health")).events).toBeGreaterThan(0));
    return server;
  };
  await (await start(2000)).close();
  const { get, create } = await start(5000);
  const path = `/api/windows/${await create(HOURS)}/results?history=true`;
  await until(async () =>
    expect(figuresOf((await get(path)).results)).toEqual(fromAllTrades(HOURS, trades)),
  );
  expect((await get(path)).history.gaps).toEqual([
    { symbol, from: trades[1999].time, to: trades[4000].time + 1, filled: true },
  ]);
  expect(exchange.violations).toEqual([]);
});

it("names a failure in a reply, and refuses a file that would lack rows", async () => {
  const { get, call, exchange, id } = await firstStart();
  exchange.rest.refusal = { status: 500 };
  const path = `/api/windows/${id}/results?history=true`;
  const cause = expect.stringMatching(/klines of BTCUSDT can't be fetched .*HTTP 500/);
  expect((await get(path)).history).toMatchObject({ state: "failed", message: cause });
  expect(await call("GET", `${path}&format=csv`)).toMatchObject({
    status: 503,
    json: { error: { message: cause } },
  });
});

it("says that a source has no klines, and fills empty windows all the same", async () => {
  const { get, call, create, trades } = await testServer();
  const id = await create({ window: "1s" });
  await trades([0, "7"], [3000]);
  expect(await get(`/api/windows/${id}/results?history=true&fill=true`)).toMatchObject({
    results: [{ trades: 1 }, { trades: 0, close: "7", vwap: null }, { trades: 0 }, { trades: 1 }],
    history: { state: "none", message: "This source has no klines." },
  });
  const sliding = await create({ window: "sliding:2s/1s" });
  expect(await call("GET", `/api/windows/${sliding}/results?fill=true`)).toMatchObject({
    status: 400,
    json: { error: { field: "fill" } },
  });
});

it("gives the simulator a past in which all sizes of window agree, and which joins its trades", async () => {
  const { get, create } = await testServer({ engine: { source: "simulator" } });
  const rowsOf = async (window: string, range: string) => {
    const id = await create({ window, delay: "10s" });
    const path = `/api/windows/${id}/results?symbol=${symbol}&history=true&${range}`;
    return until(async () => {
      const reply = await get(path);
      expect(reply.history.state).toBe("ready");
      return reply;
    });
  };
  await until(async () => expect((await get("/api/health")).events).toBeGreaterThan(80_000));
  const { results: days, history } = await rowsOf("1d", "limit=30");
  expect(days).toHaveLength(30);
  expect(days.filter(({ incomplete }) => incomplete)).toEqual([]);

  // The minute in which the trades begin is one kline, or seconds of klines and then of trades.
  const seam = history.tradesFrom - (history.tradesFrom % MINUTE);
  for (const [coarse, fine, from, to] of [
    ["1m", "1s", seam, seam + MINUTE],
    ["1d", "15m", days[0].start, days[0].end],
    ["1d", "1m", days.at(-3).start, days.at(-3).end],
  ]) {
    const range = `from=${from}&to=${to}&limit=1440`;
    const [[whole], parts] = [
      (await rowsOf(coarse, range)).results,
      (await rowsOf(fine, range)).results,
    ];
    const sum = (key: string) => parts.reduce((total, row) => total + Number(row[key]), 0);
    expect(whole).toMatchObject({
      open: parts[0].open,
      close: parts.at(-1).close,
      trades: sum("trades"),
    });
    expect(Number(whole.high)).toBe(Math.max(...parts.map(({ high }) => Number(high))));
    expect(whole.quoteVolume / sum("quoteVolume")).toBeCloseTo(1, 12);
    expect(whole.buyVolume / sum("buyVolume")).toBeCloseTo(1, 12);
  }
  const [before, after] = (await rowsOf("1m", `to=${seam + MINUTE}&limit=2`)).results;
  expect(after.close / before.close).toBeCloseTo(1, 1);
});
