import { expect, it } from "vitest";
import { fileOf } from "../testing/engines";
import { T0, testServer, until } from "../testing/test-server";

/** Event time and arrival, in seconds. The fourth revises 0–5 s, and the sixth is dropped. */
const TIMELINE = [
  [1, 1],
  [4, 4],
  [6.5, 7],
  [3, 8],
  [8.5, 9],
  [2, 10],
  [12, 30],
];
const KEYS = { window: "tumbling:5s", delay: "1s", lateness: "2s" };
const symbol = "BTCUSDT";

async function recorded(keys = KEYS) {
  const trades = TIMELINE.map(([time, arrival], at) => {
    return {
      symbol,
      id: at + 1,
      time: T0 + time * 1000,
      arrival: T0 + arrival * 1000,
      price: "100",
      quantity: "1",
    };
  });
  const server = await testServer({ engine: { source: fileOf(trades), speed: Infinity } });
  await until(async () => expect((await server.get("/api/health")).source.state).toBe("ended"));
  const id = await server.create(keys);
  const read = (part: string) => server.get(`/api/windows/${id}/${part}`);
  return { ...server, id, read };
}

const brief = (rows) =>
  rows.map(
    ({ end, state, trades, dropped }) => `${(end - T0) / 1000} ${state} ${trades} ${dropped}`,
  );

it("gives results and late events as they stood after so many events", async () => {
  const { read } = await recorded();
  const states = [];
  for (let asOf = 0; asOf <= 7; asOf++) {
    const late = await read(`late?asOf=${asOf}`);
    states.push([
      ...brief((await read(`results?asOf=${asOf}`)).results),
      ...late.events.map(({ outcome }) => outcome),
    ]);
  }
  expect(states).toEqual([
    [],
    ["5 open 1 0"],
    ["5 open 2 0"],
    ["5 fired 2 0", "10 open 1 0"],
    ["5 fired 3 0", "10 open 1 0", "updated"],
    ["5 closed 3 0", "10 open 2 0", "updated"],
    ["5 closed 3 1", "10 open 2 0", "updated", "dropped"],
    ["5 closed 3 1", "10 fired 2 0", "15 open 1 0", "updated", "dropped"],
  ]);
  expect(brief((await read("results")).results).at(-1)).toBe("15 closed 1 0");
  expect((await read("score?asOf=4")).score).toMatchObject({ events: 4, updated: 1, dropped: 0 });
  expect([
    (await read("cost?asOf=5")).symbols.length,
    (await read("cost?asOf=6")).symbols.length,
  ]).toEqual([0, 1]);
});

it("shows by the arrival clock what quiet fired between two events, and seeks to it", async () => {
  const { read, get } = await recorded({ ...KEYS, quiet: "3s" });
  // After 3 s of silence the frontier leaves 8.5 s, and takes 2.5 s to bring the watermark to 10 s.
  const at = T0 + 15_500;
  expect(brief((await read(`results?at=${at - 1}`)).results).at(-1)).toBe("10 open 2 0");
  expect(brief((await read(`results?at=${new Date(at).toISOString()}`)).results).at(-1)).toBe(
    "10 fired 2 0",
  );
  const { moment } = await read("seek?to=next-firing&asOf=3");
  expect(moment).toMatchObject({ asOf: 6, at, event: { id: 6, arrival: T0 + 10_000 } });
  expect(await get(`/api/moment?at=${at}`)).toEqual({
    ...moment,
    first: { asOf: 1, at: T0 + 1000 },
    last: { asOf: 7, at: T0 + 30_000 },
  });
  const seeks = [
    "previous-late",
    "previous-late&asOf=6",
    "previous-late&asOf=4",
    "next-late&asOf=0&symbol=ETHUSDT",
  ];
  const found = await Promise.all(seeks.map((each) => read(`seek?to=${each}`)));
  expect(found.map((reply) => reply.moment?.asOf ?? null)).toEqual([6, 4, null, null]);
});

it("refuses a moment that it can't show, and says why", async () => {
  const { call, id } = await recorded();
  const refusal = async (query: string) => {
    const { status, json } = await call("GET", `/api/windows/${id}/results?${query}`);
    return [status, json.error.field];
  };
  expect(
    await Promise.all(["asOf=8", "asOf=-1", "asOf=1.5", "at=noon", "asOf=1&at=1"].map(refusal)),
  ).toEqual([
    [409, "asOf"],
    [400, "asOf"],
    [400, "asOf"],
    [400, "at"],
    [400, "at"],
  ]);
});

it("keeps a socket's view at its moment under the present settings, beside a live one", async () => {
  const { create, trades, connect, call } = await testServer();
  const window = await create(KEYS);
  await trades([1000], [4000], [6500]);
  const client = await connect();
  client.subscribe("past", { window, symbol, asOf: 2 });
  client.subscribe("live", { window, symbol });
  client.subscribe("never", { window, symbol, asOf: 99 });
  await until(() => expect(client.view("past")).toBeDefined());
  await trades([8500]);
  await until(() => expect(brief(client.rows("live"))).toEqual(["5 closed 2 0", "10 open 2 0"]));
  expect(client.updates("past")).toHaveLength(1);
  expect(brief(client.rows("past"))).toEqual(["5 open 2 0"]);
  expect(client.view("past")).toMatchObject({
    counts: { events: 2 },
    progress: { watermark: T0 + 3000 },
  });
  expect(client.ended.get("never")).toMatch(/only \d events/);

  await call("PATCH", `/api/windows/${window}`, { window: "tumbling:2s" });
  await until(() => expect(brief(client.rows("past"))).toEqual(["2 fired 1 0", "6 open 1 0"]));
});

it("answers 409 once retention has dropped the moment, also to a view that showed it", async () => {
  const { trades, connect, call, get } = await testServer({ engine: { sizeBytesMax: 40_000 } });
  await trades([0], [1]);
  const client = await connect();
  client.subscribe("past", { window: "tight", asOf: 1 });
  await until(() => expect(client.view("past")).toBeDefined());
  await trades(...Array.from({ length: 6000 }, (_, at) => [at * 7]));
  await until(() => expect(client.ended.get("past")).toMatch(/no longer kept/));
  expect((await call("GET", "/api/windows/tight/late?asOf=1")).status).toBe(409);
  expect((await get("/api/moment")).first.asOf).toBeGreaterThan(1);
});
