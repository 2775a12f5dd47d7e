import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { requireNode } from "../bin/node-version.js";
import { fail, root, run, say } from "./project.js";

/** @param {string} path */
function readJson(path) {
  return existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : undefined;
}

/**
 * The packages that are missing from a folder, or differ from its lockfile.
 * @param {string} folder
 */
export function stalePackages(folder) {
  /** @type {Record<string, {version?: string, optional?: boolean}>} */
  const locked = readJson(join(folder, "package-lock.json")).packages;
  return Object.entries(locked)
    .filter(([path, { optional }]) => path !== "" && !optional)
    .filter(([path, { version }]) => {
      return readJson(join(folder, path, "package.json"))?.version !== version;
    })
    .map(([path]) => path);
}

export function installDependencies() {
  requireNode();
  if (stalePackages(root).length === 0) return;
  say("Installing dependencies…");
  // No dependency needs its install script, and ours would start this build a second time.
  const flags = ["--include=dev", "--ignore-scripts", "--no-save", "--no-audit", "--no-fund"];
  if (!run("npm", ["install", ...flags])) fail("npm could not install the dependencies.");
}
