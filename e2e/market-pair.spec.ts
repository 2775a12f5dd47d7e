import { execFile } from "node:child_process";
import { readFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { readReceived } from "../testing/exchange/exchange";
import { startMarketPair } from "../testing/market-pair";
import { hasPublicData } from "../testing/public-data";
import { BIN, expect } from "./fixtures";
import { test } from "./worked-feed";

const SPEED = 100;
const KEYS = { window: "100ms", delay: "0", lateness: "100ms", combine: "ETH=ETHUSDT+ETHUSDT.P" };
const FLAGS = Object.entries(KEYS).flatMap(([key, value]) => [`--${key}`, value]);

async function tidemark(args: string[], input = "") {
  const running = promisify(execFile)(process.execPath, [BIN, ...args], { maxBuffer: Infinity });
  running.child.stdin!.end(input);
  return (await running).stdout;
}

const jsonLines = (text: string) =>
  text
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
const clock = (time: number) => new Date(time).toISOString().slice(11, 23);
const digits = (value, least = 0) =>
  new Intl.NumberFormat("en", { minimumFractionDigits: least, maximumFractionDigits: 18 }).format(
    value,
  );

test.skip(!hasPublicData, "The captures are missing.");

test("real spot and futures trades show the late trades and rows that run gives on the export", async ({
  serve,
  dashboard,
  page,
}, testInfo) => {
  // With REST down, the tape has just what the two sockets bring.
  const { spot, futures, flags, close } = await startMarketPair({ rest: false });
  const sent = [
    ...readReceived("pair-spot-ethusdt-2024-08-08").map((one) => ({ ...one, by: spot })),
    ...readReceived("pair-futures-ethusdt-2024-08-08").map((one) => ({ ...one, by: futures })),
  ].sort((one, other) => one.receivedAt - other.receivedAt);
  const source = [
    "--source",
    "binance,binance-futures",
    "--symbols",
    "ETHUSDT",
    "--stream",
    "trade",
  ];
  const { url, call } = await serve(...source, ...flags);
  const { id } = await call("POST", "/api/windows", { name: "Pair", position: 0, ...KEYS });
  await page.goto(url);
  for (const exchange of [spot, futures]) await exchange.subscribed("ETHUSDT");
  const health = () => call("GET", "/api/health");
  await expect.poll(async () => (await health()).source.progress).toBeUndefined();

  const began = performance.now();
  for (const { trade, receivedAt, by } of sent) {
    const waitMs = began + (receivedAt - sent[0].receivedAt) / SPEED - performance.now();
    if (waitMs >= 1) await sleep(waitMs);
    by.publish([trade]);
  }
  await expect(dashboard.panel).toContainText("of 20,182 trades");

  let exported = "";
  const exportAll = async () => {
    exported = await tidemark(["export", ...(await health()).exportArguments, "--format", "jsonl"]);
    return exported.split("\n").length - 1;
  };
  await expect.poll(exportAll).toBe(20_182);
  const lateFile = testInfo.outputPath("late.jsonl");
  const output = ["--with", "shares", "--format", "jsonl", "--late", lateFile];
  const rows = jsonLines(await tidemark(["run", "-", ...FLAGS, ...output], exported));
  const late = jsonLines(await readFile(lateFile, "utf8"));
  const count = (outcome: string) => late.filter((event) => event.outcome === outcome).length;
  expect(new Set(late.map(({ symbol }) => symbol))).toEqual(new Set(["ETHUSDT", "ETHUSDT.P"]));

  // All of both by the routes, and then as much as the page has room for.
  const read = (what: string) => call("GET", `/api/windows/${id}/${what}symbol=ETH&limit=100000`);
  expect((await read("late?")).events).toEqual(late);
  // A window that took no trade is a row on the page, and none of the command's.
  const served = (await read("results?with=shares&")).results;
  expect(served.filter(({ trades }) => trades > 0)).toMatchObject(rows);

  await dashboard.expectLate(count("updated"), 0, count("dropped"));
  for (const [at, { time, symbol }] of late.toReversed().slice(0, 5).entries()) {
    const market = symbol === "ETHUSDT" ? "Spot" : "Futures";
    await expect(dashboard.lateTrades.nth(at)).toContainText(`${clock(time)}${market}`);
  }
  await dashboard.showTable("Pair");
  const table = dashboard.card("Pair").locator("tbody tr");
  await expect(table.nth(7)).toBeAttached();
  const cells = (await table.allInnerTexts()).map((text) => text.trim().split(/\s*\t\s*/));
  const shown = cells.filter(([, vwap]) => vwap !== "–");
  expect(shown).not.toEqual([]);
  for (const [at, [bounds, vwap, volume, ofSpot, , trades, revised]] of shown.entries()) {
    const row = rows.at(-1 - at);
    expect(bounds).toContain(clock(row.start).slice(0, -2));
    expect(Number(vwap.replace(",", ""))).toBeCloseTo(Number(row.vwap), 1);
    // A share near either end is written with < or >.
    expect(parseFloat(ofSpot.replace(/^[<>]/, ""))).toBeCloseTo(100 * row.shares[0].share, 0);
    expect([volume, trades, revised]).toEqual(
      [row.volume, row.trades, row.late].map((each) => digits(each)),
    );
  }
  await close();
});
