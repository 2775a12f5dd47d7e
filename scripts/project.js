import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** What the scripts share. They run before anything is installed, so they import only from Node. */

/** @typedef {{stdio?: "inherit", env?: Record<string, string>}} RunOptions */

export const root = fileURLToPath(new URL("..", import.meta.url));

/** @param {string} text */
export function say(text) {
  // Standard output is left to the command, and to `npm pack`, which prints its file's name there.
  process.stderr.write(`${text}\n`);
}

/**
 * Runs a program in the project's folder, and tells whether it succeeded.
 * @param {string} program
 * @param {string[]} args
 * @param {RunOptions} [options]
 */
export function run(program, args, options = {}) {
  const { status, error } = spawnSync(program, args, {
    cwd: root,
    stdio: ["inherit", 2, 2],
    // On Windows npm is a batch file.
    shell: process.platform === "win32" && program === "npm",
    ...options,
    env: { ...process.env, NEXT_TELEMETRY_DISABLED: "1", ...options.env },
  });
  if (error) say(`${program} could not be run: ${error.message}`);
  return status === 0;
}

/**
 * The file that Node runs for an installed package's command.
 * @param {string} name
 */
export function toolScript(name) {
  const folder = join(root, "node_modules", name);
  /** @type {{bin: string | Record<string, string>}} */
  const { bin } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const [script = ""] = typeof bin === "string" ? [bin] : Object.values(bin);
  return join(folder, script);
}

/**
 * Runs the command of an installed package.
 * @param {string} name
 * @param {string[]} args
 * @param {RunOptions} [options]
 */
export function runTool(name, args, options) {
  return run(process.execPath, [toolScript(name), ...args], options);
}

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  say(`tidemark: ${message}`);
  process.exit(1);
}
