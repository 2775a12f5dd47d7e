import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { SOURCES } from "../engine/connectors/source-registry";
import { tapeId } from "../engine/tape/catalog";
import { tempFolder } from "../testing/folders";
import { ALL, eventsIn, hasEvents, linesOf, startEngine, startWire } from "./testing/engines";
import { T0, testServer, until } from "./testing/test-server";

const KEYS = [
  "/",
  "fridge-0",
  "a",
  "A",
  "",
  "x,y",
  "a b",
  "100%",
  "__proto__",
  "X.P",
  "é".repeat(256),
];

/** Ten a second, with the keys in turn. Every thirteenth is 3 to 9 seconds late. */
function eventsOf(count: number) {
  return Array.from({ length: count }, (_, at) => {
    const lag = at % 13 === 12 && at > 100 ? 3000 + (at % 7) * 1000 : 0;
    return { time: T0 + at * 100 - lag, key: KEYS[at % KEYS.length] };
  });
}

const csvOf = (events) =>
  `time,key\n${events.map(({ time, key }) => `${time},"${key}"\n`).join("")}`;
const countOf = (events, key) => events.filter((event) => event.key === key).length;
const sum = (rows, field) => rows.reduce((total, row) => total + row[field], 0);

const EVENTS = eventsOf(1300);

async function eventServer(engine = {}) {
  const source = join(tempFolder(), "clicks.csv");
  writeFileSync(source, csvOf(EVENTS));
  const sourceOptions = { events: true };
  const server = await testServer({
    engine: { source, speed: Infinity, sourceOptions, ...engine },
  });
  const ended = () =>
    until(async () => expect((await server.get("/api/health")).source.state).toBe("ended"));
  await ended();
  const read = (path: string, query = {}) =>
    server.call("GET", `/api/windows/${path}?${new URLSearchParams(query)}`);
  return { ...server, source, ended, read };
}

test("every route and the socket take a key as it was written", async () => {
  const server = await eventServer();
  const read = async (path: string, query = {}) => (await server.read(path, query)).json;
  expect(await server.get("/api/health")).toMatchObject({ plainEvents: true, symbols: KEYS });
  const client = await server.connect();
  for (const symbol of KEYS) {
    const events = countOf(EVENTS, symbol);
    const { results } = await read("candles/results", { symbol, history: true, fill: true });
    expect(new Set(results.map(({ key }) => key))).toEqual(new Set([symbol]));
    expect(sum(results, "events")).toBe(events);
    expect((await read("tight/advice", { symbol })).events).toBe(events);
    expect((await read("tight/score", { symbol, delay: "2s" })).score.events).toBe(events);
    const { cells } = await read("tight/lag", { symbol });
    expect(sum(cells, "events")).toBe(events);
    expect(cells.filter(({ market }) => market)).toEqual([]);

    const late = await read("tight/late", { symbol, outcome: "dropped" });
    const [{ key, id, ...event }] = late.events;
    expect([key, id]).toEqual([symbol, null]);
    expect((await read("tight/explain", event)).explanation.window.symbol).toBe(symbol);
    const { story } = await read("tight/story", { symbol, end: event.windowEnd });
    expect(story.window.symbol).toBe(symbol);
    expect(await read("tight/cost", { symbol })).toMatchObject({
      symbols: [{ symbol, events: late.total }],
      worst: null,
    });
    const { moment } = await read("tight/seek", { symbol, to: "next-late", asOf: 0 });
    expect(moment.event.symbol).toBe(symbol);
    const past = await read("candles/results", { symbol, asOf: 500 });
    expect(sum(past.results, "events")).toBe(countOf(EVENTS.slice(0, 500), symbol));

    client.subscribe("view", { window: "candles", symbol });
    await until(() => expect(client.rows("view")?.[0].symbol).toBe(symbol));
    expect(sum(client.rows("view"), "trades")).toBe(events);
  }
  const overview = await read("candles/symbols");
  expect(overview.symbols.map(({ symbol }) => symbol).sort()).toEqual(KEYS.toSorted());
  expect((await server.get("/api/symbols?search=GE-")).symbols).toEqual(["fridge-0"]);
  expect(server.logs).toEqual([]);
});

test("downloads have the columns of events, and what needs amounts is refused", async () => {
  const { read, call } = await eventServer();
  const csv = { format: "csv", symbol: "x,y", limit: 1, decimals: "float" };
  expect((await read("candles/results", csv)).text).toMatch(
    /^key,start,end,events,late,state,dropped,incomplete\r?\n"x,y",/,
  );
  expect((await read("tight/late", csv)).text).toMatch(/^key,id,time,arrival,watermark,/);
  expect((await read("tight/report", { symbol: "/" })).text).not.toMatch(/trade|vwap/i);
  const refusals = [
    await read("tight/day", { symbol: "a" }),
    await read("tight/score", { with: "vwapError" }),
    await read("tight/results", { with: "shares", format: "csv" }),
    await call("POST", "/api/windows", { window: "volume:5" }),
    await read("tight/results", { decimals: "float" }),
  ];
  expect(refusals.map(({ status }) => status)).toEqual([409, 409, 409, 400, 400]);
});

