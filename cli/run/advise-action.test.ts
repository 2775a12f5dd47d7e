import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratchFolders } from "../../engine/formats/testing/read";
import { stormyHour } from "../../engine/queries/testing/storms";
import { jsonLines, runRows, tidemark } from "./testing/in-process";
import { dumpAt } from "./testing/trades";

const folderWith = scratchFolders();
const file = join(
  folderWith({ "a.csv": dumpAt(Array.from({ length: 3000 }, (_, at) => at * 37)) }),
  "a.csv",
);
const DISORDER = ["--disorder", "30%/3s"];

it.each(["tumbling:1s", "sliding:5s/1s"])(
  "advises the least delay that keeps each promise, for %s",
  async (window) => {
    const args = [file, "--window", window, ...DISORDER];
    const advice = jsonLines((await tidemark(["advise", ...args, "--format", "jsonl"])).stdout);
    const lateAt = async (delay: number) =>
      Number(/(\d+) late/.exec((await runRows([...args, "--delay", `${delay}ms`])).summary!)![1]);
    expect(advice.map(({ target }) => target)).toEqual(["90", "99", "99.9", "99.99", "100"]);
    for (const { target, delay, late } of advice) {
      const allowed = Math.floor((3000 * (10_000 - Math.round(target * 100))) / 10_000);
      expect(await lateAt(delay)).toBe(late);
      expect(late).toBeLessThanOrEqual(allowed);
      expect(await lateAt(delay - 1)).toBeGreaterThan(allowed);
    }
  },
);

it("advises no delay for bars", async () => {
  const { stdout } = await tidemark(["advise", file, "--window", "count:10", ...DISORDER]);
  expect(stdout).toBe("target,delay,late\n90,0,0\n99,0,0\n99.9,0,0\n99.99,0,0\n100,0,0\n");
});

it("says that advice for sessions is approximate", async () => {
  expect(
    (await tidemark(["advise", file, "--window", "session:20ms", ...DISORDER])).stderr,
  ).toContain("approximate");
});

it("gives no advice without a trade", async () => {
  const ran = await tidemark(["advise", "-", "--window", "tumbling:1s"], {
    input: "time,price,qty\n",
  });
  expect(ran).toMatchObject({ status: 1, stdout: "" });
});

const jsonFile = (name: string, trades: object[]) =>
  join(folderWith({ [name]: trades.map((each) => JSON.stringify(each)).join("\n") }), name);
const STORMS = stormyHour(1, 5);

describe("with a goal", () => {
  const args = [jsonFile("storms.jsonl", STORMS), "--window", "tumbling:5s", "--format", "jsonl"];

  it("gives a delay and a lateness, with the row that `compare` then gives", async () => {
    const ran = await tidemark(["advise", ...args, "--max-wait", "4s", "--max-dropped", "0.01%"]);
    const [{ verdict, ...row }, ...more] = jsonLines(ran.stdout);
    expect([verdict, more]).toEqual(["met", []]);
    expect(row.waitMax).toBeLessThanOrEqual(4000);
    expect(row.dropped).toBe(Math.floor(STORMS.length / 10_000));
    expect(Math.min(row.delay, row.lateness)).toBeGreaterThan(0);
    const flags = /--delay \S+ --lateness [^:]+/.exec(ran.stderr)![0].split(" ");
    expect(jsonLines((await tidemark(["compare", ...args, ...flags])).stdout)).toEqual([row]);
    expect(ran.stderr).toContain("Rests on 17,983 trades over 59 min 59 s: too few");
  });

  it("says when no setting will do, and what comes nearest", async () => {
    const ran = await tidemark(["advise", ...args, "--max-wait", "10ms"]);
    expect(jsonLines(ran.stdout)).toMatchObject([{ verdict: "unmet", dropped: 17 }]);
    expect(ran.stderr).toContain("not even 0, gives first results within 10 ms");
  });

  it.each([
    ["--max-dropped", "0.1"],
    ["--max-dropped", "101%"],
    ["--max-wait", "2"],
  ])("refuses %s %s", async (flag, value) => {
    const ran = await tidemark(["advise", ...args, flag, value]);
    expect(ran).toMatchObject({ status: 2, stderr: expect.stringContaining(`${flag} "${value}"`) });
  });
});

it("tells of the wait that a delay of 0 hides, and that a minute is too little", async () => {
  const trades = Array.from({ length: 600 }, (_, at) => ({
    ...STORMS[0],
    symbol: at % 300 === 0 ? "ETHUSDT" : "BTCUSDT",
    time: STORMS[0]!.time + 100 * at,
    arrival: STORMS[0]!.time + 100 * at,
  }));
  const flags = ["--window", "tumbling:1s", "--watermark", "slowest"];
  const { stdout, stderr } = await tidemark(["advise", jsonFile("slow.jsonl", trades), ...flags]);
  expect(stdout).toContain("100,0,0");
  expect(stderr).toContain("first results already wait 15 s, and 29 s at worst");
  expect(stderr).toContain("Rests on 600 trades over 59 s: too short");
});

describe("the report", () => {
  const args = ["--window", "tumbling:5s", "--max-wait", "4s", "--format", "jsonl"];

  it("holds the span, the lags, the settings and the choice, and asks for nothing else", async () => {
    const [input, report] = [jsonFile("<b>.jsonl", STORMS), join(folderWith({}), "why.html")];
    const ran = await tidemark(["advise", input, ...args, "--delay", "250ms", "--report", report]);
    const [{ delay, dropped }] = jsonLines(ran.stdout);
    const page = readFileSync(report, "utf8");
    expect(page).toContain("14 Nov 2023 22:14:00 to 14 Nov 2023 23:1");
    expect(page).toContain("<td>Up to 5 s</td>");
    expect(page).toMatch(/Delay 250 ms, lateness 0 ms<small>Shared.* · present/);
    expect(page).toMatch(
      new RegExp(`Delay ${delay / 1000} s, [^\\n]* · chosen.*<td>${dropped}<small>`),
    );
    expect(page).toContain("&#60;b&#62;.jsonl");
    expect(page).not.toMatch(/<b>|<script|https?:|src=|url\(|@import/);
  });

  it("leaves no file if there is no trade, and never replaces the input", async () => {
    const report = join(folderWith({}), "why.html");
    await tidemark(["advise", "-", ...args, "--report", report], { input: "time,price,qty\n" });
    expect(existsSync(report)).toBe(false);
    const ran = await tidemark(["advise", file, ...args, "--report", file]);
    expect(ran).toMatchObject({ status: 2, stderr: expect.stringContaining("is also an input") });
  });
});
