import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";
import { tempFolder } from "../../../testing/folders";
import { runScript } from "../../../testing/services/script";
import { FIXTURE, type Outputs, runEveryState, seededTrades, JOBS } from "../testing/every-state";
import { range } from "../testing/jobs";

it.each([
  [1, ""],
  [2, ""],
  [4, "-adaptive"],
  [5, "-later"],
  [6, "-later"],
])(
  "a restore after every record gives an unbroken run's output (seed %i%s)",
  async (seed, suffix) => {
    const job = JOBS[suffix];
    const [trades, directory, outputs] = [seededTrades(seed, 60), tempFolder(), {}];
    for (let cut = 0; cut <= trades.length; cut++)
      await runEveryState(job, trades, outputs, directory, cut);
    await runEveryState(job, trades, outputs, directory);

    const unbroken = await runEveryState(job, trades, {});
    expect(outputs).toEqual(unbroken);
    for (const [name, written] of Object.entries(unbroken)) expect(written, name).not.toEqual([]);
  },
);

const fixtures = fileURLToPath(new URL("fixtures", import.meta.url));

it("has a fixture of the version that it writes", async () => {
  const directory = tempFolder();
  await runEveryState(JOBS[""], [], {}, directory);
  const version = readFileSync(join(directory, "checkpoint")).readUInt32BE(8);
  for (const suffix of Object.keys(JOBS))
    expect(readdirSync(fixtures)).toContain(`v${version}${suffix}`);
});

it.each(readdirSync(fixtures))("goes on from the stored checkpoint %s", async (fixture) => {
  const job = JOBS[fixture.replace(/^v\d+/, "")];
  const directory = tempFolder();
  cpSync(join(fixtures, fixture), directory, { recursive: true });
  const resumed: Outputs = await runEveryState(job, FIXTURE.trades, {}, directory);

  for (const [name, unbroken] of Object.entries(await runEveryState(job, FIXTURE.trades, {}))) {
    // What was written before the checkpoint is a hole in the list.
    const from = resumed[name].findIndex(Boolean);
    // The loop's input was all still in its queue.
    expect(from, name).toBeGreaterThanOrEqual(name === "loop" ? 0 : 1);
    expect(resumed[name].slice(from), name).toEqual(unbroken.slice(from));
  }
});

it("after kill -9 and restarts, the file equals an unbroken run's", async () => {
  const folder = tempFolder();
  const lines = range(60_000).map((n) => `${n},${n - ((n * 7919) % 83)},${"x".repeat(20)}\n`);
  writeFileSync(join(folder, "input"), lines.join(""));
  const run = (...args: string[]) =>
    runScript("engine/stream/testing/killed-job.ts", folder, ...args);

  const runs = [await run("killed", "10000"), await run("killed", "30000"), await run("killed")];
  expect(runs.map(({ signal, status }) => signal ?? status)).toEqual(["SIGKILL", "SIGKILL", 0]);
  const [first, second, third] = runs.map(({ stdout }) => Number(stdout));
  expect([first === 0, second > first, third > second]).toEqual([true, true, true]);

  expect(await run("unbroken")).toMatchObject({ status: 0 });
  const [killed, unbroken] = ["killed", "unbroken"].map((name) =>
    readFileSync(join(folder, `${name}.out`)),
  );
  expect(unbroken.length).toBeGreaterThan(1_000_000);
  expect(killed.equals(unbroken)).toBe(true);
});
