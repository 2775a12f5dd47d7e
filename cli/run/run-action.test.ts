import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { lines, scratchFolders } from "../../engine/formats/testing/read";
import { runRows, tidemark } from "./testing/in-process";
import { dumpAt, everySecond, T } from "./testing/trades";

const folderWith = scratchFolders();
const MINUTES = ["--window", "tumbling:1m"];
const fileOf = (content: string) =>
  join(folderWith({ "BTCUSDT-trades-1.csv": content }), "BTCUSDT-trades-1.csv");
const run = (content: string, ...flags: string[]) =>
  runRows([fileOf(content), ...MINUTES, ...flags]);

describe("inputs that are easy to get wrong", () => {
  it("gives two adjacent minutes where times change their unit", async () => {
    const dump = lines(
      "1,100,1,100,1735689599999,True,True",
      "2,100,1,100,1735689600000000,True,True",
    );
    const { rows, summary } = await run(dump, "--delay", "0");
    expect(rows.map(({ start }) => start)).toEqual([1735689540000, 1735689600000]);
    expect(summary).toBe("2 events, 0 duplicates, 0 ignored, 0 rejected, 0 late, 0 dropped");
  });

  it("counts a repeated row once, unless asked to keep it", async () => {
    const twice = dumpAt([0]).repeat(2);
    expect(await run(twice)).toMatchObject({
      rows: [{ trades: 1 }],
      summary: expect.stringContaining("1 event, 1 duplicate,"),
    });
    expect((await run(twice, "--keep-duplicates")).rows).toMatchObject([{ trades: 2 }]);
  });

  it.each([
    [`1,100,1,100,${T},true`, `2,0,0,0,${T},true`, `3,102,1,102,${T},true`],
    [`1,100,1,1,1,${T},True,True`, `2,0,0,-1,-1,${T},True,True`, `3,102,1,2,2,${T},True,True`],
    [`2,0,0,-1,-1,${T},True,True`, `1,100,1,1,1,${T},True,True`, `3,102,1,2,2,${T},True,True`],
  ])("ignores a placeholder among %s %s", async (...dump) => {
    const { rows, summary } = await run(lines(...dump));
    expect(rows).toMatchObject([{ low: "100", vwap: "101", trades: 2 }]);
    expect(summary).toContain("1 ignored, 0 rejected");
  });

  it("places an aggregate by T, and counts its trades", async () => {
    const message = {
      e: "aggTrade",
      E: T + 60_001,
      s: "BTCUSDT",
      a: 1,
      p: "1",
      q: "1",
      f: 100,
      l: 105,
      T: T + 59_999,
      m: true,
    };
    expect((await run(JSON.stringify(message))).rows).toMatchObject([{ start: T, trades: 6 }]);
  });

  it.each(["table", "csv", "jsonl"])("prints tiny prices in full as %s", async (format) => {
    const file = fileOf(lines("time,price,qty", `${T},0.00000238,824`, `${T},0.00000239,19332`));
    const { stdout } = await tidemark(["run", file, ...MINUTES, "--format", format]);
    expect(stdout).toMatch(/0\.00000238\W.*0\.00000239\W/);
    expect(stdout).not.toMatch(/\de/i);
  });
});

describe("sources", () => {
  const disordered = dumpAt([0, 61_000, 1]);

  it("waits for the end of a file, and for 1 s on standard input", async () => {
    expect((await run(disordered)).summary).toContain("0 late");
    const piped = await runRows(["-", ...MINUTES, "--assume-symbol", "eth/usdt"], {
      input: gzipSync(disordered),
    });
    expect(piped).toMatchObject({
      rows: [{ symbol: "ETHUSDT", trades: 1 }, {}],
      summary: expect.stringContaining("1 late, 1 dropped"),
    });
  });

  it("doesn't let one symbol's file make another's late", async () => {
    const dump = dumpAt(everySecond(200));
    const folder = folderWith({ "AA-trades.csv": dump, "BB-trades.csv": dump });
    for (const sources of [
      [folder],
      [join(folder, "BB-trades.csv"), join(folder, "AA-trades.csv")],
    ]) {
      expect((await runRows([...sources, ...MINUTES, "--delay", "0"])).stderr).toMatch(
        /^400 events.* 0 late/,
      );
    }
    const filtered = await runRows([folder, "--window", "tumbling:1h", "--symbols", "bb,cc"]);
    expect(filtered.rows).toMatchObject([{ symbol: "BB", trades: 200 }]);
    expect(filtered.stderr).toContain("There was no trade of CC. The input has AA, BB.");
  });

  it("passes on the flags that settle a file's spelling", async () => {
    const dated = await run(
      "01/02/2024 00:00:00;1.234;2\n",
      "--columns",
      "time,price,quantity",
      "--date-order",
      "mdy",
      "--decimal-mark",
      "comma",
    );
    expect(dated.rows).toMatchObject([{ start: T + 86_400_000, open: "1234" }]);
    expect((await run("ts,px,sz\n61,1,1\n", "--time-unit", "s")).rows).toMatchObject([
      { start: 60_000 },
    ]);
  });
});

