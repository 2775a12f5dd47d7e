import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { zipEntries } from "../../engine/formats/bytes/zip";
import { formatDecimal, parseDecimal } from "../../engine/trades/decimal";
import { hasPublicData, publicPath } from "../../testing/public-data";
import { runRows, tidemark } from "./testing/in-process";

const data = (name: string) => publicPath(`data/${name}`);
const run = (name: string, ...flags: string[]) => runRows([data(name), "--window", ...flags]);
/** Where each of our fields stands in a row of Binance's klines. */
const KLINE = {
  open: 1,
  high: 2,
  low: 3,
  close: 4,
  volume: 5,
  quoteVolume: 7,
  trades: 8,
  buyVolume: 9,
};

function candlesIn(text: string) {
  const rows = text
    .trim()
    .split("\n")
    .filter((line) => /^\d/.test(line));
  return rows.map((line) => {
    const cells = line.trim().split(",");
    const fields = Object.entries(KLINE)
      .filter(([, at]) => at < cells.length)
      .map(([field, at]) => {
        const { units, scale } = parseDecimal(cells[at]!, field);
        return [field, field === "trades" ? units : formatDecimal(units, scale)];
      });
    return { start: Number(cells[0]) || Date.parse(`${cells[0]}Z`), ...Object.fromEntries(fields) };
  });
}

describe.skipIf(!hasPublicData)("real trades", () => {
  it.each([
    ["captures/spot-btcusdt-2024-08-09.log.gz", 10_147, 1],
    ["captures/spot-ethusdt-2024-08-09.log.gz", 8409, 1],
    ["captures/spot-8-symbols-2021-04-05.log.gz", 1240, 8],
    ["captures/futures-4-symbols-2021-04-17.log.gz", 185, 4],
    ["dumps/BTCUSDT-trades-2019-04-01.csv", 35_231, 1],
    ["dumps/PEPEUSDT-aggTrades-2024-10-27.zip", 57_229, 1],
    ["dumps/APEUSDT-aggTrades-2024-10-18.zip", 45_342, 1],
    ["dumps/BTCUSDT-aggTrades-2026-01-01.csv", 5000, 1],
    ["other/rest-aggTrades-BTCUSDT.json", 1000, 1],
    ["other/rest-trades-ETHBTC.json", 1000, 1],
    ["other/tardis-trades.csv", 9999, 1],
    ["other/ccxt-trades.json", 100, 1],
    ["other/pandas-export.csv", 1000, 1],
  ])("%s has %i events", async (name, events, symbols) => {
    const { status, stderr, rows } = await run(name, "tumbling:1d");
    expect(stderr).toMatch(
      new RegExp(`^${events} events, 0 duplicates, \\d+ ignored, 0 rejected, 0 late, 0 dropped\n$`),
    );
    expect([status, rows.length]).toEqual([0, symbols]);
  });

  it("gives Binance's 3 hourly candles of BTCUSDT", async () => {
    const candles = candlesIn(readFileSync(data("klines/BTCUSDT-1h-2019-04-01.csv"), "utf8"));
    expect(candles).toHaveLength(3);
    expect((await run("dumps/BTCUSDT-trades-2019-04-01.csv", "tumbling:1h")).rows).toMatchObject(
      candles,
    );
  });

  it("gives Binance's 48 half-hourly candles of PEPEUSDT, and its day", async () => {
    const name = "dumps/PEPEUSDT-aggTrades-2024-10-27.zip";
    const candles = candlesIn(readFileSync(data("klines/PEPEUSDT-30m-2024-10-27.csv"), "utf8"));
    expect(candles).toHaveLength(48);
    expect((await run(name, "tumbling:30m")).rows).toMatchObject(candles);
    expect((await run(name, "tumbling:1d")).rows).toMatchObject([
      {
        symbol: "PEPEUSDT",
        trades: 392_176,
        volume: "11316407147221",
        quoteVolume: "102790868.12776133",
        buyVolume: "5685318573656",
      },
    ]);
  });

  it("gives Binance's 7 whole minutes from a REST reply", async () => {
    const [entry] = await zipEntries("klines", data("klines/BTCUSDT-1m-2020-01-02.zip"));
    let text = "";
    for await (const chunk of entry!.open()) text += Buffer.from(chunk).toString();
    const rows = (await run("other/rest-aggTrades-BTCUSDT.json", "tumbling:1m")).rows.slice(1, -1);
    const candles = candlesIn(text).filter(({ start }) => rows.some((row) => row.start === start));
    expect(candles).toHaveLength(7);
    expect(rows).toMatchObject(candles);
  });

  it.each([
    "BTCUSDT-1h-2019-04-01.csv",
    "PEPEUSDT-30m-2024-10-27.csv",
    "BTCUSDT-1m-2020-01-02.zip",
  ])("says that %s holds klines", async (name) => {
    expect(await run(`klines/${name}`, "tumbling:1m")).toMatchObject({
      status: 1,
      stdout: "",
      stderr: expect.stringContaining("klines (candles)"),
    });
  });

  it("finds the 18 futures trades that are up to 143 ms behind another symbol's", async () => {
    const name = "captures/futures-4-symbols-2021-04-17.log.gz";
    expect((await run(name, "tumbling:1ms", "--delay", "0")).summary).toMatch(/ 18 late/);
    const { stdout } = await tidemark(["advise", data(name), "--window", "tumbling:1ms"]);
    expect(stdout).toMatch(/\n100,143,0\n$/);
  });
});
