import { afterEach, describe, expect, it, vi } from "vitest";
import { KEYS_MAX } from "../formats/key-table";
import { lines } from "../formats/testing/read";
import { TradeBatch } from "../trades/batch";
import { SymbolTable } from "../trades/symbols";
import { Distrust } from "./distrust";
import { ingested, ingestedFiles } from "./testing/ingested";

const T = 1709632800000;
const HEADER = "symbol,time,price,qty,side";

/** Rows for which `odd` gives cells take those. */
function table(rows: number, odd: (at: number) => Record<string, string> | false = () => false) {
  const all = Array.from({ length: rows }, (_, at) =>
    Object.values({
      symbol: "BTC/USDT:USDT",
      time: T + at,
      price: 1,
      qty: 1,
      side: "buy",
      ...odd(at),
    }).join(),
  );
  return lines(HEADER, ...all);
}
const BAD = { price: "x" };
const ofEth = table(1000, (at) => at % 100 === 5 && { ...BAD, symbol: "eth-usdt" });

afterEach(() => vi.restoreAllMocks());

it.each([
  ["a large share", table(200, (at) => at % 20 === 5 && BAD), "10 of 200 rows were rejected"],
  ["much of a small file", table(12, (at) => at % 4 === 3 && BAD), "3 of 12 rows were rejected"],
  [
    "every sell",
    table(1000, (at) => at % 300 === 299 && { ...BAD, side: "sell" }),
    "all 3 sells were rejected",
  ],
  ["one symbol", ofEth, "all 10 rows of ETHUSDT were rejected"],
  [
    "a stretch",
    table(2000, (at) => at >= 1500 && at < 1540 && at % 2 === 0 && BAD),
    "a whole stretch of rows was rejected, from in.csv line 1502 on",
  ],
])("distrusts the candles for %s", async (_, text, why) => {
  expect((await ingested(text)).distrust).toBe(`The candles can't be trusted: ${why}.`);
});

it.each([
  ["just too few", table(200, (at) => at % 23 === 5 && BAD)],
  ["just too small a share", table(201, (at) => at % 20 === 5 && BAD)],
  ["two bad rows of five", table(5, (at) => at > 2 && BAD)],
  ["a short burst", table(2000, (at) => at >= 1500 && at < 1519 && BAD)],
  ["notes under a table", table(2000) + lines(...Array(30).fill("Provided as is"))],
])("trusts them with %s", async (_, text) => {
  const read = await ingested(text);
  expect(read.rejected).toBeGreaterThan(0);
  expect(read.distrust).toBeUndefined();
});

it("minds only the symbols that are wanted", async () => {
  expect((await ingested(ofEth, { symbols: ["BTCUSDT"] })).distrust).toBeUndefined();
});

it.each([
  [table(3, () => BAD), /every row of 1.csv was rejected/],
  ["<html>Access denied</html>", /nothing of 1.csv could be read/],
])("names the one file of several that is lost", async (lost, why) => {
  expect((await ingestedFiles([table(1000), lost])).distrust).toMatch(why);
});

it("forgets a live feed's fault once good rows have come for two periods", () => {
  const clock = vi.spyOn(performance, "now").mockReturnValue(0);
  const symbols = new SymbolTable();
  const good = new TradeBatch(symbols);
  good.push({ symbol: "A", time: T, price: "1", quantity: "1" });
  const distrust = new Distrust(true);
  for (let row = 0; row < 10; row++) distrust.reject({});
  const after = (minutes: number) => {
    clock.mockReturnValue(minutes * 60_000);
    distrust.keep(good);
    return distrust.sentence(symbols, "recent");
  };
  expect([1, 6, 11].map(after)).toEqual([
    expect.stringMatching(/10 of 11/),
    expect.stringMatching(/10 of 12/),
    undefined,
  ]);
  expect(distrust.sentence(symbols, "whole")).toMatch(/10 of 13/);
});

describe("plain events", () => {
  const withKeys = (keys: string[]) => lines("key,time", ...keys.map((key) => `${key},${T}`));

  it("have counts and keys to distrust", async () => {
    const text = withKeys(Array(100).fill("/")) + lines(...Array(3).fill("/cart,soon"));
    expect((await ingested(text, { events: true })).distrust).toBe(
      `The counts can't be trusted: all 3 rows of the key "/cart" were rejected.`,
    );
  });

  it("are filtered by their keys as written", async () => {
    const read = await ingested(withKeys(["a-1", "A1", "", "/"]), {
      events: true,
      symbols: ["a-1", "", "a1"],
    });
    expect(read.trades.map((event) => event.symbol)).toEqual(["a-1", ""]);
    expect(read.warnings).toEqual([
      expect.stringMatching(/^There was no event with the key "a1"\./),
    ]);
  });

  it("are refused past the limit on keys, unless some are chosen", async () => {
    const text = withKeys(Array.from({ length: KEYS_MAX + 2 }, (_, at) => `k${at}`));
    await expect(ingested(text, { events: true })).rejects.toThrow(
      /line 10002: key "k10000" is past the limit of 10,000 keys.*--symbols/,
    );
    const read = await ingested(text, { events: true, symbols: ["k10001"] });
    expect([read.trades.length, read.rejected]).toEqual([1, 0]);
  });
});
