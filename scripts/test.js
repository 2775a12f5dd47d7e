// npm test [-- unit|stress|services|browser|package]
import { installChromium } from "./browser.js";
import { build } from "./build-steps.js";
import { fail, runTool, say } from "./project.js";

/** @type {import("./project.js").RunOptions} */
const shown = { stdio: "inherit" };

/** @type {Record<string, () => boolean>} */
const SUITES = {
  unit: () => runTool("vitest", ["run", "--project", "unit", "--maxWorkers=100%"], shown),
  stress: () => runTool("vitest", ["run", "--project", "stress", "--maxWorkers=100%"], shown),
  services: () => runTool("vitest", ["run", "--project", "services"], shown),
  browser: () => runTool("@playwright/test", ["test"], shown),
  package: () => runTool("tsx", ["scripts/check-install.ts", "tarball"], shown),
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SUITES);
const suites = names.map((name) => ({
  name,
  passes: SUITES[name] ?? fail(`The suites are ${Object.keys(SUITES).join(", ")}.`),
}));

await build();
if (names.includes("browser")) await installChromium();

// A failure doesn't stop the suites after it, so one run shows all that is wrong.
const outcomes = suites.map(({ name, passes }) => {
  const startedAt = Date.now();
  return { name, passed: passes(), seconds: Math.round((Date.now() - startedAt) / 1000) };
});
for (const { name, passed, seconds } of outcomes) {
  say(`${name.padEnd(9)} ${passed ? "passed" : "FAILED"} in ${seconds} s`);
}
process.exitCode = outcomes.every(({ passed }) => passed) ? 0 : 1;
