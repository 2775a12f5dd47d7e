import { readFileSync, utimesSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { eventually } from "../../../testing/eventually";
import { makeTrade, makeTrades, startExchange } from "../../../testing/exchange/exchange";
import { tempFolder } from "../../../testing/folders";
import { hasPublicData, publicPath } from "../../../testing/public-data";
import { dateOf } from "../../exchange/dumps/dump";
import { listKept } from "../../exchange/dumps/kept-files";
import { drain, readPaths } from "../../formats/testing/read";
import { zipOf } from "../../formats/testing/zip";
import { DAY_MS } from "../../time/duration";
import { DumpSource } from "./dump-source";

const NAME = "BTCUSDT-trades-2025-03-05.zip";
const at = Date.parse;
const days = (from: string, to: string) => ({ from: at(from), to: at(to) });
const idsOf = (trades: { id: number | null }[]) => trades.map(({ id }) => id);
const daily = (from: string, count: number, symbol = "BTCUSDT") =>
  makeTrades({ count, start: at(from), everyMs: DAY_MS, symbols: [symbol] });
const ONE_DAY = makeTrades({ count: 300, start: at("2025-03-05") });

async function setUp(trades = ONE_DAY) {
  const exchange = await startExchange();
  onTestFinished(() => exchange.close());
  const { dumps } = exchange;
  dumps.add(trades);
  const dumpsCache = tempFolder();
  const open = ({ market = "binance", ...options } = {}) =>
    new DumpSource(market, {
      ...{ ...exchange.urls, dumpsCache, symbols: ["BTCUSDT"] },
      ...{ ...days("2025-03-05", "2025-03-06"), ...options },
    });
  return {
    ...{ exchange, dumps, dumpsCache, open },
    read: (options = {}) => drain(open(options)),
    kept: () => listKept(dumpsCache),
    keptNames: async () => (await listKept(dumpsCache)).map(({ path }) => basename(path)),
    downloaded: () => dumps.downloads.map(({ file }) => file.replace(/^.*trades-|\.zip$/gi, "")),
  };
}

describe("which dumps are taken", () => {
  it("is a month's where all of it is wanted, and days' at the edges", async () => {
    const trades = daily("2024-11-25", 45);
    const { read, downloaded } = await setUp(trades);
    const got = await read(days("2024-11-29", "2025-01-02T00:00:00.001Z"));
    expect(downloaded()).toEqual([
      ...["2024-11-29", "2024-11-30", "2024-12"],
      ...["2025-01-01", "2025-01-02"],
    ]);
    // From 2025 on, the files have microseconds.
    expect(got.trades.map(({ time }) => time)).toEqual(trades.slice(4, 39).map(({ time }) => time));
    expect(got.warnings).toEqual([]);
  });

  it.each([1, 3])("takes an empty one among %i for a day with no trades", async (count) => {
    const { read, dumps } = await setUp(daily("2025-03-05", count));
    dumps.files.set(NAME, zipOf({ "BTCUSDT-trades-2025-03-05.csv": "" }));
    const { trades, warnings } = await read({ to: at("2025-03-05") + count * DAY_MS });
    expect([trades.length, warnings]).toEqual([
      count - 1,
      [`${NAME} has no trades for 2025-03-05.`],
    ]);
  });

  it("is the days' while their month's is not out, and stays so once they are kept", async () => {
    const { read, dumps } = await setUp(daily("2025-02-01", 28));
    dumps.unpublished.add("2025-02");
    const february = days("2025-02-01", "2025-03-01");
    expect((await read(february)).trades).toHaveLength(28);
    dumps.unpublished.clear();
    expect((await read(february)).trades).toHaveLength(28);
    expect(dumps.downloads).toHaveLength(28);
  });

  it.each([
    ["binance", undefined, "spot/daily/trades/币安USDT/币安USDT-trades"],
    ["binance", "aggTrade", "spot/daily/aggTrades/币安USDT/币安USDT-aggTrades"],
    ["binance-futures", undefined, "futures/um/daily/aggTrades/币安USDT/币安USDT-aggTrades"],
    ["binance-futures", "trade", "futures/um/daily/trades/币安USDT/币安USDT-trades"],
  ])("follows %s and the stream %s", async (market, stream, path) => {
    const trades = daily("2025-03-05", 1, "币安USDT");
    const { read, dumps } = await setUp(trades);
    const [{ symbol, id, time, side }] = trades;
    const got = await read({ market, stream, symbols: ["币安usdt"] });
    expect(got.trades).toMatchObject([{ symbol, id, time, side }]);
    expect(dumps.downloads.map(({ path }) => path)).toEqual([`/data/${path}-2025-03-05.zip`]);
  });

  it("refuses a symbol that would be another path", async () => {
    const { open } = await setUp();
    expect(() => open({ symbols: [".."] })).toThrow(/no dumps of "\.\."/);
  });

  it.skipIf(!hasPublicData)("reads a real dump as it reads the file", async () => {
    const path = publicPath("data/dumps/APEUSDT-aggTrades-2024-10-18.zip");
    const { read, dumps } = await setUp([]);
    dumps.files.set(basename(path), readFileSync(path));
    const wanted = { symbols: ["APEUSDT"], stream: "aggTrade" };
    const got = await read({ ...wanted, ...days("2024-10-18", "2024-10-19") });
    expect(got.trades.length).toBeGreaterThan(1000);
    expect(got.trades).toEqual((await readPaths([path])).trades);
  });
});

describe("a day with no dump", () => {
  const today = Math.floor(Date.now() / DAY_MS);

  it("is named before the listing, in a hole and after the last day", async () => {
    const { read, dumps } = await setUp(daily("2025-03-05", 5));
    dumps.unpublished.add("2025-03-07");
    const { trades, warnings } = await read(days("2025-03-02", "2025-03-12"));
    expect(trades).toHaveLength(4);
    expect(warnings.map((text) => text.replace(/.* has no dump of BTCUSDT for /, ""))).toEqual([
      "2025-03-02 to 2025-03-04, which may be before its listing. It begins on 2025-03-05.",
      "2025-03-07, though it has days before and after.",
      "2025-03-10 to 2025-03-11: not published, or after its delisting. It ends with 2025-03-09.",
    ]);
  });

  it("is named within a month's dump, and years before the listing cost few requests", async () => {
    const { read, dumps } = await setUp(daily("2025-03-05", 27));
    const { warnings } = await read(days("2000-01-01", "2025-04-01"));
    expect(warnings).toEqual([
      expect.stringContaining("for 2000-01-01 to 2025-02-28, which may be before its listing."),
      "BTCUSDT-trades-2025-03.zip has no trades for 2025-03-01 to 2025-03-04.",
    ]);
    expect(dumps.requests.length).toBeLessThan(160);
  });

  it("is refused before any download if it is not published yet", async () => {
    const { read, dumps } = await setUp(daily(dateOf(today - 3), 4));
    dumps.unpublished.add(dateOf(today - 1)).add(dateOf(today));
    const from = (today - 3) * DAY_MS;
    await expect(read({ from, to: (today + 1) * DAY_MS })).rejects.toThrow(
      new RegExp(
        `${dateOf(today - 1)} to ${dateOf(today)}: not published yet.*--to ${dateOf(today - 1)}\\.`,
      ),
    );
    await expect(read({ from: (today + 2) * DAY_MS, to: undefined })).rejects.toThrow(
      `for ${dateOf(today + 2)}: not published yet.`,
    );
    expect(dumps.downloads).toEqual([]);
    const upToNow = await read({ from, to: undefined });
    expect(upToNow.trades).toHaveLength(2);
    expect(upToNow.warnings).toEqual([expect.stringContaining(`ends with ${dateOf(today - 2)}.`)]);
  });

  it("is refused if the symbol has no other", async () => {
    const { read, dumps } = await setUp();
    await expect(read({ symbols: ["BTCUSDT", "BTCUDST"] })).rejects.toThrow(
      "no dump of BTCUDST for 2025-03-05. Perhaps the symbol is misspelled, or was not listed on Binance spot then.",
    );
    expect(dumps.downloads).toEqual([]);
  });
});

describe("a download", () => {
  it("gives the same trades through any cuts, wrong bytes and refusals", async () => {
    const { read, dumps } = await setUp();
    const cut = fc.integer({ min: 1, max: 900 }).map((cutAfter) => ({ cutAfter }));
    const setbacks = fc.tuple(
      fc.array(cut, { maxLength: 3 }),
      fc.constantFrom([], [{ status: 503 }], [{ corrupt: true }]),
    );
    const property = fc.asyncProperty(setbacks, async (faults) => {
      dumps.faults.push(...faults.flat());
      const { trades } = await read({ dumpsCache: tempFolder() });
      expect(idsOf(trades)).toEqual(idsOf(ONE_DAY));
      expect(dumps.faults).toEqual([]);
    });
    await fc.assert(property, { seed: 5, numRuns: 6 });
  });

  it("goes on from where it was cut or stalled", async () => {
    const { read, dumps } = await setUp();
    dumps.faults.push({ cutAfter: 1000 }, { stallAfter: 500 });
    expect((await read({ stallMs: 500 })).trades).toHaveLength(300);
    const ranges = new Set(dumps.downloads.map(({ range }) => range));
    expect([...ranges]).toEqual([undefined, "bytes=1000-", "bytes=1500-"]);
  });

  it.each([false, true])("is resumed by the next run (range ignored: %s)", async (ignores) => {
    const { open, read, dumps, keptNames } = await setUp();
    dumps.faults.push({ stallAfter: 1000 });
    const first = open();
    first.start();
    await eventually(() => expect(first.status().download).toMatchObject({ bytes: 1000 }));
    const { size, share } = first.status().download!;
    expect(share).toBe(1000 / size!);
    await first.close();
    dumps.ignoresRange = ignores;
    expect((await read()).trades).toHaveLength(300);
    expect(dumps.downloads.map(({ range }) => range)).toEqual([undefined, "bytes=1000-"]);
    expect(await keptNames()).toEqual([NAME]);
  });

  it("is never kept or read if its checksum is wrong", async () => {
    const { read, dumps, kept } = await setUp();
    dumps.faults.push({ corrupt: true }, { corrupt: true }, { corrupt: true });
    await expect(read()).rejects.toThrow(/03-05\.zip from .* doesn't match its SHA-256 checksum/);
    expect(await kept()).toEqual([]);
  });

  it("takes a file that was replaced after its checksum was read", async () => {
    const { read, dumps } = await setUp();
    dumps.faults.push({
      before: () => dumps.add([makeTrade("BTCUSDT", 1300, at("2025-03-05T10:00Z"))]),
    });
    expect((await read()).trades).toHaveLength(301);
    expect(dumps.downloads).toHaveLength(1);
  });

  it.each([
    [/answers HTTP 403 for BTCUSDT/, (dumps) => dumps.faults.push({ status: 403 })],
    [/has a checksum for .*, but not the file/, (dumps) => dumps.unpublished.add(NAME)],
    [/no \.CHECKSUM beside it/, (dumps) => dumps.unpublished.add(`${NAME}.CHECKSUM`)],
    [/holds no SHA-256/, (dumps) => dumps.files.set(`${NAME}.CHECKSUM`, Buffer.from("<html>"))],
    [/HTTP 503\. Gave up after 1 try/, (dumps) => dumps.faults.push({ status: 503 })],
  ])("fails with its cause: %s", async (cause, spoil) => {
    const { read, dumps } = await setUp();
    spoil(dumps);
    await expect(read({ retryFor: 0 })).rejects.toThrow(cause);
  });

  it("follows a redirect on its server, and none to another", async () => {
    const [{ read, dumps }, other] = [await setUp(), await setUp()];
    const path = `/data/spot/daily/trades/BTCUSDT/${NAME}`;
    const { dumpsUrl } = other.exchange.urls;
    dumps.faults.push({ status: 302, headers: { location: dumpsUrl + path } });
    await expect(read()).rejects.toThrow(`It points to ${dumpsUrl}.`);
    expect(other.dumps.requests).toEqual([]);
    dumps.faults.push({ status: 302, headers: { location: path } });
    expect((await read()).trades).toHaveLength(300);
  });
});

describe("the cache", () => {
  const age = (path: string) => utimesSync(path, new Date(0), new Date(0));

  it("serves a second run with no request, and two runs at once", async () => {
    const { read, dumps, keptNames } = await setUp();
    const [one, other] = await Promise.all([read(), read()]);
    dumps.requests.length = 0;
    for (const { trades } of [one, other, await read()])
      expect(idsOf(trades)).toEqual(idsOf(ONE_DAY));
    expect(dumps.requests).toEqual([]);
    expect(await keptNames()).toEqual([NAME]);
  });

  it("keeps each server's dumps apart", async () => {
    const [{ read, dumpsCache }, other] = [await setUp(), await setUp(ONE_DAY.slice(0, 7))];
    await read();
    expect((await other.read({ dumpsCache })).trades).toHaveLength(7);
  });

  it("mends a damaged dump", async () => {
    const { read, kept } = await setUp();
    await read();
    const [{ path }] = await kept();
    writeFileSync(path, readFileSync(path).fill(0, 100, 104));
    expect(idsOf((await read()).trades)).toEqual(idsOf(ONE_DAY));
  });

  it("asks after a week whether a dump was replaced, and does without an answer", async () => {
    const { read, kept, dumps } = await setUp();
    await read();
    dumps.add([makeTrade("BTCUSDT", 1300, at("2025-03-05T10:00Z"))]);
    const [{ path }] = await kept();
    age(`${path}.CHECKSUM`);
    expect((await read()).trades).toHaveLength(301);
    age(`${path}.CHECKSUM`);
    dumps.refusal = 503;
    const { trades, warnings } = await read({ retryFor: 0 });
    expect(trades).toHaveLength(301);
    expect(warnings).toEqual([expect.stringContaining("Kept dumps are used as they are.")]);
  });

  it("gives up the dumps used longest ago, and refuses a run that alone passes its limit", async () => {
    const { read, kept, keptNames } = await setUp(daily("2025-03-05", 3));
    await read(days("2025-03-05", "2025-03-07"));
    const [first, second] = await kept();
    age(second.path);
    const dumpsMaxSize = Math.floor(first.bytes * 2.5);
    await read({ dumpsMaxSize, ...days("2025-03-07", "2025-03-08") });
    expect(await keptNames()).toEqual([NAME, NAME.replace("05.", "07.")]);
    await expect(read({ dumpsMaxSize, ...days("2025-03-05", "2025-03-08") })).rejects.toThrow(
      /pass the cache's limit of \d+ B\. Raise --dumps-max-size/,
    );
  });

  it("names a folder that can't be written to", async () => {
    const { read, dumpsCache } = await setUp();
    writeFileSync(join(dumpsCache, "file"), "");
    await expect(read({ dumpsCache: join(dumpsCache, "file") })).rejects.toThrow(
      /file.dumps-1.*--dumps-cache names another folder/,
    );
  });
});
