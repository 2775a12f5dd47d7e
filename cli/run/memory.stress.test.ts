import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, readlinkSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, it, onTestFinished } from "vitest";
import { runCli, spawnCli } from "../../testing/cli";
import { eventually } from "../../testing/eventually";
import { tempFolder } from "../../testing/folders";
import { hasPrlimit } from "../../testing/prlimit";

const SMALL_HEAP = { env: { NODE_OPTIONS: "--max-old-space-size=64" } };
const T0 = 1_700_000_040_000;

function fileOf(rows: number, everyMs: number, quantity = "1") {
  const path = join(tempFolder(), "trades.csv");
  const lines = Array.from(
    { length: rows },
    (_, at) => `BTCUSDT,${T0 + at * everyMs},100,${quantity}\n`,
  );
  writeFileSync(path, `symbol,time,price,quantity\n${lines.join("")}`);
  return path;
}

const rowsIn = (path: string) => readFileSync(path, "utf8").trimEnd().split("\n").length - 1;

/** The loader of TypeScript would otherwise keep its cache there. */
const withScratchIn = (folder: string) => ({
  env: { ...SMALL_HEAP.env, TMPDIR: folder, TSX_DISABLE_CACHE: "1" },
});

it.each(["1", "123456789012345678.5"])(
  "fits on disk the windows that it refuses to hold in memory, and offers flags that work (quantity %s)",
  async (quantity) => {
    const [folder, scratch] = [tempFolder(), tempFolder()];
    const output = join(folder, "candles.csv");
    const command = [
      "run",
      fileOf(150_000, 1000, quantity),
      "--window=tumbling:1s",
      "--output",
      output,
    ];
    const { status, stderr } = await runCli(command, withScratchIn(join(scratch, "absent")));
    expect([status, readdirSync(folder)]).toEqual([1, []]);
    expect(stderr.split("\n")).toEqual([
      expect.stringMatching(/^warning: Can't write .*absent: there is no such.* all in memory.$/),
      expect.stringMatching(
        /^tidemark: --window tumbling:1s with --delay inf .* doesn't fit.*max-old-space-size=1024.$/,
      ),
      "",
    ]);

    const [, ...flags] = /It would fit with (--delay) (\w+)/.exec(stderr)!;
    expect((await runCli([...command, ...flags], SMALL_HEAP)).status).toBe(0);
    expect(rowsIn(output)).toBe(150_000);

    const withFiniteDelay = readFileSync(output);
    rmSync(output);
    expect((await runCli(command, withScratchIn(scratch))).status).toBe(0);
    expect([readFileSync(output).equals(withFiniteDelay), readdirSync(scratch)]).toEqual([
      true,
      [],
    ]);
  },
);

describe.skipIf(!hasPrlimit)("with standard input's windows on disk", () => {
  /** Returns once the temporary file is in use. The input has not ended. */
  async function start() {
    const [folder, scratch] = [tempFolder(), tempFolder()];
    const flags = ["--window=1s", "--delay=inf", "--output", join(folder, "rows.parquet")];
    const child = spawnCli(["run", "-", ...flags], withScratchIn(scratch));
    onTestFinished(() => void child.kill("SIGKILL"));
    child.stdin!.on("error", () => {}).write(readFileSync(fileOf(30_000, 1000)));
    const descriptors = `/proc/${child.pid}/fd`;
    await eventually(() =>
      expect(readdirSync(descriptors).map((name) => readlinkSync(join(descriptors, name)))).toEqual(
        expect.arrayContaining([expect.stringMatching(/tidemark-[-\w]{36} \(deleted\)$/)]),
      ),
    );
    return { child, folder, scratch };
  }

  it("leaves no temporary file even when it is killed", async () => {
    const { child, scratch } = await start();
    child.kill("SIGKILL");
    await once(child, "close");
    expect(readdirSync(scratch)).toEqual([]);
  });

  it("names the folder that has no more room, and leaves no file", async () => {
    const { child, folder, scratch } = await start();
    execFileSync("prlimit", [`--pid=${child.pid}`, "--fsize=1000"]);
    child.stdin!.end();
    const [stderr, [status]] = await Promise.all([text(child.stderr!), once(child, "close")]);
    expect([status, readdirSync(folder), readdirSync(scratch)]).toEqual([1, [], []]);
    expect(stderr).toContain(`open windows in ${scratch}: the file would pass the size limit`);
    expect(stderr).toContain("Set TMPDIR to another folder, or give a finite --delay");
  });
});

it("writes the rows that one trade fires as they come, and holds few", async () => {
  const output = join(tempFolder(), "rows.csv");
  const command = ["run", fileOf(5, 100_000_000), "--window=sliding:1d/1s", "--output", output];
  expect((await runCli(command, SMALL_HEAP)).status).toBe(0);
  expect(rowsIn(output)).toBe(5 * 86_400);
});

it("stops at the first signal while it fires its last windows, and leaves no file", async () => {
  const folder = tempFolder();
  const child = spawnCli([
    "run",
    fileOf(400, 100_000_000),
    "--window=sliding:1d/1s",
    "--output",
    join(folder, "rows.csv"),
  ]);
  onTestFinished(() => void child.kill("SIGKILL"));
  await eventually(() =>
    expect(statSync(join(folder, readdirSync(folder)[0]!)).size).toBeGreaterThan(1e6),
  );
  child.kill("SIGTERM");
  expect([(await once(child, "close"))[0], readdirSync(folder)]).toEqual([143, []]);
});

it("says so when the advice doesn't fit", async () => {
  const { status, stderr } = await runCli(
    ["advise", fileOf(1_500_000, -1000), "--window=tumbling:1s"],
    SMALL_HEAP,
  );
  expect([status, stderr]).toEqual([
    1,
    expect.stringContaining("tidemark: The advice for this input needs more memory"),
  ]);
});
