import { readFileSync } from "node:fs";
import { join } from "node:path";
import { asyncBufferFromFile, parquetReadObjects } from "hyparquet";
import { describe, expect, it } from "vitest";
import { lines, scratchFolders } from "../../engine/formats/testing/read";
import { jsonLines, tidemark } from "./testing/in-process";
import { T } from "./testing/trades";

const folderWith = scratchFolders();
const MARKET_WORDS = /trade|symbol|price|vwap|volume|quantity|candle/i;

/** The last comes 2.5 s after its window's end. */
const CLICKS = lines(
  "key,id,time,arrival",
  `/cart,1,${T},${T}`,
  `fridge-0,2,${T + 100},${T + 100}`,
  `,3,${T + 200},${T + 200}`,
  `/cart,4,${T + 3500},${T + 3500}`,
  `/cart,5,${T + 300},${T + 3600}`,
);

/** `@name` in a flag is a file beside the input. */
async function command(line: string, content = CLICKS) {
  const folder = folderWith({ "in.csv": content });
  const [name, ...flags] = line.split(" ").map((arg) => arg.replace(/^@/, `${folder}/`));
  const ran = await tidemark([name!, join(folder, "in.csv"), ...flags, "--events"]);
  const path = (file: string) => join(folder, file);
  const said = (ran.stdout + ran.stderr).replaceAll(folder, "");
  return { ...ran, said, path, read: (file: string) => readFileSync(path(file), "utf8") };
}

async function rows(flags: string, content?: string) {
  const { status, stdout, stderr } = await command(`run ${flags} --format jsonl`, content);
  expect(status, stderr).toBe(0);
  return jsonLines(stdout);
}

const second = (key: string, at: number, events: number, late = 0) => ({
  ...{ key, start: T + at * 1000, end: T + (at + 1) * 1000 },
  ...{ events, late },
});

describe("run --events", () => {
  it("takes --watermark key for a watermark of each key's own", async () => {
    const quiet = lines("key,time", `a,${T + 5000}`, `b,${T}`);
    expect(await rows("--window 1s --delay 0 --watermark key", quiet)).toHaveLength(2);
    expect(await rows("--window 1s --delay 0", quiet)).toHaveLength(1);
  });

  it("counts by key, with keys as they were written", async () => {
    const all = await rows("--window 1s");
    expect(all).toHaveLength(4);
    expect(all).toEqual(
      expect.arrayContaining([
        ...[second("/cart", 0, 2), second("fridge-0", 0, 1)],
        ...[second("", 0, 1), second("/cart", 3, 1)],
      ]),
    );
  });

  it("has the same columns in CSV, a table and Parquet", async () => {
    const flags = "run --window 1s --symbols fridge-0";
    expect((await command(flags)).stdout).toBe(
      lines(
        "key,start,end,events,late",
        "fridge-0,2024-01-01T00:00:00.000Z,2024-01-01T00:00:01.000Z,1,0",
      ),
    );
    expect((await command(`${flags} --format table`)).stdout).toBe(
      lines(
        "key       start                 end                   events  late",
        "fridge-0  2024-01-01T00:00:00Z  2024-01-01T00:00:01Z       1     0",
      ),
    );
    const { path } = await command(`${flags} --output @out.parquet`);
    const file = await asyncBufferFromFile(path("out.parquet"));
    expect(await parquetReadObjects({ file })).toEqual([
      { key: "fridge-0", start: new Date(T), end: new Date(T + 1000), events: 1n, late: 0n },
    ]);
  });

  it("writes late events with no amounts", async () => {
    const { read } = await command("run --window 1s --delay 0 --late @late.jsonl");
    expect(jsonLines(read("late.jsonl"))).toEqual([
      {
        ...{ key: "/cart", id: 5, time: T + 300, arrival: T + 3600, watermark: T + 3500 },
        ...{ windowEnd: T + 1000, outcome: "dropped", cause: "reordered", neededDelay: 2501 },
      },
    ]);
  });

  it("gives every firing with its moment, and empty windows", async () => {
    const flags = "--window 1s --symbols /cart --delay 0 --lateness 5s";
    expect(await rows(`${flags} --emit firings --with firedAt --fill`)).toEqual([
      { ...second("/cart", 0, 1), firedAt: T + 3500 },
      { ...second("/cart", 0, 2, 1), firedAt: T + 3600 },
      { ...second("/cart", 1, 0), firedAt: null },
      { ...second("/cart", 2, 0), firedAt: null },
      { ...second("/cart", 3, 1), firedAt: null },
    ]);
  });

  it("gives sessions, bars and groups", async () => {
    expect(await rows("--window session:1s --symbols /cart")).toEqual([
      { key: "/cart", start: T, end: T + 1300, events: 2, late: 0 },
      { key: "/cart", start: T + 3500, end: T + 4500, events: 1, late: 0 },
    ]);
    expect((await rows("--window count:2 --symbols /cart"))[0]).toMatchObject({
      key: "/cart",
      events: 2,
      seq: 1,
    });
    expect(await rows("--window 1m --combine Both=/cart+fridge-0 --symbols Both")).toMatchObject([
      { key: "Both", events: 4 },
    ]);
  });

  it("takes the empty key, and one with a comma, in --symbols", async () => {
    const content = CLICKS + lines(`"a,b",6,${T},${T + 3600}`);
    const keys = (await rows("--window 1m --symbols a\\,b,", content)).map(({ key }) => key);
    expect(keys.sort()).toEqual(["", "a,b"]);
  });
});

