import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, it, onTestFinished, vi } from "vitest";
import { FOLDER_FORMAT } from "../engine/tape/data-folder";
import { listTapes } from "../engine/tape/catalog";
import { Store } from "../engine/tape/store";
import { Tape } from "../engine/tape/tape";
import { feed, trimIfDue } from "../engine/tape/testing/feeds";
import { chunksOf } from "../engine/tape/testing/tapes";
import { makeTrade, startExchange } from "../testing/exchange/exchange";
import { tempFolder } from "../testing/folders";
import { eventsIn, hasEvents, startEngine } from "./testing/engines";
import { contentsOf, fillFolder } from "./testing/fixture-folder";

const FIXTURES = fileURLToPath(new URL("fixtures", import.meta.url));
const CURRENT = join(FIXTURES, `format-${FOLDER_FORMAT}`);

// A tape is named by its exchange's URLs, and a test's exchange has another port each time.
const detour = vi.hoisted(() => ({ urls: {} }));
vi.mock("../engine/connectors/source-registry", async (original) => {
  const real = await original();
  const openSource = (names, options) => real.openSource(names, { ...options, ...detour.urls });
  return { ...real, openSource };
});

async function exchangeOf(options?) {
  const exchange = await startExchange(options);
  onTestFinished(() => exchange.close());
  detour.urls = exchange.urls;
  return exchange;
}

if (process.env.WRITE_FIXTURE) {
  it("writes the fixture of the present format", async () => {
    const folder = tempFolder();
    const contents = await fillFolder(folder, await exchangeOf({ rest: false }));
    for (const file of ["format.json", "tidemark.mdb"])
      cpSync(join(folder, file), join(CURRENT, file));
    const lines = JSON.stringify(contents).replaceAll(/([[,])\{/g, "$1\n{");
    writeFileSync(join(CURRENT, "contents.json"), `${lines}\n`);
  });
}

it("has a fixture of the present format", () => {
  expect(existsSync(join(CURRENT, "tidemark.mdb"))).toBe(true);
});

it.each(readdirSync(FIXTURES))(
  "opens a folder of %s, and goes on from where it stopped",
  async (name) => {
    const dataFolder = tempFolder();
    cpSync(join(FIXTURES, name), dataFolder, { recursive: true });
    const expected = JSON.parse(readFileSync(join(dataFolder, "contents.json"), "utf8"));
    const exchange = await exchangeOf();
    exchange.refusal = { status: 503 };
    const engine = await startEngine({ source: "binance", dataFolder, retainMs: Infinity });
    // A later release may add keys.
    expect(await contentsOf(engine, dataFolder)).toMatchObject(expected);
    expect(engine.status().storage.notices).toEqual([]);

    const last = expected.trades.findLast(({ symbol }) => symbol === "ETHUSDT");
    exchange.record([0, 1].map((more) => makeTrade("ETHUSDT", last.id + more, last.time + more)));
    exchange.refusal = null;
    await hasEvents(engine, expected.events + 1);
    await engine.close();
    expect((await eventsIn(dataFolder)).slice(expected.trades.length)).toMatchObject([
      { symbol: "ETHUSDT", id: last.id + 1, backfill: true },
    ]);
  },
);

it.each(readdirSync(FIXTURES))(
  "leaves %s to a reader, and upgrades it for a server",
  async (name) => {
    const dataFolder = tempFolder();
    cpSync(join(FIXTURES, name), dataFolder, { recursive: true });
    const read = (folder: string, file: string) => readFileSync(join(folder, file));
    const expected = JSON.parse(read(dataFolder, "contents.json").toString());
    expect(await eventsIn(dataFolder)).toMatchObject(expected.trades);
    // Nor does the lock alone change it, or a start that fails would shut out the older release.
    await (await Store.open(dataFolder)).close();
    for (const file of ["format.json", "tidemark.mdb"])
      expect(read(dataFolder, file).equals(read(join(FIXTURES, name), file))).toBe(true);

    (await exchangeOf()).refusal = { status: 503 };
    const options = { source: "binance", dataFolder, retainMs: Infinity };
    await (await startEngine(options)).close();
    expect(JSON.parse(read(dataFolder, "format.json").toString())).toEqual({
      tidemark: FOLDER_FORMAT,
    });
    const engine = await startEngine(options);
    expect(await contentsOf(engine, dataFolder)).toMatchObject(expected);
    expect(engine.status().storage.notices).toEqual([]);
  },
);

it("keeps a tape of format 1 whole while it fits its size, and trims as usual from its first cut", async () => {
  const folder = tempFolder();
  cpSync(join(FIXTURES, "format-1"), folder, { recursive: true });
  const store = await Store.open(folder);
  onTestFinished(() => store.close());
  const open = (sizeBytesMax: number) =>
    new Tape(store, listTapes(store)[0], { retainMs: Infinity, sizeBytesMax });
  const tradeBytes = (tape: Tape) =>
    chunksOf(tape).reduce(
      (bytes, chunk) => bytes - chunk.digestBytes,
      tape.bytes - tape.view.bases.bytes,
    );
  // Format 1 let trades fill this much, which is past where a trim now begins.
  const size = tradeBytes(open(Infinity)) / (7 / 8);

  expect(open(size).isTrimDue).toBe(false);
  await open(size).commit();
  const tape = open(size);
  expect(tape.isTrimDue).toBe(false);
  expect(open(size * 0.8).isTrimDue).toBe(true);

  const shareAtTrim = () => {
    while (!tape.isTrimDue) feed(tape, 10);
    const share = tradeBytes(tape) / size;
    trimIfDue(tape);
    return share;
  };
  expect(shareAtTrim()).toBeCloseTo(1, 1);
  expect(shareAtTrim()).toBeCloseTo(3 / 4, 1);
});