describe("definition flags", () => {
  it("takes a negative offset", async () => {
    expect((await run(dumpAt([0]), "--offset", "-10s")).rows).toMatchObject([
      { start: T - 10_000 },
    ]);
  });

  it("goes by arrival with processing time", async () => {
    const { rows, summary } = await run(
      dumpAt([0, 61_000, 1]),
      "--time",
      "processing",
      "--delay",
      "0",
    );
    expect(rows.map(({ trades }) => trades)).toEqual([1, 2]);
    expect(summary).toContain("0 late");
  });

  it("labels disorder, which a long enough delay undoes", async () => {
    const dump = dumpAt(everySecond(600));
    const hasty = await run(dump, "--disorder", "50%/20s", "--delay", "0");
    expect(hasty.summary).toMatch(/, [1-9]\d* dropped \(with disorder 50%\/20s\)$/);
    expect((await run(dump, "--disorder", "50%/20s", "--delay", "21s")).rows).toEqual(
      (await run(dump)).rows,
    );
  });
});

describe("what the summary explains", () => {
  it("names a far-future time, its line and the remedy", async () => {
    const { stderr } = await run(
      dumpAt(everySecond(50).with(3, 365 * 86_400_000)),
      "--delay",
      "1s",
    );
    expect(stderr).toMatch(
      /csv line 4 has the time 2024-12-31.*Correct or remove it, or use --delay inf/,
    );
    expect(stderr).toContain("46 late, 46 dropped");
  });

  it("names newest-first order, only where it matters", async () => {
    const dump = dumpAt(everySecond(300).reverse());
    expect((await run(dump, "--delay", "1s")).stderr).toMatch(
      /newest-first order.* line 2 on.*--delay inf/,
    );
    expect((await runRows([fileOf(dump), "--window", "count:5"])).stderr).toContain(
      "Sort it oldest first",
    );
    expect((await run(dump)).stderr).not.toContain("warning");
  });

  it("reports rejected rows by line, the first few in full, and still succeeds", async () => {
    const bad = Array.from({ length: 30 }, (_, at) => `${T},bad${at},1`);
    const { status, stderr, summary } = await run(lines("time,price,qty", `${T},1,1`, ...bad));
    expect(stderr).toContain(`line 3: price "bad0" is not a number\n  ${bad[0]}\n`);
    expect([stderr.match(/^rejected:/gm)!.length, stderr.match(/^ {2}\d/gm)!.length]).toEqual([
      25, 5,
    ]);
    expect([status, summary]).toEqual([0, expect.stringContaining("30 rejected")]);
  });

  it("doesn't send a file's control characters to the terminal", async () => {
    const { stderr } = await run(lines("time,price,qty", `${T},1,1`, `${T},\x1b[2J,1`));
    expect(stderr).toContain("\\x1b[2J");
    expect(stderr).not.toContain("\x1b");
  });
});

describe("exit statuses", () => {
  it.each([
    [lines("time,price,qty", `${T},1,1`, `${T},x,1`), ["--strict"], /--strict stopped at .*line 3/],
    [lines("time,price,qty"), [], /No trade could be read/],
    [
      lines("time,price,qty", "1.70407E+12,1,1"),
      [],
      /No trade could be read.*line 2.*rounded by a spreadsheet/,
    ],
    ["", [], /it is empty/],
  ])("is 1 for %j %j", async (content, flags, cause) => {
    expect(await run(content, ...flags)).toMatchObject({
      status: 1,
      stdout: "",
      stderr: expect.stringMatching(cause),
    });
  });

  it.each([
    ["", /required option '--window/],
    ["--window hopping:1m", /hopping/],
    ["--window sliding:1s/1m", /slide/],
    ["--window sliding:2d/1s", /100,000/],
    ["--window tumbling:1m --delay soon", /delay.*soon/],
    ["--window tumbling:1m --time processing --lateness 1s", /processing/],
    ["--window tumbling:1d --zone Mars/Olympus", /Mars\/Olympus/],
    ["--window tumbling:1m --emit all", /final, firings/],
    ["--window tumbling:1m --format xml", /table, csv, jsonl/],
    ["--window tumbling:1m --columns time", /has no price or quantity/],
    ["--window tumbling:1m --encoding klingon", /not known/],
    ["--window tumbling:1m --detach", /needs --engine flink/],
    ["--window tumbling:1m --windw x", /unknown option/],
    ["--window tumbling:1m simulator", /Only files and folders can be read together/],
  ])("is 2 for %j", async (flags, cause) => {
    const ran = await tidemark(["run", fileOf(dumpAt([0])), ...flags.split(" ").filter(Boolean)]);
    expect(ran).toMatchObject({ status: 2, stdout: "", stderr: expect.stringMatching(cause) });
  });

  it.each(["run", "advise"])("is 0 for %s --help, which has examples", async (command) => {
    const examples = expect.stringContaining(`Examples:\n  tidemark ${command} `);
    expect(await tidemark([command, "--help"])).toMatchObject({ status: 0, stdout: examples });
  });
});