it.each([
  ["run --window volume:10", /volume:10.*events have none/],
  ["compare --window 1s,notional:10", /notional:10.*events have none/],
  ["run --window 1s --combine a=b+c --with shares", /--with shares needs amounts/],
  ["advise --window 1s --assume-symbol A", /--assume-symbol doesn't go with --events/],
  ["run --window 1s --stream trade", /--stream .* --events/],
  ["run --window 1s --engine flink", /Flink can't run --events/],
  [`run --window 1s --symbols ${"k".repeat(257)}`, /--symbols .* limit of 256/],
])("refuses %s with --events", async (line, message) => {
  expect(await command(line)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

it("advises and compares as for trades", async () => {
  expect((await command("advise --window 1s")).stdout).toContain("\n100,2501,0\n");
  const { stdout } = await command(
    "compare --window 1s --delay 0,3s --symbols /cart --format jsonl",
  );
  expect(jsonLines(stdout)).toMatchObject([
    { delay: 0, events: 3, dropped: 1 },
    { delay: 3000, events: 3, dropped: 0 },
  ]);
});

describe("nothing speaks of markets", () => {
  it.each([
    "run --window 1s --delay 0 --disorder 50%/1s --symbols /cart,none",
    "run --window 1s --combine all=/cart+none",
    "advise --window 1s",
    "advise --window session:1s --max-wait 1s --max-dropped 0%",
    "compare --window 1s --delay 0,1s --with held,closeWait",
  ])("in %s", async (line) => {
    const { status, said } = await command(line);
    expect(status).toBe(0);
    expect(said).not.toMatch(MARKET_WORDS);
  });

  it("when no event can be read", async () => {
    const { status, said } = await command("run --window 1s", lines("key,time", "a,never"));
    expect(status).toBe(1);
    expect(said).not.toMatch(MARKET_WORDS);
  });

  it("when --fill meets a stray time", async () => {
    const stray = lines("key,time", `,${T}`, `,${T + 2e11}`);
    const { said } = await command("run --window 1s --fill", stray);
    expect(said).toContain("empty windows");
    expect(said).not.toMatch(MARKET_WORDS);
  });

  it("in a report", async () => {
    const { read } = await command("advise --window 1s --report @why.html");
    expect(read("why.html").replace(/<[^>]*>/g, "")).not.toMatch(MARKET_WORDS);
  });
});
