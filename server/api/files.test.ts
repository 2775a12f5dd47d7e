import { readdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { tempFolder } from "../../testing/folders";
import { testServer, until } from "../testing/test-server";

const TABLE = "My trades\nwhen;a;b\n01/02/2024 10:00:00;5;2\n01/02/2024 10:00:01;6;3\n";

it("previews a file until its settings read it, and then plays it", async () => {
  const dataFolder = tempFolder();
  const { call, get } = await testServer({ engine: { dataFolder } });
  const { id } = (await call("POST", "/api/files?name=mine.csv.gz", gzipSync(TABLE))).json;
  expect(await get(`/api/files/${id}`)).toMatchObject({
    fields: ["when", "a", "b"].map((name, at) => ({ name, value: `${at + 1}` })),
    rows: [
      ["01/02/2024 10:00:00", "5", "2"],
      ["01/02/2024 10:00:01", "6", "3"],
    ],
    events: [],
    failure: expect.stringContaining("--columns"),
  });
  let query = "columns=time=1,price=2,quantity=3&assumeSymbol=ABC";
  expect((await get(`/api/files/${id}?${query}`)).failure).toContain("--date-order");
  query += "&dateOrder=dmy";
  expect((await get(`/api/files/${id}?${query}`)).events[1]).toMatchObject({
    symbol: "ABC",
    time: Date.parse("2024-02-01T10:00:01Z"),
    price: "6",
  });

  await call("POST", `/api/files/${id}/play?${query}&speed=max`);
  await call("DELETE", `/api/files/${id}`);
  await until(async () => expect((await get("/api/health")).events).toBe(2));
  const spooled = () => readdirSync(join(dataFolder, "uploads.tmp"));
  expect(spooled()).toEqual([id]);
  await call("POST", "/api/source/live");
  expect(spooled()).toEqual([]);
  expect((await call("GET", `/api/files/${id}`)).status).toBe(404);
});

it("gives the keys and first lines of JSON", async () => {
  const { call, get } = await testServer();
  const line = '{"at":1700000000000,"deal":{"x":"1","y":"2"}}';
  const { id } = (await call("POST", "/api/files", `${line}\n`)).json;
  const { fields, lines } = await get(`/api/files/${id}`);
  expect([fields.map(({ name }) => name), lines]).toEqual([["at", "deal", "x", "y"], [line]]);
});
