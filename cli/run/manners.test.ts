import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { expect, it, vi } from "vitest";
import { scratchFolders } from "../../engine/formats/testing/read";
import { runCli, spawnCli } from "../../testing/cli";
import { dumpAt, everySecond } from "./testing/trades";

// What only a real process shows: pipes, signals and exit statuses.
const folderWith = scratchFolders();
const SECONDS = ["--window", "tumbling:1s"];
const PATIENCE = { timeout: 100_000 };

function start(args: string[]) {
  const child = spawnCli(["run", ...args]);
  const seen = { stdout: "", stderr: "" };
  child.stdout!.on("data", (text) => (seen.stdout += text));
  child.stderr!.on("data", (text) => (seen.stderr += text));
  const ended = once(child, "close").then(([status]) => ({ status, ...seen }));
  return { child, seen, ended };
}

it("ends quietly when the pipe closes", async () => {
  const { child, ended } = start([
    folderWith({ "a.csv": dumpAt(everySecond(20_000)) }),
    ...SECONDS,
  ]);
  await once(child.stdout!, "data");
  child.stdout!.destroy();
  expect(await ended).toMatchObject({ status: 0, stderr: "" });
});

it("prints windows while standard input is open, and keeps them at Ctrl-C", async () => {
  const { child, seen, ended } = start(["-", ...SECONDS]);
  child.stdin!.write(dumpAt([0, 2000]));
  await vi.waitUntil(() => seen.stdout.includes("UNKNOWN"), PATIENCE);
  child.kill("SIGINT");
  const { status, stdout, stderr } = await ended;
  expect([status, stdout.trim().split("\n").length]).toEqual([0, 2]);
  expect(stderr).toMatch(/still open are left out.\n2 events/);
});

it.skipIf(process.platform === "win32")(
  "writes no file when it is interrupted within a file",
  async () => {
    const folder = folderWith();
    const path = join(folder, "pipe");
    execFileSync("mkfifo", [path]);
    const { child, seen, ended } = start([path, ...SECONDS, "--output", join(folder, "out.csv")]);
    const pipe = await open(path, "w");
    await pipe.write(`${dumpAt([0, 2000])}bad\n`);
    await vi.waitUntil(() => seen.stderr.includes("rejected"), PATIENCE);
    child.kill("SIGINT");
    await vi.waitUntil(() => seen.stderr.includes("No file was written"), PATIENCE);
    await pipe.close();
    expect([(await ended).status, readdirSync(folder)]).toEqual([130, ["pipe"]]);
  },
);

it("labels simulated trades", async () => {
  const { child, seen, ended } = start(["simulator", ...SECONDS]);
  await vi.waitUntil(() => seen.stdout.includes("BTCUSDT"), PATIENCE);
  child.kill("SIGTERM");
  expect(await ended).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/made up.*\(simulated data\)\n$/s),
  });
});

it("exits with 1 for a failure and 2 for wrong usage, with no stack", async () => {
  const stderr = "tidemark: Can't read missing.csv: there is no such file or folder.\n";
  expect(await runCli(["run", "missing.csv", ...SECONDS])).toEqual({
    status: 1,
    stdout: "",
    stderr,
  });
  expect(await runCli(["run", "missing.csv", "--window", "x"])).toMatchObject({
    status: 2,
    stdout: "",
  });
});
