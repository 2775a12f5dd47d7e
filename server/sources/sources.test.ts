import { readdirSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { busyFeed } from "../../engine/queries/testing/arbitraries";
import { trade } from "../../engine/queries/testing/run";
import { Store } from "../../engine/tape/store";
import { makeTrades, startExchange } from "../../testing/exchange/exchange";
import { tempFolder } from "../../testing/folders";
import { openLog } from "../log";
import {
  ALL,
  eventsIn,
  fileOf,
  freshRun,
  hasEnded,
  hasEvents,
  linesOf,
  shownBy,
  startEngine,
  startWire,
  until,
} from "../testing/engines";

const SLOW = [0, 3_600_000, 7_200_000].map((time, id) => trade(time, { id }));
const IN_MS = { timeUnit: "ms" };
async function play(engine, name: string, text: string | Readable) {
  const body = typeof text === "string" ? Readable.from([Buffer.from(text)]) : text;
  const id = await engine.sources.receiveUpload(name, body);
  await engine.sources
    .playUpload(id, {}, Infinity)
    .finally(() => engine.sources.uploads.discard(id));
}

async function exchangeOf(options?: Parameters<typeof startExchange>[0]) {
  const exchange = await startExchange(options);
  onTestFinished(() => exchange.close());
  return exchange;
}

describe("a recording", () => {
  it("is paced, paused and sped up, and closes every window at its end", async () => {
    const engine = await startEngine({ source: fileOf(SLOW) });
    await hasEvents(engine, 1);
    engine.sources.setPlayback({ playing: false, speed: Infinity });
    await engine.patchWindow("tight", { delay: "1s" });
    expect(engine.status()).toMatchObject({
      events: 1,
      source: { state: "paused" },
      symbolsEditable: false,
    });
    expect(() => engine.sources.setPlayback({ speed: 0 })).toThrow("not above zero");
    await expect(engine.sources.addSymbol("ETHUSDT")).rejects.toMatchObject({ code: "conflict" });

    engine.sources.setPlayback({ playing: true });
    await hasEnded(engine);
    const rows = await (await engine.read("candles")).results({});
    expect(rows).toMatchObject(
      SLOW.map(({ time }) => ({ start: time, state: "closed", incomplete: false })),
    );
    expect(engine.status().playback).toEqual({ playing: true, speed: Infinity, progress: 1 });
  });

  it("says so if it is newest first", async () => {
    const engine = await startEngine({ source: fileOf(SLOW.toReversed()), sourceOptions: IN_MS });
    await hasEnded(engine);
    expect(engine.status().source.notices).toEqual([
      expect.stringMatching(/newest-first order.*line 2 on.*delay to inf/),
    ]);
  });

  it("names a far-future time, doesn't wait for it, and keeps what came before", async () => {
    const times = [0, 1, 2, 3, 4, 5].map((ms) => 1_700_000_000_000 + ms).with(2, Date.UTC(2033, 0));
    const engine = await startEngine({ source: fileOf(times.map((time) => trade(time))) });
    await hasEnded(engine);
    await engine.patchWindow("candles", { delay: "inf" });
    expect(engine.status()).toMatchObject({
      source: { notices: [expect.stringMatching(/line 3 has the time 2033-01-01.*in the future/)] },
      storage: { keptEvents: 6 },
    });
    expect(await (await engine.read("candles")).results({})).toMatchObject([
      { trades: 5 },
      { trades: 1 },
    ]);
  });

  it("says what a long pause waits for, while it does", async () => {
    const engine = await startEngine({ source: fileOf(SLOW), sourceOptions: IN_MS });
    await hasEvents(engine, 1);
    expect(engine.status().source.notices).toEqual([
      expect.stringContaining("waiting for the next trade, at 1970-01-01T01:00"),
    ]);
    engine.sources.setPlayback({ speed: 600 });
    expect(engine.status().source.notices).toEqual([]);
  });

  it("is kept to the symbols asked for, and the rest counted", async () => {
    const trades = ["BTCUSDT", "ETHUSDT", "ETHUSDT"].map((symbol) => trade(0, { symbol }));
    const engine = await startEngine({
      source: fileOf(trades),
      sourceOptions: { symbols: ["BTCUSDT"] },
    });
    await hasEnded(engine);
    expect(engine.status()).toMatchObject({
      events: 1,
      ignored: 2,
      symbols: [{ symbol: "BTCUSDT" }],
    });
  });

  it("gets a fresh tape each time", async () => {
    const options = { source: fileOf(SLOW), dataFolder: tempFolder(), speed: Infinity };
    for (let round = 0; round < 2; round++) {
      const engine = await startEngine(options);
      await hasEnded(engine);
      expect(engine.status()).toMatchObject({ events: 3, duplicates: 0 });
      await engine.close();
    }
    expect(await eventsIn(options.dataFolder)).toMatchObject(SLOW);
  });

  it("that is missing stops the start, and leaves the folder free", async () => {
    const dataFolder = tempFolder();
    await expect(startEngine({ source: join(dataFolder, "none.csv"), dataFolder })).rejects.toThrow(
      "none.csv",
    );
    await (await Store.open(dataFolder)).close();
  });

  it("is trimmed as it plays, to the history asked for", async () => {
    const trades = Array.from({ length: 3000 }, (_, id) => trade(id * 1000, { id }));
    const engine = await startEngine({ source: fileOf(trades), speed: 3000, retainMs: 400_000 });
    await hasEnded(engine);
    await until(() => engine.status().symbols[0]!.firstTime > 1_000_000);
    const rows = await (await engine.read("candles")).results(ALL);
    expect(rows.length).toBeLessThan(35);
    expect(rows.slice(-6)).toMatchObject(Array(6).fill({ trades: 60, incomplete: false }));
  });
});

it("says which wanted symbol a live source has not sent, until it does", async () => {
  const wire = await startWire();
  const engine = await startEngine({
    source: wire.source,
    sourceOptions: { symbols: ["SOLUSDT"] },
  });
  await wire.send(["BTCUSDT", "ETHUSDT"].map((symbol) => trade(Date.now(), { symbol })));
  await until(() => engine.status().ignored === 2);
  expect(engine.status().source.notices).toEqual([
    "There was no trade of SOLUSDT. The input has BTCUSDT, ETHUSDT.",
  ]);
  await wire.send([trade(Date.now(), { symbol: "SOLUSDT" })]);
  await hasEvents(engine, 1);
  expect(engine.status().source.notices).toEqual([]);
});

describe("an upload", () => {
  it("takes over from a live source, which goes on being recorded", async () => {
    const [wire, dataFolder] = [await startWire(), tempFolder()];
    const engine = await startEngine({ source: wire.source, dataFolder });
    await wire.send([trade(5000, { id: 77 })]);
    await hasEvents(engine, 1);
    const { tape } = engine.status();
    const { generation } = engine.window("candles");

    await play(engine, "../../day.jsonl", linesOf(SLOW));
    await hasEnded(engine);
    expect(engine.status()).toMatchObject({ events: 3, tape: expect.not.stringMatching(tape) });
    expect(engine.window("candles").generation).toBeGreaterThan(generation);

    await wire.send([trade(6000, { id: 78 })]);
    await until(async () => (await engine.sources.tapes.list()).some(({ events }) => events === 2));
    const tapes = await engine.sources.tapes.list();
    expect(tapes.map(({ inUse }) => inUse)).toEqual([true, true]);
    const live = tapes.find(({ entry }) => entry.source === wire.source)!;
    await expect(engine.sources.tapes.remove(live.entry.id)).rejects.toThrow("being recorded");
    await play(engine, "another.jsonl", linesOf(SLOW));

    await engine.sources.switchTo(wire.source);
    expect(await (await engine.read("candles")).results({})).toMatchObject([{ trades: 2 }]);
    expect(engine.sources.aside).toBeNull();
    expect(readdirSync(join(dataFolder, "uploads.tmp"))).toEqual([]);
  });

  it("leaves the live tape to be trimmed meanwhile, and no result shifts for that", async () => {
    const wire = await startWire();
    const engine = await startEngine({ source: wire.source, sizeBytesMax: 400_000 });
    const definition = { window: "count:777" };
    const { id } = await engine.createWindow(definition);
    const trades = busyFeed(1, 120_000).map((one) => ({ ...one, arrival: undefined }));
    await wire.send(trades.slice(0, 10));
    await hasEvents(engine, 10);
    await play(engine, "day.jsonl", linesOf(SLOW));
    await wire.send(trades.slice(10));
    const { tape } = engine.sources.aside!.active!;
    await until(() => tape.end === trades.length);
    expect(tape.view.start).toBeGreaterThan(0);

    await engine.sources.backToLive();
    const newest = (await shownBy(engine, id)).results.slice(-5);
    expect(newest).toEqual(freshRun(definition, trades).results.slice(-5));
  });

  it("marks the last window of a file that is cut short", async () => {
    const engine = await startEngine({});
    const trades = Array.from({ length: 60_000 }, (_, id) => trade(id * 10, { id }));
    const packed = gzipSync(linesOf(trades));
    await play(engine, "cut.jsonl.gz", Readable.from([packed.subarray(0, packed.length * 0.75)]));
    await until(() => engine.status().source.state === "failed");
    const rows = await (await engine.read("candles")).results(ALL);
    expect(rows.at(-1)!.trades).toBeLessThan(6000);
    expect(rows.map((row) => row.incomplete)).toEqual(rows.map((row) => row === rows.at(-1)));
  });

  it("without a trade, or broken off, is refused, and the old source carries on", async () => {
    const [wire, dataFolder] = [await startWire(), tempFolder()];
    const engine = await startEngine({ source: wire.source, dataFolder });
    await expect(play(engine, "notes.txt", "Dear diary\n")).rejects.toThrow("notes.txt");
    const body = new Readable({ read() {} });
    const broken = expect(play(engine, "day.csv", body)).rejects.toThrow("cut off");
    await expect(play(engine, "next.csv", "")).rejects.toThrow("Another file");
    await until(() => readdirSync(join(dataFolder, "uploads.tmp")).length > 0);
    body.destroy(new Error("cut off"));
    await broken;

    await wire.send(SLOW);
    await hasEvents(engine, 3);
    expect(readdirSync(join(dataFolder, "uploads.tmp"))).toEqual([]);
  });
});

describe("a live source", () => {
  it("marks the time for which its connection was broken", async () => {
    const wire = await startWire();
    const engine = await startEngine({ source: `${wire.source}?reconnect=true` });
    const { id } = await engine.createWindow({ window: "tumbling:1ms", delay: "inf" });
    await wire.send([trade(Date.now() - 60_000, { id: 1 })]);
    await hasEvents(engine, 1);
    const before = Date.now();
    wire.hangUp();
    await until(() => engine.status().source.reconnects === 1);
    const meanwhile = Array.from({ length: Date.now() - before }, (_, ms) => trade(before + ms));
    await wire.send([...meanwhile, trade(Date.now() + 60_000)]);
    await hasEvents(engine, meanwhile.length + 2);
    const rows = await (await engine.read(id)).results({ limit: 100_000 });
    const marks = rows.map(({ incomplete }) => incomplete);
    expect([marks[0], marks.includes(true), marks.at(-1)]).toEqual([false, true, false]);
  });

  it("counts every record, over restarts, and marks the time that it was down", async () => {
    const [wire, dataFolder] = [await startWire(), tempFolder()];
    const now = Date.now();
    for (const round of [1, 2]) {
      const engine = await startEngine({ source: wire.source, dataFolder });
      const one = trade(now + round, { id: round });
      await wire.send(
        `${linesOf([{ ...one, price: "dear" }, { ...one, quantity: "0" }, one, one])}`,
      );
      await until(() => {
        const { duplicates, ignored, rejected } = engine.status();
        return Math.min(duplicates, ignored, rejected) === round;
      });
      expect(engine.status()).toMatchObject({
        ...{ events: round, ignored: round, rejected: round },
        rejections: [{ cause: expect.stringContaining("dear") }],
      });
      expect(() => engine.sources.setPlayback({ playing: false })).toThrow("Only a recording");
      await engine.close();
      await wire.hungUp();
    }

    const down = Date.now();
    const engine = await startEngine({ source: wire.source, dataFolder });
    const { id } = await engine.createWindow({ window: "tumbling:1ms", delay: "inf" });
    await wire.send([
      trade(now + 1, { id: 3 }),
      trade(down, { id: 4 }),
      trade(Date.now() + 1000, { id: 5 }),
    ]);
    await hasEvents(engine, 5);
    const rows = await (await engine.read(id)).results({});
    expect(rows.map(({ incomplete }) => incomplete)).toEqual([false, false, true, false]);
  });

  it("goes on when the disk is full, says so, and saves all once there is room", async () => {
    const [wire, dataFolder] = [await startWire(), tempFolder()];
    const engine = await startEngine({ source: wire.source, dataFolder });
    const free = vi.spyOn(Store.prototype, "freeBytes").mockReturnValue(1000);
    onTestFinished(() => free.mockRestore());
    const trades = busyFeed(1, 200);
    await wire.send(trades.slice(0, 100));
    await until(() => !engine.status().storage.saving);
    expect(engine.status().storage.notices).toEqual([
      expect.stringMatching(/^Nothing is being saved: the disk is full/),
    ]);
    await wire.send(trades.slice(100));
    await hasEvents(engine, 200);
    await engine.patchWindow("tight", { delay: "2s" });

    free.mockRestore();
    await until(() => engine.status().storage.saving);
    expect(engine.status().storage.notices).toEqual([]);
    await engine.close();
    expect(await eventsIn(dataFolder)).toHaveLength(200);
  });

  it("can't be switched to a path or an address", async () => {
    const engine = await startEngine({ source: (await startWire()).source });
    for (const name of [fileOf(SLOW), "tcp://127.0.0.1:9", "auto", "-"]) {
      await expect(engine.sources.switchTo(name)).rejects.toMatchObject({
        code: "usage",
        field: "source",
      });
    }
  });
});

describe("an exchange", () => {
  it("has a tape for each stream and URL, and none holds a made-up trade", async () => {
    const [one, other, dataFolder] = [await exchangeOf(), await exchangeOf(), tempFolder()];
    const eventsOn = async (
      exchange: typeof one,
      stream: "trade" | "aggTrade",
      count: number,
      firstId: number,
    ) => {
      const sourceOptions = { ...exchange.urls, stream, symbols: ["BTCUSDT"] };
      const engine = await startEngine({ source: "simulator", dataFolder, sourceOptions });
      await hasEvents(engine, 1);
      await engine.close();
      const real = await startEngine({ source: "binance", dataFolder, sourceOptions });
      const { events } = real.status();
      await exchange.subscribed("BTCUSDT");
      exchange.publish(makeTrades({ count, firstId, everyMs: 0 }));
      await hasEvents(real, events + count);
      await real.close();
      await until(() => !exchange.isFollowed("BTCUSDT"));
      return events;
    };
    expect(await eventsOn(one, "trade", 5, 1)).toBe(0);
    expect(await eventsOn(other, "trade", 7, 1)).toBe(0);
    expect(await eventsOn(other, "aggTrade", 1, 8)).toBe(0);
    expect(await eventsOn(one, "trade", 2, 6)).toBe(5);
  });

  it("keeps its symbols and its choice of stream over a restart", async () => {
    const [exchange, dataFolder] = [await exchangeOf(), tempFolder()];
    const start = (more = {}) =>
      startEngine({ source: "binance", dataFolder, sourceOptions: { ...exchange.urls, ...more } });
    const first = await start({ symbols: ["BTCUSDT", "ETHUSDT"] });
    await exchange.subscribed("ETHUSDT");
    await first.sources.addSymbol("PEPEUSDT");
    await first.sources.removeSymbol("BTCUSDT");
    await expect(first.sources.addSymbol("NOSUCHCOIN")).rejects.toThrow("NOSUCHCOIN");
    expect(await first.searchSymbols("pepe")).toEqual(["PEPEUSDT"]);
    await first.close();
    await (await start({ stream: "aggTrade" })).close();

    exchange.refusal = { status: 503 };
    const { source } = (await start()).status();
    expect(source).toMatchObject({ symbols: ["ETHUSDT", "PEPEUSDT"], stream: "trade" });
  });

  it("that refuses is logged once, with the cause", async () => {
    const [exchange, write] = [await exchangeOf(), vi.fn()];
    const log = openLog("debug", { write });
    exchange.refusal = { status: 451 };
    await startEngine({ source: "binance", sourceOptions: exchange.urls, log });
    await until(() => write.mock.calls.length > 0);
    await sleep(1200);
    expect(write.mock.calls).toEqual([[expect.stringMatching(/"warn".*HTTP 451/)]]);
  });

  it("that has banned the address is left alone after a restart", async () => {
    const [exchange, dataFolder] = [await exchangeOf(), tempFolder()];
    exchange.refusal = { status: 418, retryAfterSeconds: 3600 };
    for (const notice of ["1h later", join(dataFolder, "bans.json")]) {
      const engine = await startEngine({
        source: "binance",
        dataFolder,
        sourceOptions: exchange.urls,
      });
      await until(() => engine.status().source.notices.join().includes(notice));
      await engine.close();
    }
    expect(exchange.attempts).toHaveLength(1);
  });

  it("is stood in for by the simulator under auto, and can be switched to once it answers", async () => {
    const [exchange, dataFolder] = [await exchangeOf(), tempFolder()];
    exchange.refusal = { status: 451 };
    const engine = await startEngine({
      source: "auto",
      dataFolder,
      sourceOptions: { ...exchange.urls, rate: 5 },
    });
    await hasEvents(engine, 100);
    expect(engine.status()).toMatchObject({ sourceName: "simulator", source: { simulated: true } });

    exchange.refusal = null;
    await engine.sources.switchTo("binance");
    await exchange.subscribed("BTCUSDT");
    const trades = makeTrades({ count: 3, everyMs: 0 });
    exchange.publish(trades);
    await hasEvents(engine, 3);
    expect(engine.status()).toMatchObject({
      events: 3,
      sourceName: "binance",
      source: { simulated: false },
    });
    await engine.close();
    expect((await eventsIn(dataFolder)).map(({ id }) => id)).toEqual(trades.map(({ id }) => id));
  });
});
