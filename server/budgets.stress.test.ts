import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { trade } from "../engine/queries/testing/run";
import { draftIdOf } from "../lib/api/draft-id";
import { eventually } from "../testing/eventually";
import { tempFolder } from "../testing/folders";
import {
  fileOf,
  hasEnded,
  hasEvents,
  linesOf,
  shownBy,
  startEngine,
  startWire,
  until,
} from "./testing/engines";
import { T0, testServer } from "./testing/test-server";

const DAY = 86_400_000;
const FOUR = ["BTCUSDT", "ETHUSDT", "SOLUSDT", "XRPUSDT"];
const MANY = Array.from({ length: 400 }, (_, at) => `COIN${at}USDT`);

const spread = (length: number, spanMs: number, symbols: string[], firstId = 0) =>
  Array.from({ length }, (_, row) => {
    const id = firstId + row;
    const time = T0 + Math.floor((id * spanMs) / length);
    return trade(time, {
      id,
      symbol: symbols[id % symbols.length],
      price: `${100 + ((id * 7919) % 90_001)}`,
      quantity: `${(id * 7919) % 9973}.${1 + ((id * 31) % 997)}`,
    });
  });

async function wiredServer(engine: object, dataFolder = tempFolder(), wire?) {
  wire ??= await startWire();
  const server = await testServer({
    engine: { source: wire.source, dataFolder, retainMs: Infinity, ...engine },
  });
  const health = () => server.get("/api/health");
  return {
    ...server,
    health,
    async send(trades) {
      const { events } = await health();
      await wire.send(trades);
      await until(async () => (await health()).events === events + trades.length);
    },
    problems: async () =>
      Object.fromEntries(
        (await server.get("/api/windows")).windows.flatMap(({ id, problem }) =>
          problem ? [[id, problem]] : [],
        ),
      ),
    async restart(changes = {}) {
      await server.close();
      await wire.hungUp();
      return wiredServer({ ...engine, ...changes }, dataFolder, wire);
    },
    fileBytes: () => statSync(join(dataFolder, "tidemark.mdb")).size,
  };
}

