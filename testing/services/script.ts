import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../..", import.meta.url));

/** Runs one of the project's TypeScript programs until it ends or is killed. */
export async function runScript(path: string, ...args: string[]) {
  const child = spawn(process.execPath, ["--import", "tsx", path, ...args], { cwd: root });
  const [[status, signal], stdout, stderr] = await Promise.all([
    once(child, "close"),
    text(child.stdout),
    text(child.stderr),
  ]);
  return { status, signal, stdout, stderr };
}
