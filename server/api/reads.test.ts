import { describe, expect, it } from "vitest";
import { T0, testServer, until } from "../testing/test-server";

/** Three 5-second windows of BTCUSDT. The first takes one late trade and misses another. */
async function withLateTrades() {
  const server = await testServer();
  const id = await server.create({ window: "tumbling:5s", delay: "1s", lateness: "2s" });
  await server.trades(
    [1000, "100", "1"],
    [2000, "20", "1", "ETHUSDT"],
    [6500, "110", "1"],
    [3000, "104", "3"],
    [11_000, "120", "1"],
    [4000, "93", "1"],
  );
  return { ...server, path: `/api/windows/${id}` };
}

describe("results", () => {
  it("lists windows oldest first, with their state and what they missed", async () => {
    const { get, path } = await withLateTrades();
    const { results } = await get(`${path}/results?symbol=btc-usdt`);
    expect(results[0]).toEqual({
      symbol: "BTCUSDT",
      start: T0,
      end: T0 + 5000,
      open: "100",
      high: "104",
      low: "100",
      close: "104",
      vwap: "103",
      volume: "4",
      quoteVolume: "412",
      buyVolume: "4",
      sellVolume: "0",
      trades: 2,
      late: 1,
      state: "closed",
      dropped: 1,
      incomplete: expect.any(Boolean),
    });
    expect(results.map(({ state }) => state)).toEqual(["closed", "fired", "open"]);
    expect((await get(`${path}/results`)).results).toHaveLength(4);
    expect((await get(`${path}/results?symbol=NONE`)).results).toEqual([]);
  });

  it("takes from < end ≤ to, and the newest up to a limit", async () => {
    const { get, path } = await withLateTrades();
    const ends = async (query) =>
      (await get(`${path}/results?symbol=BTCUSDT&${query}`)).results.map(({ end }) => end - T0);
    expect(await ends(`from=${T0 + 5000}`)).toEqual([10_000, 15_000]);
    expect(await ends(`from=${T0 + 4999}&to=${T0 + 10_000}`)).toEqual([5000, 10_000]);
    expect(await ends(`to=${T0 + 9999}`)).toEqual([5000]);
    expect(await ends(`to=${new Date(T0 + 5000).toISOString()}`)).toEqual([5000]);
    expect(await ends("limit=2&from=")).toEqual([10_000, 15_000]);
  });

  it("gives the newest 1,000 by default, and more in one reply when asked", async () => {
    const { create, trades, get, call } = await testServer();
    const path = `/api/windows/${await create({ window: "count:1" })}/results`;
    await trades(...Array.from({ length: 2500 }, (_, ms): [number] => [ms]));
    const { results } = await get(path);
    expect([results.length, results[0].seq, results.at(-1).seq]).toEqual([1000, 1501, 2500]);
    expect((await get(`${path}?limit=100000`)).results).toHaveLength(2500);
    const lines = (await call("GET", `${path}?limit=100000&format=csv`)).text.trim().split("\n");
    expect(lines).toHaveLength(2501);
    expect(lines[0]).toContain(",late,seq,state,");
  });

  it("shows all history under new settings as soon as the change is answered", async () => {
    const { call, get, path } = await withLateTrades();
    const { generation } = (await call("PATCH", path, { delay: "10s" })).json;
    const reply = await get(`${path}/results?symbol=BTCUSDT`);
    expect(reply.generation).toBe(generation);
    expect(reply.results[0]).toMatchObject({ vwap: "101", trades: 3, late: 0, dropped: 0 });
    expect(await get(`${path}/late`)).toMatchObject({ events: [], total: 0 });
  });

  it("gives the same windows with nothing dropped", async () => {
    const { get, path } = await withLateTrades();
    const { results } = await get(`${path}/results?symbol=BTCUSDT&whatIf=nothing-dropped`);
    expect(results[0]).toMatchObject({ vwap: "101", volume: "5" });
  });

  it("downloads as CSV with ISO times", async () => {
    const { call, path } = await withLateTrades();
    const { headers, text } = await call("GET", `${path}/results?symbol=ETHUSDT&format=csv`);
    expect(headers["content-type"]).toBe("text/csv; charset=utf-8");
    expect(headers["content-disposition"]).toContain('"tidemark-tumbling-5s-ETHUSDT-results.csv"');
    expect(text.split("\n")).toEqual([
      "symbol,start,end,open,high,low,close,vwap,volume,quoteVolume,buyVolume,sellVolume,trades,late,state,dropped,incomplete",
      expect.stringMatching(
        /^ETHUSDT,2023-11-14T22:14:00.000Z,2023-11-14T22:14:05.000Z,20,20,20,20,20,1,20,1,0,1,0,closed,0,/,
      ),
      "",
    ]);
  });

  it("labels what is computed under a what-if", async () => {
    const { call, get, path } = await withLateTrades();
    await call("PATCH", path, { disorder: "5%/3s" });
    for (const part of ["results", "late", "advice", "lag", "cost"]) {
      expect((await get(`${path}/${part}`)).disorder).toBe("5%/3s");
    }
    const { headers } = await call("GET", `${path}/late?format=csv`);
    expect(headers["content-disposition"]).toContain("disorder");
  });

  it("refuses a parameter that it can't read, by name", async () => {
    const { call, path } = await withLateTrades();
    const faults = ["limit=0", "limit=-1", "limit=1.5", "limit=many", "from=yesterday", "to=1e3"];
    for (const fault of [...faults, "from=2024-01-01T10:00", "format=xml", "symbol=-"]) {
      for (const part of ["results", "late"]) {
        expect(await call("GET", `${path}/${part}?${fault}`), fault).toMatchObject({
          status: 400,
          json: { error: { field: fault.split("=")[0] } },
        });
      }
    }
  });
});

