import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { tempFolder } from "../../testing/folders";
import { startEngine, until } from "../testing/engines";
import { testServer } from "../testing/test-server";
import { readLayoutFile } from "./layout-file";

const LAYOUT = {
  format: "tidemark-layout",
  version: 1,
  name: "Desk / Ünï",
  cards: [
    { id: "hours", window: "tumbling:1h", look: { symbol: "DOGEUSDT", height: 70, dayVwap: true } },
    { id: "candles", name: "Candles", window: "tumbling:1m", lateness: "1m" },
  ],
} as const;
const PATH = `/api/layouts/${encodeURIComponent(LAYOUT.name)}`;

it("stores a layout across a restart, opens it, and removes it", async () => {
  const engine = { dataFolder: tempFolder() };
  const first = await testServer({ engine });
  const saved = await first.call("POST", "/api/layouts", LAYOUT);
  expect(saved.json).toEqual({ layouts: [LAYOUT], current: null });
  await first.close();

  const { call, get } = await testServer({ engine });
  expect(await get(PATH)).toEqual(LAYOUT);
  const { generation } = await get("/api/windows/candles");
  await call("POST", `${PATH}/open`);
  expect((await get("/api/windows")).windows).toMatchObject([
    { id: "hours", window: "tumbling:1h" },
    { id: "candles", generation },
  ]);
  expect((await get("/api/layouts")).current).toBe(LAYOUT.name);
  await call("DELETE", PATH);
  expect(await get("/api/layouts")).toEqual({ layouts: [], current: null });
  expect((await call("POST", `${PATH}/open`)).status).toBe(404);
});

it("opens one at the start, follows its symbols, and keeps the windows that it replaces", async () => {
  const dataFolder = tempFolder();
  const start = (layout?: object) => startEngine({ dataFolder, layout });
  const first = await start();
  await first.patchWindow("tight", { delay: "7s" });
  await first.close();
  await (await start(LAYOUT)).close();

  const engine = await start(LAYOUT);
  expect(engine.windows().map(({ id }) => id)).toEqual(["hours", "candles"]);
  await until(() => engine.status().source.symbols!.includes("DOGEUSDT"));
  const names = engine.layouts.list.layouts.map(({ name }) => name);
  expect(names).toEqual([`Before ${LAYOUT.name}`, LAYOUT.name]);
  await engine.openLayout(names[0]!);
  expect(engine.window("tight").definition.delay).toBe("7s");
});

it.each([
  [undefined, "ETHUSDT", "BTCUSDT"],
  [true, "eth/usdt", " btcusdt"],
])("with events %s, spells symbols as the tape does", async (events, symbol, cardSymbol) => {
  const { call } = await testServer();
  const cards = [{ id: "a", window: "1m", events, look: { symbol: " btcusdt" } }];
  const saved = await call("POST", "/api/layouts", { ...LAYOUT, symbol: "eth/usdt", cards });
  expect(saved.json.layouts).toMatchObject([{ symbol, cards: [{ look: { symbol: cardSymbol } }] }]);
});

it("changes no window if one of a new list is wrong", async () => {
  const { call, get } = await testServer();
  const before = await get("/api/windows");
  const good = { id: "a", window: "tumbling:1s" };
  for (const [bad, cause] of [
    [good, 'Two windows have the id "a"'],
    [{ id: "b", window: "tumbling:soon" }, 'Window "b"'],
    [{ id: "draft.x", window: "tumbling:1s" }, 'windows.1.id "draft.x" must be'],
  ]) {
    const { status, json } = await call("PUT", "/api/windows", { windows: [good, bad] });
    expect([status, json.error.message]).toEqual([400, expect.stringContaining(cause)]);
  }
  expect(await get("/api/windows")).toEqual(before);
});

it("gives a removed window its id back, with a newer generation", async () => {
  const { call } = await testServer();
  const { json: removed } = await call("PATCH", "/api/windows/tight", { delay: "2s" });
  const restore = () => call("POST", "/api/windows", { ...removed, newId: "tight" });
  expect((await restore()).status).toBe(409);
  await call("DELETE", "/api/windows/tight");
  const { json } = await restore();
  expect(json).toMatchObject({ id: "tight", delay: "2s" });
  expect(json.generation).toBeGreaterThan(removed.generation);
});

function fileWith(content: string | Buffer) {
  const path = join(tempFolder(), "layout.json");
  writeFileSync(path, content);
  return path;
}

it.each(["utf8", "utf16le"] as const)("reads a file in %s with a byte order mark", async (code) => {
  const path = fileWith(Buffer.from(`\ufeff${JSON.stringify(LAYOUT)}`, code));
  expect(await readLayoutFile(path)).toEqual(LAYOUT);
});

it.each([
  ["{", "is not valid JSON"],
  [JSON.stringify({ ...LAYOUT, version: 2 }), "version"],
  [JSON.stringify({ ...LAYOUT, cards: [{ id: "a" }] }), "cards.0.window is required"],
  [JSON.stringify({ ...LAYOUT, cards: [{ id: "a", window: "x" }] }), 'Window "a"'],
  [" ".repeat(2 ** 20 + 1), "1 MiB"],
])("says why file %# is no layout", async (content, cause) => {
  await expect(readLayoutFile(fileWith(content))).rejects.toThrow(cause);
});
