import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { scratchFolders } from "../../engine/formats/testing/read";
import { hasPublicData, publicPath } from "../../testing/public-data";
import { runRows, tidemark } from "./testing/in-process";
import { T } from "./testing/trades";

/** DuckDB takes a CSV's types from its first 20,480 rows. */
const WHOLE_ROWS = 21_000;

const folder = scratchFolders()({
  "in.csv": [
    "symbol,time,price,qty,side",
    // 999 comes after 673012 as text.
    ...Array.from({ length: WHOLE_ROWS }, (_, at) => {
      return `DOGEUSDT,${T + at * 1000},2,${[673012, 999][at] ?? 1},buy`;
    }),
    `BTCUSDT,${T + WHOLE_ROWS * 1000},42000.12345678,0.37000001,sell`,
    `BTCUSDT,${T + WHOLE_ROWS * 1000 + 1000},42000.5,0.375,buy`,
    `BTCUSDT,${T + 500},41999.25,0.25,buy\n`,
  ].join("\n"),
});
const input = join(folder, "in.csv");

let database: DuckDBInstance;
beforeAll(async () => {
  const offline = { autoinstall_known_extensions: "false", autoload_known_extensions: "false" };
  database = await DuckDBInstance.create(":memory:", { ...offline, threads: "1" });
});
afterAll(() => database.closeSync());

async function query(sql: string) {
  const connection = await database.connect();
  const rows = (await connection.runAndReadAll(sql)).getRowObjectsJson();
  connection.closeSync();
  return rows;
}

async function write(source: string, name: string, flags: string) {
  const path = join(folder, name);
  const ran = await tidemark(["run", source, ...flags.split(" "), "--output", path]);
  expect(ran.status, ran.stderr).toBe(0);
  expect(ran.stderr).not.toMatch(/rounded|as strings/);
  return path;
}

const writeSeconds = (name: string, flags: string) =>
  write(input, name, `--window 1s --delay 1s ${flags}`);

async function figuresOf(path: string) {
  const [figures] = await query(
    `SELECT any_value(typeof(volume)) AS type, max(volume) AS most, max(high) AS high,
       sum(volume) FILTER (symbol = 'BTCUSDT') AS btc,
       sum(quoteVolume) FILTER (symbol = 'BTCUSDT') AS quote,
       sum(volume) FILTER (symbol = 'DOGEUSDT') AS doge
     FROM '${path}'`,
  );
  return figures;
}

describe("DuckDB", () => {
  it("loses the fractions of a plain CSV that starts with whole coins", async () => {
    const path = await writeSeconds("text.csv", "--decimals text");
    expect(await figuresOf(path)).toMatchObject({ type: "BIGINT", btc: "0" });
  });

  it.each([
    ["decimal", "csv"],
    ["decimal", "jsonl"],
    ["float", "parquet"],
  ])("sums --decimals %s in a .%s as doubles", async (form, ending) => {
    expect(await figuresOf(await writeSeconds(`${form}.${ending}`, `--decimals ${form}`))).toEqual({
      type: "DOUBLE",
      most: 673012,
      high: 42000.5,
      btc: expect.closeTo(0.74500001, 12),
      quote: expect.closeTo(31290.2335990098, 8),
      doge: 695009,
    });
  });

  it("sums DECIMAL columns exactly, in results and in late events", async () => {
    const late = join(folder, "late.parquet");
    const path = await writeSeconds("decimal.parquet", `--decimals decimal --late ${late}`);
    expect(await figuresOf(path)).toEqual({
      type: "DECIMAL(38,18)",
      most: "673012.000000000000000000",
      high: "42000.500000000000000000",
      btc: "0.745000010000000000",
      quote: "31290.23359900983456780000",
      doge: "695009.000000000000000000",
    });
    // A filter goes by the statistics of the row groups, so those must be right too.
    expect(
      await query(`SELECT symbol FROM '${path}' WHERE volume > 1000 OR low > 42000.2`),
    ).toEqual([{ symbol: "DOGEUSDT" }, { symbol: "BTCUSDT" }]);
    expect(await query(`SELECT max(price) AS price, sum(quantity) AS lost FROM '${late}'`)).toEqual(
      [{ price: "41999.250000000000000000", lost: "0.250000000000000000" }],
    );
  });

  it.skipIf(!hasPublicData)("adds up separate runs on real dumps to the last digit", async () => {
    const dumps = ["BTCUSDT-trades-2019-04-01.csv", "PEPEUSDT-aggTrades-2024-10-27.zip"];
    const wanted = [];
    for (const [at, name] of dumps.entries()) {
      const dump = publicPath(`data/dumps/${name}`);
      await write(dump, `real-${at}.parquet`, "--window 1m --decimals decimal");
      const [{ high, low, volume, quoteVolume }] = (await runRows([dump, "--window", "1d"])).rows;
      wanted.push({ high, low, volume, quoteVolume });
    }
    const plain = (figure: string, column: string) =>
      `rtrim(rtrim(${figure}(${column})::VARCHAR, '0'), '.') AS ${column}`;
    const figures = await query(
      `SELECT ${plain("max", "high")}, ${plain("min", "low")}, ${plain("sum", "volume")},
         ${plain("sum", "quoteVolume")}
       FROM '${folder}/real-*.parquet' GROUP BY symbol ORDER BY symbol`,
    );
    expect(figures).toEqual(wanted);
  });
});
