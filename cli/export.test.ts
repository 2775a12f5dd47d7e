import { join } from "node:path";
import { expect, it } from "vitest";
import { readPaths, scratchFolders } from "../engine/formats/testing/read";
import { testServer, until } from "../server/testing/test-server";
import { tempFolder } from "../testing/folders";
import { jsonLines, runRows, tidemark } from "./run/testing/in-process";
import { T } from "./run/testing/trades";

const folderWith = scratchFolders();

/** Serves these records until they are all stored. */
async function stored(records: object[], events: boolean) {
  const text = records.map((record) => `${JSON.stringify(record)}\n`).join("");
  const [source, dataFolder] = [join(folderWith({ "in.jsonl": text }), "in.jsonl"), tempFolder()];
  const sourceOptions = { events, speed: Infinity };
  const server = await testServer({ engine: { source, dataFolder, sourceOptions } });
  await until(async () => expect((await server.get("/api/health")).events).toBe(records.length));
  await server.close();
  return (...args: string[]) => tidemark([...args, "--data", dataFolder]);
}

it("exports events that run reads back, whatever their keys", async () => {
  const keys = ["/cart", "", "-5", "'-5", "=1+1", " a ", 'b,"c"', "d\ne", "null", "007", "冷蔵庫"];
  const events = keys.map((key, id) => ({ key, id, time: T + id, arrival: T + 100 + id }));
  const command = await stored(events, true);

  const [csv, jsonl] = [await command("export"), await command("export", "--format", "jsonl")];
  expect(jsonLines(jsonl.stdout)).toEqual(events);
  expect(csv.stdout).toMatch(/^key,id,time,arrival\n\/cart,0,2024-01-01T00:00:00.000Z,2024/);
  for (const { stdout: input } of [csv, jsonl]) {
    const { rows } = await runRows(["-", "--events", "--window", "count:1"], { input });
    expect(rows.map(({ key, start }) => [key, start])).toEqual(
      keys.map((key, at) => [key, T + at]),
    );
  }
  const path = join(folderWith({ "export.csv": csv.stdout }), "export.csv");
  expect((await readPaths([path], { events: true })).trades).toMatchObject(
    events.map(({ key, ...times }) => ({ symbol: key, ...times })),
  );
  expect((await command("tapes")).stdout).toMatch(/ 11 .*in\.jsonl \(events\)\n$/);
});

it("exports trades with typed decimals, and doesn't take them for events", async () => {
  const quantity = "9007199254740993.000000000000000001";
  const command = await stored([{ symbol: "X", time: T, price: "42000", quantity }], false);
  expect((await command("export")).stdout).toContain(`,42000,${quantity},`);
  expect((await command("export", "--decimals", "float")).stdout).toContain(
    `,42000.0,${quantity},`,
  );
  expect(await command("export", "--events")).toMatchObject({ status: 1, stdout: "" });
});