test("a definition picks and combines keys", async () => {
  const { create, read } = await eventServer();
  const id = await create({
    window: "count:2",
    symbols: ["", "a", "x,y", "/"],
    combine: String.raw`both=a+x\,y`,
  });
  const { results } = (await read(`${id}/results`)).json;
  expect(new Set(results.map(({ key }) => key))).toEqual(new Set(["", "both", "/"]));
  const both = results.filter(({ key }) => key === "both");
  expect(sum(both, "events")).toBe(countOf(EVENTS, "a") + countOf(EVENTS, "x,y"));
});

test("a definition that suits one kind of tape waits through the other, and a restart", async () => {
  const dataFolder = tempFolder();
  const first = await eventServer({ dataFolder });
  const ofKeys = await first.create({ window: "1m", symbols: ["/", "a"] });
  const switched = await first.call("PUT", "/api/source", { source: "simulator" });
  expect([switched.status, switched.json.plainEvents]).toEqual([200, undefined]);
  const bars = await first.create({ window: "volume:5", symbols: "btc-usdt" });
  const renamed = await first.call("PATCH", `/api/windows/${ofKeys}`, { name: "Home" });
  expect(renamed.json).toMatchObject({ symbols: ["/", "a"], problem: { state: "suspended" } });
  expect((await first.get("/api/windows/vwap")).name).toBe("Rolling VWAP");
  await first.close();

  const { get, call, read } = await eventServer({ dataFolder });
  expect((await get("/api/windows/vwap")).name).toBe("Rolling count");
  expect(
    sum((await read(`${ofKeys}/results`, { symbol: "/" })).json.results, "events"),
  ).toBeGreaterThan(100);
  const { problem, symbols } = await get(`/api/windows/${bars}`);
  expect(symbols).toEqual(["BTCUSDT"]);
  expect(problem.message).toContain("It adds up an amount");
  expect((await read(`${bars}/results`)).status).toBe(503);
  const changed = await call("PATCH", `/api/windows/${bars}`, problem.alternatives[0].changes);
  expect(changed.json.problem).toBeUndefined();
  expect(sum((await read(`${bars}/results`)).json.results, "events")).toBe(100 * KEYS.length);
});

test("an upload is read as the flag says, unless it says otherwise", async () => {
  const { call, get, ended } = await eventServer();
  const upload = (query: string, text: string) =>
    call("POST", `/api/source/upload?speed=max&${query}`, text);
  await upload(
    "where=kind=click&where=ok=1",
    `time,key,kind,ok\n${T0},/a,click,1\n${T0},/b,view,1\n${T0},/c,click,0\n`,
  );
  await ended();
  expect(await get("/api/health")).toMatchObject({ plainEvents: true, symbols: ["/a"] });
  await upload("events=false", `time,symbol,price,quantity\n${T0},btc-usdt,2,3\n`);
  await ended();
  const { plainEvents, symbols } = await get("/api/health");
  expect([plainEvents, symbols]).toEqual([undefined, ["BTCUSDT"]]);
});

test("keys outlast trims and a restart, on a tape apart from the same address's trades", async () => {
  const [wire, dataFolder] = [await startWire(), tempFolder()];
  const options = { source: wire.source, dataFolder, sizeBytesMax: 100_000 };
  const ofEvents = { ...options, sourceOptions: { events: true } };
  const events = eventsOf(12_000);
  const first = await startEngine(ofEvents);
  const { id } = await first.createWindow({ window: "tumbling:1d", lateness: "1m" });
  await wire.send(linesOf(events.slice(0, 11_000)));
  await hasEvents(first, 11_000);
  await until(() => expect(first.servedView.start).toBeGreaterThan(0));
  await first.close();
  await wire.hungUp();

  const second = await startEngine(ofEvents);
  await wire.send(linesOf(events.slice(11_000)));
  await hasEvents(second, events.length);
  const rows = await (await second.read(id)).results(ALL);
  expect(new Map(rows.map(({ symbol, trades }) => [symbol, trades]))).toEqual(
    new Map(KEYS.map((key) => [key, countOf(events, key)])),
  );
  await second.close();
  const stored = await eventsIn(dataFolder);
  expect(new Set(stored.map(({ symbol }) => symbol))).toEqual(new Set(KEYS));

  const third = await startEngine(options);
  expect(third.status().events).toBe(0);
});

test("a tape of trades keeps the id that it was stored under", () => {
  const choice = { name: "tcp://127.0.0.1:9000", options: {}, live: true };
  expect(tapeId(SOURCES.tcp.tape(choice))).toBe("7e77f067409f");
});

test.each([
  ["auto", "needs a source"],
  [null, "needs a source"],
  ["simulator", "can't go with simulator"],
  ["binance,binance-futures", "can't go with binance,binance-futures"],
  ["binance=clicks.csv", "can't go with MARKET=PATH"],
])("--events is refused with the source %s", async (source, message) => {
  await expect(startEngine({ source, sourceOptions: { events: true } })).rejects.toThrow(message);
});