describe("lateness", () => {
  it("lists late events, filters them, and counts those past the limit", async () => {
    const { get, call, path } = await withLateTrades();
    const { events, total } = await get(`${path}/late`);
    expect(total).toBe(2);
    expect(events[0]).toMatchObject({ id: 4, outcome: "updated", neededDelay: 1501 });
    expect(events[1]).toEqual({
      symbol: "BTCUSDT",
      id: 6,
      time: T0 + 4000,
      price: "93",
      quantity: "1",
      arrival: expect.any(Number),
      watermark: T0 + 10_000,
      windowEnd: T0 + 5000,
      outcome: "dropped",
      cause: "reordered",
      neededDelay: 6001,
    });
    expect(await get(`${path}/late?limit=1`)).toMatchObject({ events: [{ id: 6 }], total: 2 });
    expect(await get(`${path}/late?outcome=updated`)).toMatchObject({ events: [{ id: 4 }] });
    for (const none of ["cause=skew", "symbol=ETHUSDT", `from=${T0 + 5000}`]) {
      expect(await get(`${path}/late?${none}`)).toMatchObject({ events: [], total: 0 });
    }
    const { text } = await call("GET", `${path}/late?format=csv`);
    expect(text.split("\n")[2]).toMatch(/^BTCUSDT,6,2023-11-14T22:14:04.000Z,93,1,.*,6001$/);
  });

  it("advises a delay that gives exactly what it promises", async () => {
    const { get, call, path } = await withLateTrades();
    const { advice } = await get(`${path}/advice`);
    expect(advice.map(({ target }) => target)).toEqual(["90", "99", "99.9", "99.99", "100"]);
    expect(advice.at(-1)).toEqual({ target: "100", delay: 6001, late: 0 });
    await call("PATCH", path, { delay: "6001ms" });
    expect((await get(`${path}/late`)).total).toBe(0);
    await call("PATCH", path, { delay: "6000ms" });
    expect((await get(`${path}/late`)).total).toBe(1);
  });

  it("explains an event, prices what was missed, and pictures the lag", async () => {
    const { get, path } = await withLateTrades();
    const [event] = (await get(`${path}/late?outcome=dropped`)).events;
    expect((await get(`${path}/explain?${new URLSearchParams(event)}`)).explanation).toMatchObject({
      taken: false,
      with: { vwap: "101", volume: "5" },
      without: { vwap: "103", volume: "4" },
    });
    expect(await get(`${path}/cost`)).toMatchObject({
      symbols: [{ symbol: "BTCUSDT", events: 1, volume: "1", quoteVolume: "93" }],
      worst: { vwap: "103", fullVwap: "101" },
    });
    const { cells } = await get(`${path}/lag?symbol=BTCUSDT`);
    expect(cells).toContainEqual(expect.objectContaining({ lag: 7000, outcome: "dropped" }));
    const { points } = await get(`${path}/day?symbol=ETHUSDT`);
    expect(points.at(-1)).toMatchObject({ vwap: 20, volumeDelta: 1 });
  });
});

describe("health and metrics", () => {
  it("count every record read", async () => {
    const { call, get, feed, path } = await withLateTrades();
    const trade = { symbol: "BTCUSDT", id: 1, time: T0 + 1000, price: "100", quantity: "1" };
    const records = [trade, { result: null, id: 1 }, { ...trade, id: 50, price: "cheap" }];
    await feed.write(records.map((record) => `${JSON.stringify(record)}\n`).join(""));
    await until(async () =>
      expect(await get("/api/health")).toMatchObject({
        source: { kind: "tcp", state: "live" },
        events: 6,
        duplicates: 1,
        ignored: 1,
        rejected: 1,
        rejections: [{ cause: expect.stringContaining("cheap") }],
        gaps: [],
        symbols: ["BTCUSDT", "ETHUSDT"],
      }),
    );

    const window = `window="${path.split("/").at(-1)}"`;
    const { text, headers } = await call("GET", "/metrics");
    expect(headers["content-type"]).toContain("text/plain");
    expect(text.split("\n")).toEqual(
      expect.arrayContaining([
        "tidemark_events_total 6",
        "tidemark_duplicates_total 1",
        "tidemark_ignored_total 1",
        "tidemark_rejected_total 1",
        "tidemark_reconnects_total 0",
        "tidemark_clients 0",
        `tidemark_late_events{${window},outcome="updated"} 1`,
        `tidemark_dropped_events{${window}} 1`,
      ]),
    );
    const lag = Number(text.split(`tidemark_watermark_lag_seconds{${window}} `)[1].split("\n")[0]);
    expect(Math.abs(lag - (Date.now() - T0 - 10_000) / 1000)).toBeLessThan(120);
  });
});
