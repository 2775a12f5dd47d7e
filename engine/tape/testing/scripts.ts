import { spawn } from "node:child_process";
import { onTestFinished } from "vitest";

/** A module of `engine/tape/`, quoted for a script's import. */
export const moduleAt = (path: string) =>
  JSON.stringify(new URL(`../${path}`, import.meta.url).href);

/** Runs a script in a process of its own, with the folder as `process.argv[1]`, until the test ends. */
export function spawnScript(script: string, folder: string) {
  const args = ["--import=tsx", "--input-type=module", "-e", script, folder];
  // LMDB prints each failed write, which would fill a pipe that nobody reads.
  const child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "ignore"] });
  onTestFinished(() => void child.kill("SIGKILL"));
  return child;
}
