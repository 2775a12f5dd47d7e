// npm run check: lint, types and the unit tests. They run side by side, as the tests often wait.
import { execFile } from "node:child_process";
import { installDependencies } from "./dependencies.js";
import { root, say, toolScript } from "./project.js";

/** @type {Record<string, [string, ...string[]]>} */
const CHECKS = {
  lint: ["eslint", "."],
  format: ["prettier", "--check", "--cache", "."],
  types: ["typescript"],
  tests: ["vitest", "run", "--project", "unit", "--maxWorkers=100%"],
};

installDependencies();
say(`Checking ${Object.keys(CHECKS).join(", ")}…`);
const startedAt = Date.now();
for (const [name, [tool, ...args]] of Object.entries(CHECKS)) {
  const options = { cwd: root, maxBuffer: Infinity };
  execFile(process.execPath, [toolScript(tool), ...args], options, (error, stdout, stderr) => {
    const seconds = Math.round((Date.now() - startedAt) / 1000);
    const skipped = new Set(stderr.match(/^Skipping .*/gm));
    say(`${name.padEnd(6)} ${error ? "FAILED" : "passed"} after ${seconds} s`);
    for (const text of error ? [stdout, stderr] : skipped) say(text);
    if (error) process.exitCode = 1;
  });
}
