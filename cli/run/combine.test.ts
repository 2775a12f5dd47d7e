import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parquetReadObjects } from "hyparquet";
import { expect, it } from "vitest";
import { lines, scratchFolders } from "../../engine/formats/testing/read";
import { runRows, tidemark } from "./testing/in-process";
import { T } from "./testing/trades";

const folderWith = scratchFolders();
const TRADES = lines(
  "symbol,time,price,qty",
  `BTCUSDT,${T},100,0.25`,
  `BTCUSDT.P,${T + 1},101,0.75`,
  `ETHUSDT,${T + 2},7,1`,
  `BTCUSDT.P,${T + 2000},102,1`,
);
const argsWith = (...more: string[]) => [
  join(folderWith({ "t.csv": TRADES }), "t.csv"),
  ...["--window", "1s", "--combine", "BTC=BTCUSDT+BTCUSDT.P", ...more],
];
const SHARES = [
  { symbol: "BTCUSDT", volume: "0.25", share: 0.25 },
  { symbol: "BTCUSDT.P", volume: "0.75", share: 0.75 },
];

it("prints a group's shares only when asked, in every format", async () => {
  expect((await runRows(argsWith())).rows[0]).not.toHaveProperty("shares");
  const args = argsWith("--with", "shares");
  const { rows } = await runRows([...args, "--fill"]);
  expect(rows.map(({ symbol, shares }) => [symbol, shares?.map(({ share }) => share)])).toEqual([
    ["BTC", [0.25, 0.75]],
    ["ETHUSDT", undefined],
    ["BTC", [0, 0]],
    ["BTC", [0, 1]],
  ]);
  expect(rows[0].shares).toEqual(SHARES);

  const printed = async (format: string) =>
    (await tidemark(["run", ...args, "--format", format])).stdout.split("\n")[1];
  expect(await printed("csv")).toContain(`,"${JSON.stringify(SHARES).replaceAll('"', '""')}"`);
  expect(await printed("table")).toMatch(/ BTCUSDT 25\.0%, BTCUSDT\.P 75\.0%$/);
  const output = join(folderWith({}), "out.parquet");
  await tidemark(["run", ...args, "--output", output]);
  const stored = await parquetReadObjects({ file: new Uint8Array(readFileSync(output)).buffer });
  expect(stored.slice(0, 2).map(({ shares }) => JSON.parse(shares))).toEqual([SHARES, null]);
});

it("takes several groups, and a group's name in --symbols", async () => {
  const volumes = async (...more: string[]) =>
    (await runRows(argsWith(...more))).rows.map(({ symbol, volume }) => `${symbol} ${volume}`);
  expect(await volumes("--combine", "ETH=ETHUSDT")).toEqual(["BTC 1", "ETH 1", "BTC 1"]);
  expect(await volumes("--symbols", "btc")).toEqual(["BTC 1", "BTC 1"]);
});

it("warns of a member that never traded, before its summary", async () => {
  const { stderr, summary } = await runRows(argsWith("--combine", "ETH=ETHUSDT+ETHUSD.P"));
  expect(stderr).toContain("There was no trade of ETHUSD.P for the group ETH.");
  expect(summary).toMatch(/^4 events/);
});

it.each([
  [["--combine", "ETHUSDT=SOLUSDT"], /group named ETHUSDT.*Rename the group/],
  [["--engine", "flink"], /Flink can't run combine/],
])("refuses %j", async (more, cause) => {
  const { status, stderr } = await tidemark(["run", ...argsWith(...more)]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(cause)]);
});

it("refuses --with shares where there is no group", async () => {
  const { status, stderr } = await tidemark(["run", "-", "--window", "1s", "--with", "shares"]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/needs a group/)]);
});
