import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { draftIdOf } from "../../lib/api/draft-id";
import { testServer, until } from "../testing/test-server";
import { DRAFTS_MAX } from "./drafts";

const TEN_SECONDS = draftIdOf({ window: "tumbling:10s", delay: "0" });

it("reads a draft on a read-only server as it would a window, and stores nothing", async () => {
  const { get, trades, connect } = await testServer({ readOnly: true });
  const before = await get("/api/windows");
  await trades([0, "100"], [12_000, "110"], [1000, "120"]);
  expect(await get(`/api/windows/${TEN_SECONDS}`)).toMatchObject({ window: "tumbling:10s" });
  expect((await get(`/api/windows/${TEN_SECONDS}/late`)).total).toBe(1);

  const client = await connect();
  client.subscribe("mine", { window: TEN_SECONDS, symbol: "BTCUSDT" });
  await trades([13_000, "130"]);
  await until(() => expect(client.rows("mine")?.map(({ vwap }) => vwap)).toEqual(["100", "120"]));
  expect(await get("/api/windows")).toEqual(before);
});

it("goes on to the next source", async () => {
  const { call, trades, connect } = await testServer();
  await trades([0, "100"]);
  const client = await connect();
  client.subscribe("mine", { window: TEN_SECONDS });
  await until(() => expect(client.rows("mine")).toHaveLength(1));
  await call("POST", "/api/source/upload?speed=max", "time,price,qty\n1700000000000,7,1\n");
  await until(() => expect(client.rows("mine")?.map(({ vwap }) => vwap)).toEqual(["7"]));
});

it.each([
  ["draft.!!", "not valid JSON"],
  [draftIdOf([]), "must be a JSON object"],
  [draftIdOf({ window: "tumbling:1s", colour: "red" }), "colour"],
  [draftIdOf({ window: "tumbling:0" }), "tumbling:0"],
])("says what is wrong with %s", async (id, cause) => {
  const { status, json } = await (await testServer()).call("GET", `/api/windows/${id}/results`);
  expect([status, json.error.message]).toEqual([400, expect.stringContaining(cause)]);
});

it("refuses one more than its limit while all are watched, and makes room once they are not", async () => {
  const { call, connect, trades } = await testServer({ readOnly: true });
  await trades([0]);
  const client = await connect();
  const idOf = (at: number) => draftIdOf({ window: "tumbling:1s", delay: `${at}ms` });
  for (let at = 0; at < DRAFTS_MAX; at++) client.subscribe(`${at}`, { window: idOf(at) });
  await until(() => expect(client.rows(`${DRAFTS_MAX - 1}`)).toHaveLength(1));
  await sleep(1200);
  const oneMore = () => call("GET", `/api/windows/${idOf(DRAFTS_MAX)}`);
  await until(async () => expect((await oneMore()).json.error.message).toContain("64 drafts"));
  client.socket.close();
  await until(async () => expect((await oneMore()).status).toBe(200));
});
