import { once } from "node:events";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { runCli, spawnCli } from "../../testing/cli";
import { eventually } from "../../testing/eventually";
import { tempFolder } from "../../testing/folders";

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

it.each(["1", "123456789012345678.5"])(
  "says before V8 would that windows don't fit, leaves no file, and offers flags that work (quantity %s)",
  async (quantity) => {
    const folder = tempFolder();
    const output = join(folder, "candles.csv");
    const command = [
      "run",
      fileOf(150_000, 1000, quantity),
      "--window=tumbling:1s",
      "--output",
      output,
    ];
    const { status, stderr } = await runCli(command, SMALL_HEAP);
    expect([status, readdirSync(folder)]).toEqual([1, []]);
    expect(stderr).toMatch(
      /^tidemark: --window tumbling:1s with --delay inf .* doesn't fit.*max-old-space-size=1024.\n$/,
    );

    const [, ...flags] = /It would fit with (--delay) (\w+)/.exec(stderr)!;
    expect((await runCli([...command, ...flags], SMALL_HEAP)).status).toBe(0);
    expect(rowsIn(output)).toBe(150_000);
  },
);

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
