import { expect, it } from "vitest";
import { parseDefinition } from "../../engine/queries/definition";
import { busyFeed } from "../../engine/queries/testing/arbitraries";
import { naiveOverview } from "../../engine/queries/testing/naive-overview";
import { makeTrades, startExchange } from "../../testing/exchange/exchange";
import { FollowedRows } from "../follow/followed-rows";
import { fileOf } from "../testing/engines";
import { T0, testServer, until } from "../testing/test-server";

it("gives a recording's symbols at its end, and at a past moment by either key", async () => {
  const trades = busyFeed(2, 600, 2).map((each) => ({
    ...each,
    time: T0 + each.time,
    arrival: T0 + each.arrival,
  }));
  const { create, get, call } = await testServer({
    engine: { source: fileOf(trades), speed: Infinity },
  });
  const definition = { window: "tumbling:10s", delay: "0", watermark: "slowest" };
  const path = `/api/windows/${await create(definition)}/symbols`;
  await until(async () => expect((await get("/api/health")).source.state).toBe("ended"));

  for (const [query, events] of [
    ["", 600],
    ["asOf=400", 400],
    [`at=${trades[149].arrival}`, 150],
  ] as const) {
    const { rows, window } = naiveOverview(definition, trades.slice(0, events), "previous");
    const reply = await get(`${path}?which=previous&${query}`);
    expect(reply).toMatchObject({ window, asOf: events, generation: 1 });
    expect(reply.symbols).toMatchObject(
      rows.map(({ buyShare, relativeVolume, ...row }) => ({
        ...row,
        buyShare: expect.closeTo(buyShare, 6),
        relativeVolume: relativeVolume && expect.closeTo(relativeVolume, 3),
      })),
    );
    expect(reply.holder?.role).toBe(query ? "holds-all" : undefined);
  }
  expect((await call("GET", `${path}?which=next`)).json.error.field).toBe("which");
  expect((await call("GET", `${path}?asOf=601`)).status).toBe(409);
  expect((await call("GET", "/api/windows/none/symbols")).status).toBe(404);
});

it("is refused for a followed Flink job, with the cause", async () => {
  const reader = new FollowedRows(parseDefinition({ window: "1m" })).reader({});
  await expect(reader.overview({})).rejects.toMatchObject({
    code: "conflict",
    message: expect.stringContaining("needs its trades"),
  });
});

it("has no lags for a file without receive times", async () => {
  const { get } = await testServer({ engine: { source: fileOf(makeTrades()), speed: Infinity } });
  await until(async () => expect((await get("/api/health")).source.state).toBe("ended"));
  expect(await get("/api/windows/candles/symbols")).toMatchObject({
    clock: { estimated: true },
    symbols: [{ symbol: "BTCUSDT", lagMs: null, events: 100 }],
  });
});

it("lists a symbol that has yet to trade, and marks one that is no longer followed", async ({
  onTestFinished,
}) => {
  const exchange = await startExchange();
  onTestFinished(() => exchange.close());
  const symbols = ["BTCUSDT", "ETHUSDT", "SOLUSDT"];
  const { get, call } = await testServer({
    engine: { source: "binance", sourceOptions: { ...exchange.urls, symbols } },
  });
  await exchange.subscribed(...symbols);
  const start = Date.now() - 1000;
  exchange.publish(makeTrades({ count: 4, symbols: symbols.slice(0, 2), start }));
  await until(async () => expect((await get("/api/health")).events).toBe(4));
  await call("DELETE", "/api/symbols/ETHUSDT");
  exchange.publish(makeTrades({ count: 1, firstId: 1002, start: start + 12_000 }));
  await until(async () => expect((await get("/api/health")).events).toBe(5));

  const rows = (await get("/api/windows/tight/symbols")).symbols;
  expect(Object.fromEntries(rows.map((row) => [row.symbol, row]))).toMatchObject({
    BTCUSDT: { followed: true, trades: 1 },
    ETHUSDT: { followed: false, trades: null, volume: null, incomplete: true, events: 2 },
    SOLUSDT: { followed: true, price: null, trades: null, lagMs: null, silenceMs: null },
  });
});