describe("settings that don't fit", () => {
  const HEAVY = { window: "tumbling:100ms", lateness: "1d" };
  const aDay = spread(60_000, DAY, FOUR);

  it("are refused with what would fit, and never stored", async () => {
    const server = await wiredServer({ budgetBytes: 20e6 });
    await server.send(aDay);
    const before = await server.get("/api/windows");
    const refused = await server.call("POST", "/api/windows", HEAVY);
    expect(refused.status).toBe(422);
    expect(refused.json.error.message).toMatch(
      /^tumbling:100ms with delay 1s and lateness 1d was refused. .* roughly \d+ MB of memory, and there is room for 9 MB. It would fit with lateness 1m, or with window tumbling:1m.$/,
    );
    expect(await server.get("/api/windows")).toEqual(before);
    expect(server.logs).toEqual([]);
    expect((await (await server.restart()).get("/api/windows")).windows).toHaveLength(3);
  });

  it("leave the last good ones in force, under a problem whose alternatives work", async () => {
    const server = await wiredServer({ budgetBytes: 20e6 });
    await server.send(aDay);
    const [entry, rows] = [
      await server.get("/api/windows/tight"),
      await server.get("/api/windows/tight/results"),
    ];
    expect(
      (await server.call("PATCH", "/api/windows/tight", { ...HEAVY, name: "New" })).status,
    ).toBe(422);
    const { problem, ...kept } = await server.get("/api/windows/tight");
    expect([kept, await server.get("/api/windows/tight/results")]).toEqual([entry, rows]);
    expect(problem.state).toBe("refused");

    const { json } = await server.call(
      "PATCH",
      "/api/windows/tight",
      problem.alternatives[0].changes,
    );
    expect(json).toMatchObject({ window: "tumbling:100ms", lateness: "1m", name: "Tight" });
    expect(await server.problems()).toEqual({});
  });

  it("are suspended alone if they outgrow the budget, and not tried again until something changes", async () => {
    let server = await wiredServer({ budgetBytes: 20e6 });
    const id = await server.create(HEAVY);
    await server.send(aDay);
    await until(async () => (await server.problems())[id]);
    const problems = await server.problems();
    expect(problems).toEqual({ [id]: expect.objectContaining({ state: "suspended" }) });
    expect(await server.call("GET", `/api/windows/${id}/results`)).toMatchObject({
      status: 503,
      text: expect.stringMatching(/is suspended.*It would fit with lateness 1m/),
    });
    expect((await server.get("/api/windows/candles/results?limit=100000")).results).toHaveLength(
      4 * 1440,
    );
    expect(server.logs).toEqual([expect.stringContaining("is suspended")]);

    server = await server.restart();
    expect(await server.problems()).toEqual(problems);
    expect((await server.health()).replays.map(({ window }) => window)).not.toContain(id);
    expect((await server.call("PATCH", `/api/windows/${id}`, {})).status).toBe(422);
    expect((await server.call("PATCH", `/api/windows/${id}`, { name: "Heavy" })).json.name).toBe(
      "Heavy",
    );
    expect(await server.problems()).toEqual(problems);

    server = await server.restart({ budgetBytes: 100e6 });
    expect((await server.get(`/api/windows/${id}/results`)).results).toHaveLength(1000);
  });

  it("for one recording are tried again on the next of that name", async () => {
    const [dataFolder, source] = [tempFolder(), fileOf(aDay)];
    const options = { source, dataFolder, speed: 1, budgetBytes: 20e6 };
    const first = await startEngine(options);
    const { id } = await first.createWindow(HEAVY);
    first.sources.setPlayback({ speed: Infinity });
    await until(() => first.window(id).problem);
    await first.close();

    writeFileSync(source, linesOf(aDay.slice(0, 100)));
    const second = await startEngine({ ...options, speed: Infinity });
    await hasEnded(second);
    expect((await shownBy(second, id)).results).toHaveLength(100);
  });

  it("for 400 symbols are sliding:1d/1s with lateness, but not cumulative:1d/1s", async () => {
    const server = await wiredServer({ budgetBytes: 40e6 });
    const trades = spread(60_000, 600_000, MANY);
    await server.send(trades);
    const { status, text } = await server.call("POST", "/api/windows", {
      window: "sliding:1d/1s",
      lateness: "1h",
    });
    expect([status, text]).toEqual([
      422,
      expect.stringContaining("It would fit with window sliding:1d/"),
    ]);
    const id = await server.create({ window: "cumulative:1d/1s" });
    const { results } = await server.get(`/api/windows/${id}/results?symbol=${MANY[5]}`);
    expect(results.at(-1).trades).toBe(150);
    expect((await server.health()).memory.usedBytes).toBeLessThan(40e6);
  });

  it("are suspended if the feed leaves them ever further behind", async () => {
    const server = await wiredServer({});
    const id = await server.create({ window: "sliding:1m/1ms", delay: "0" });
    // Each of these trades fires 20,000 windows, and there are 20 a second.
    await server.send(spread(20_000, 1_000_000, MANY));
    await until(async () => (await server.problems())[id]);
    expect(await server.problems()).toEqual({
      [id]: expect.objectContaining({ message: expect.stringContaining("can't keep up") }),
    });
    expect((await server.get("/api/windows/candles/results?limit=1")).results).toHaveLength(1);
  });
});

describe("downloads", () => {
  const outcomeOf = ({ status, text }) => [status, text.split("\n").length - 2];
  const download = (server, id, symbol = "") =>
    server.call("GET", `/api/windows/${id}/results?format=csv&limit=100000&symbol=${symbol}`);

  it("give their memory back, and take turns where they don't fit together", async () => {
    const server = await wiredServer({ budgetBytes: 40e6 });
    await server.send(spread(100_000, DAY, FOUR));
    const id = await server.create({ window: "tumbling:1s" });
    const { memory } = await server.health();
    for (const symbol of FOUR)
      expect(outcomeOf(await download(server, id, symbol))).toEqual([200, 25_000]);
    expect((await server.health()).memory).toEqual(memory);

    const together = await Promise.all(
      [...FOUR, ...FOUR].map((symbol) => download(server, id, symbol)),
    );
    expect(together.map(outcomeOf)).toEqual(Array(8).fill([200, 25_000]));
    expect(await download(server, id)).toMatchObject({
      status: 422,
      json: {
        error: { field: "limit", message: expect.stringMatching(/needs more memory.*fewer rows/) },
      },
    });
    expect((await server.health()).memory).toEqual(memory);
    expect(await server.problems()).toEqual({});
  });

  it("and views that don't fit end alone, and all memory comes back with their clients", async () => {
    const server = await wiredServer({ budgetBytes: 40e6 });
    await server.send(spread(40_000, DAY, FOUR));
    const id = await server.create({ window: "tumbling:1s" });
    const client = await server.connect({ record: false });
    const views = Array.from({ length: 20 }, (_, at) => `view ${at}`);
    views.forEach((view, at) =>
      client.subscribe(view, { window: id, symbol: FOUR[0], limit: 5000 - at }),
    );
    await until(() => views.every((view) => client.view(view) ?? client.ended.has(view)));
    expect(client.ended.size).toBeGreaterThan(5);
    expect([...client.ended.values()][0]).toMatch(/needs more memory/);
    expect(views.filter((view) => client.view(view)).length).toBeGreaterThan(2);

    client.socket.terminate();
    for (const each of [id, "candles", "tight", "vwap"])
      await server.call("DELETE", `/api/windows/${each}`);
    await until(async () => (await server.health()).memory.usedBytes === 0);
  });

  it("have room beside any views if they are small, and else are told what holds it", async () => {
    const server = await wiredServer({ budgetBytes: 20e6 });
    await server.send(spread(40_000, DAY, FOUR));
    const id = await server.create({ window: "tumbling:1s" });
    const read = (limit: number) =>
      server.call("GET", `/api/windows/${id}/results?symbol=${FOUR[1]}&limit=${limit}`);
    const client = await server.connect({ record: false });
    // Ever smaller, so that they fill the last gap.
    for (let at = 0; at < 40; at++) {
      const view = `view ${at}`;
      client.subscribe(view, { window: id, symbol: FOUR[0], limit: Math.ceil(4000 * 0.87 ** at) });
      await until(() => client.view(view) ?? client.ended.has(view));
    }
    expect(client.ended.size).toBeGreaterThan(0);
    expect((await read(1000)).status).toBe(200);
    expect(await read(10_000)).toMatchObject({
      status: 503,
      json: { error: { message: expect.stringMatching(/^Other reads or open charts hold/) } },
    });

    client.socket.terminate();
    await until(async () => (await read(10_000)).status === 200);
  });
});

