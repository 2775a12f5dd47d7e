import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { asyncBufferFromFile, parquetReadObjects } from "hyparquet";
import { afterEach, expect, it, vi } from "vitest";
import { lines, scratchFolders } from "../../engine/formats/testing/read";
import { jsonLines, tidemark } from "./testing/in-process";
import { dumpAt, T } from "./testing/trades";

const folderWith = scratchFolders();
const TRADES = lines(
  "symbol,time,price,qty,side",
  `BTCUSDT,${T},42000.5,0.25,buy`,
  `PEPEUSDT,${T + 1},0.00000238,1000,sell`,
);
const CSV = lines(
  "symbol,start,end,open,high,low,close,vwap,volume,quoteVolume,buyVolume,sellVolume,trades,late",
  "BTCUSDT,2024-01-01T00:00:00.000Z,2024-01-01T00:01:00.000Z,42000.5,42000.5,42000.5,42000.5,42000.5,0.25,10500.125,0.25,0,1,0",
  "PEPEUSDT,2024-01-01T00:00:00.000Z,2024-01-01T00:01:00.000Z,0.00000238,0.00000238,0.00000238,0.00000238,0.00000238,1000,0.00238,0,1000,1,0",
);

afterEach(() => vi.unstubAllEnvs());

/** `@name` in a flag is a file beside the input. */
async function run(content: string, flags: string[] = [], terminal = false) {
  const folder = folderWith({ "in.csv": content, "old.csv": "old" });
  const args = ["@in.csv", "--window", "tumbling:1m", ...flags].map((arg) =>
    arg.replace(/^@/, `${folder}/`),
  );
  const ran = await tidemark(["run", ...args], { terminal });
  return {
    ...ran,
    folder,
    files: readdirSync(folder),
    read: (name: string) => readFileSync(join(folder, name), "utf8"),
  };
}

it("prints CSV to a pipe, and only results", async () => {
  expect((await run(TRADES)).stdout).toBe(CSV);
});

it("prints a table to a terminal, with its numbers lined up at the point", async () => {
  vi.stubEnv("NO_COLOR", "1");
  const [header, first, second] = (await run(TRADES, [], true)).stdout.split("\n") as [
    string,
    string,
    string,
  ];
  expect(header).toMatch(/^symbol +start +end +open /);
  expect(first.indexOf("2024")).toBe(header.indexOf("start"));
  expect(first.indexOf(".5")).toBe(second.indexOf(".00000238"));
  expect([first.length, second.length]).toEqual([header.length, header.length]);
});

it("has a bold header on a terminal, without NO_COLOR", async () => {
  vi.stubEnv("NO_COLOR", "");
  vi.stubEnv("TERM", "xterm");
  expect((await run(TRADES, [], true)).stdout.startsWith("\x1b[1msymbol")).toBe(true);
  expect((await run(TRADES, ["--format", "table"])).stdout).not.toContain("\x1b");
});

it("writes a file in the format of its name", async () => {
  const csv = await run(TRADES, ["--output", "@old.csv"], true);
  expect([csv.stdout, csv.read("old.csv"), csv.files]).toEqual(["", CSV, ["in.csv", "old.csv"]]);
  const rows = jsonLines((await run(TRADES, ["--output", "@out.jsonl"])).read("out.jsonl"));
  expect(rows).toMatchObject([
    { start: T, quoteVolume: "10500.125", trades: 1 },
    { open: "0.00000238" },
  ]);

  const { folder } = await run(TRADES, ["--output", "@out.parquet"]);
  const stored = await parquetReadObjects({
    file: await asyncBufferFromFile(join(folder, "out.parquet")),
  });
  expect(stored).toEqual(
    rows.map((row) => ({
      ...row,
      start: new Date(row.start),
      end: new Date(row.end),
      trades: 1n,
      late: 0n,
    })),
  );
});

it("writes late events as CSV for that ending, and otherwise as JSON Lines", async () => {
  const late = async (name: string) =>
    (await run(dumpAt([0, 61_000, 1]), ["--delay", "0", "--late", `@${name}`])).read(name);
  expect(jsonLines(await late("late.txt"))).toMatchObject([
    { id: 2, outcome: "dropped", neededDelay: 1001 },
  ]);
  expect(await late("late.csv")).toBe(
    lines(
      "symbol,id,time,price,quantity,arrival,watermark,windowEnd,outcome,cause,neededDelay",
      "UNKNOWN,2,2024-01-01T00:00:00.001Z,100,1,2024-01-01T00:01:01.000Z,2024-01-01T00:01:01.000Z,2024-01-01T00:01:00.000Z,dropped,reordered,1001",
    ),
  );
});

it.each(["old.csv", "new.jsonl", "new.parquet"])(
  "leaves no half of %s when it fails",
  async (name) => {
    const minutes = dumpAt(Array.from({ length: 8000 }, (_, at) => at * 60_000));
    const ran = await run(`${minutes}broken\n`, [
      "--delay",
      "0",
      "--strict",
      "--output",
      `@${name}`,
      "--late",
      "@late.csv",
    ]);
    expect([ran.status, ran.files, ran.read("old.csv")]).toEqual([1, ["in.csv", "old.csv"], "old"]);
  },
);

it.each([
  [["--output", "@in.csv"], 2, /--output is also an input/],
  [["--output", "@a.csv", "--late", "@a.csv"], 2, /--late is the same as --output/],
  [["--output", "@a.xlsx"], 2, /Name a .csv, .jsonl or .parquet file/],
  [["--output", "@a.parquet", "--format", "csv"], 2, /doesn't go with/],
  [["--output", "@new/"], 2, /it is a folder/],
  [["--output", "ftp://127.0.0.1/a"], 2, /Use a file, kafka:/],
  [["--output", "@missing/a.csv"], 1, /no such file or folder/],
])("refuses %j before it reads", async (flags, status, cause) => {
  const ran = await run(TRADES, flags);
  expect(ran).toMatchObject({
    status,
    stderr: expect.stringMatching(cause),
    files: ["in.csv", "old.csv"],
  });
  expect(ran.read("in.csv")).toBe(TRADES);
});

it.each(["=1+1", "+A1", "@SUM(A1)"])(
  "keeps the symbol %s from running as a formula",
  async (symbol) => {
    const { stdout } = await run(lines("symbol,time,price,qty", `${symbol},${T},1,1`));
    expect(stdout.split("\n")[1]!.split(",")[0]).toBe(`'${symbol}`);
  },
);
