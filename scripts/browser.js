import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fail, run, runTool, say } from "./project.js";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];

/** CHROMIUM_PATH, or else one on PATH. Undefined leaves Playwright to use its own. */
export function findChromium() {
  if (process.env.CHROMIUM_PATH) return process.env.CHROMIUM_PATH;
  const folders = (process.env.PATH ?? "").split(delimiter);
  return NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

export async function installChromium() {
  const found = findChromium();
  if (found && !existsSync(found)) fail(`CHROMIUM_PATH is ${found}, where there is nothing.`);
  if (found) return;
  const { chromium } = await import("@playwright/test");
  if (existsSync(chromium.executablePath())) return;

  say("Installing Chromium for the browser tests…");
  // Debian's package comes first where it can, as it brings the libraries that a bare system lacks.
  if (process.getuid?.() === 0 && existsSync("/etc/debian_version")) {
    const options = { env: { DEBIAN_FRONTEND: "noninteractive" } };
    run("apt-get", ["update", "-qq"]);
    run("apt-get", ["install", "-y", "-qq", "--no-install-recommends", "chromium"], options);
    if (findChromium()) return;
  }
  if (runTool("@playwright/test", ["install", "chromium"])) return;
  fail("Chromium could not be installed. Put it on PATH, or set CHROMIUM_PATH.");
}