describe("--max-size", () => {
  it("suspends a definition whose open windows outgrow their share, and keeps its trades", async () => {
    const server = await wiredServer({ sizeBytesMax: 1e6 });
    const plain = await wiredServer({ sizeBytesMax: 1e6 });
    const id = await server.create({ window: "sliding:1d/1s" });
    for (let round = 0; round < 6; round++) {
      const trades = spread(20_000, 5_000_000, FOUR, 20_000 * round);
      await Promise.all([server.send(trades), plain.send(trades)]);
    }
    await until(async () => (await server.health()).storage.bytes <= 1e6);
    expect(await server.problems()).toEqual({
      [id]: expect.objectContaining({
        state: "suspended",
        message: expect.stringContaining("--max-size"),
      }),
    });
    const kept = async (each) => (await each.health()).storage.keptEvents;
    // One may be a chunk under 5/8 of the size, just trimmed, while the other is at 7/8.
    expect(await kept(server)).toBeGreaterThan(0.5 * (await kept(plain)));
    await server.close();
    expect(server.fileBytes()).toBeLessThan(4e6);
  });

  it("holds with 256 definitions, whose trims replay only what goes", async () => {
    const wire = await startWire();
    const engine = await startEngine({ source: wire.source, sizeBytesMax: 4e6 });
    const kinds = ["tumbling:1s", "sliding:1m/5s", "session:2s", "count:1000"];
    await Promise.all(
      Array.from({ length: 253 }, (_, at) =>
        engine.createWindow({ window: kinds[at % 4], delay: `${at}ms` }),
      ),
    );
    const generations = engine.windows().map(({ generation }) => generation);
    let mostBytes = 0;
    for (let round = 0; round < 20; round++) {
      // Well within the limit of work, which a slow machine would be held to.
      await wire.send(spread(20_000, 3000, FOUR, 20_000 * round));
      await hasEvents(engine, 20_000 * (round + 1));
      mostBytes = Math.max(mostBytes, engine.status().storage.bytes);
    }
    // The last trim may still be running: the feed waits for one only when the tape is full.
    await eventually(() => expect(engine.status().storage.keptEvents).toBeLessThan(250_000));
    expect(mostBytes).toBeLessThanOrEqual(4e6);
    expect(engine.windows().map(({ generation }) => generation)).toEqual(generations);
  });

  it("says so when it cuts a recording", async () => {
    const engine = await startEngine({
      source: fileOf(spread(20_000, 30 * DAY, FOUR)),
      speed: Infinity,
      sizeBytesMax: 3e5,
    });
    await hasEnded(engine);
    expect(engine.status().storage.notices).toEqual([expect.stringContaining("--max-size")]);
  });
});

it("refuses a draft that needs more than a share of the budget, and the windows go on", async () => {
  const trades = spread(20_000, DAY, FOUR);
  const engine = await startEngine({ source: fileOf(trades), speed: Infinity, budgetBytes: 60e6 });
  await hasEnded(engine);
  await expect(engine.read(draftIdOf({ window: "tumbling:1s", delay: "inf" }))).rejects.toThrow(
    /room for 6 MB.*would fit/,
  );
  expect(engine.budget.pools.draft.bytes).toBe(0);
  expect((await shownBy(engine, "candles")).counts.events).toBe(20_000);
});
