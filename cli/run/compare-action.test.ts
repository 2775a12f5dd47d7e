import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratchFolders } from "../../engine/formats/testing/read";
import { naiveScore } from "../../engine/queries/testing/naive-score";
import { stormyHour } from "../../engine/queries/testing/storms";
import { hasPublicData, publicPath } from "../../testing/public-data";
import { jsonLines, runRows, tidemark } from "./testing/in-process";
import { dumpAt, everySecond, T } from "./testing/trades";

const folderWith = scratchFolders();
const dump = join(folderWith({ "a.csv": dumpAt(everySecond(20)) }), "a.csv");

async function compared(args: string[], input?: string) {
  const ran = await tidemark(["compare", ...args, "--format", "jsonl"], { input });
  return { ...ran, rows: jsonLines(ran.stdout) };
}

it("reads standard input once for every combination, and names the keys that vary", async () => {
  const trades = stormyHour(2, 1).slice(850, 1150);
  const input = trades.map((each) => JSON.stringify(each)).join("\n");
  const lists = [
    "--window",
    "tumbling:2s,session:1s",
    "--delay",
    "0,auto:90,inf",
    "--quiet",
    "none,1s",
  ];
  const { rows } = await compared(["-", ...lists, "--with", "held,closeWait"], input);
  expect(rows).toHaveLength(12);
  expect(Object.keys(rows[0]).slice(0, 5)).toEqual([
    "window",
    "delay",
    "lateness",
    "quiet",
    "events",
  ]);
  for (const { window, delay, quiet, ...row } of rows) {
    const definition = { window, delay: String(delay), quiet: quiet ? `${quiet}ms` : undefined };
    const { wait, closeWait, ...counts } = naiveScore(definition, trades);
    expect(row).toMatchObject({
      ...counts,
      waitMax: wait?.max ?? null,
      closeWaitMax: closeWait?.max ?? null,
    });
  }
});

it("leaves a key out where it doesn't apply, and refuses it if it applies nowhere", async () => {
  const args = [dump, "--window", "tumbling:5s", "--idle", "1s,2s"];
  const { stdout } = await tidemark([
    "compare",
    ...args,
    "--watermark",
    "shared,slowest",
    "--time",
    "event,ingestion",
  ]);
  expect(stdout.split("\n").map((line) => line.split(",").slice(2, 5).join(" "))).toEqual([
    "watermark idle time",
    "shared  event",
    "shared  ingestion",
    "slowest 1000 event",
    "slowest 1000 ingestion",
    "slowest 2000 event",
    "slowest 2000 ingestion",
    "",
  ]);
  expect(await compared(args)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("only to the slowest"),
  });
});

it("shows a key with one value, if some combinations are run without it", async () => {
  const flags = ["--window", "tumbling:5s", "--watermark", "shared,slowest", "--quiet", "1s"];
  expect((await compared([dump, ...flags])).rows).toMatchObject([
    { watermark: "shared", quiet: 1000 },
    { watermark: "slowest", quiet: null },
  ]);
});

it("calls waits estimates where the input has no receive times", async () => {
  const { rows, stderr } = await compared([dump, "--window", "tumbling:5s"]);
  expect(rows).toMatchObject([{ delay: 1000, windows: 4, waitMax: 1000 }]);
  expect(stderr).toContain("Waits are estimates");
});

it.each([
  [["--delay", "1s,,2s"], 'delay ""'],
  [["--delay", Array.from({ length: 257 }, (_, ms) => `${ms}ms`).join()], "limit of 256"],
  [["--with", "firedAt"], "closeWait, held"],
  [["--output", "rows.parquet"], "Name a .csv or .jsonl"],
])("refuses %j", async (flags, cause) => {
  const ran = await tidemark(["compare", dump, "--window", "tumbling:5s", ...flags]);
  expect(ran).toMatchObject({ status: 2, stderr: expect.stringContaining(cause) });
});

it("prints firedAt as a time, and as nothing for a window that the input's end fired", async () => {
  const args = [dump, "--window", "tumbling:10s", "--delay", "2s", "--with", "firedAt"];
  const { stdout } = await tidemark(["run", ...args]);
  expect(stdout.split("\n").map((line) => line.split(",").at(-1))).toEqual([
    "firedAt",
    "2024-01-01T00:00:12.000Z",
    "",
    "",
  ]);
  expect((await runRows(args)).rows.map(({ firedAt }) => firedAt)).toEqual([T + 12_000, null]);
  const { stderr } = await runRows([dump, "--window", "tumbling:10s", "--with", "firedAt"]);
  expect(stderr).toContain("nothing fires before the end. Give a --delay.");
});

describe.skipIf(!hasPublicData)("a real capture whose clock was 1.27 s behind", () => {
  it("has its waits put right", async () => {
    const capture = publicPath("data/captures/spot-btcusdt-2024-08-09.log.gz");
    const { rows, stderr } = await compared([capture, "--window", "tumbling:1s", "--delay", "0"]);
    expect(stderr).toMatch(/clock seems 1\.2[67]\d* s behind/);
    expect(rows[0].waitMedian).toBeGreaterThan(0);
    expect(rows[0].waitMedian).toBeLessThan(1000);
  });
});
