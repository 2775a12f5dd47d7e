// npm run bench [-- JOB…] [--scale 10] [--runs 5] [--profile]
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import { parseArgs } from "node:util";
import { buildSync } from "esbuild";
import { build } from "../scripts/build-steps.js";

const OUTPUT = ".cache/bench";
const BROWSER_JOBS = ["latency", "cards", "first-start", "symbols", "long-tape"];

const { values, positionals } = parseArgs({
  options: {
    scale: { type: "string", default: "1" },
    runs: { type: "string", default: "5" },
    profile: { type: "boolean", default: false },
  },
  allowPositionals: true,
});
const known = readdirSync("bench/jobs").map((name) => name.replace(".ts", ""));
const jobs = positionals.length > 0 ? positionals : known;
if (!jobs.every((job) => known.includes(job))) {
  console.error(`The jobs are ${known.join(", ")}.`);
  process.exit(2);
}

const needsPage = jobs.some((job) => BROWSER_JOBS.includes(job));
await build({ steps: needsPage ? ["command", "dashboard"] : ["command"] });
// Bundled as the product is, and each in a process of its own, so that none warms or spoils another.
buildSync({
  entryPoints: ["bench/jobs/*", "bench/processes/*"],
  entryNames: "[name]",
  outdir: OUTPUT,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
});

console.log(
  `${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`,
);
for (const job of jobs) {
  console.log(`\n${job}`);
  const profiling = values.profile
    ? ["--cpu-prof", `--cpu-prof-dir=${OUTPUT}`, `--cpu-prof-name=${job}.cpuprofile`]
    : [];
  const { status } = spawnSync(
    process.execPath,
    ["--max-old-space-size=16000", ...profiling, `${OUTPUT}/${job}.js`],
    {
      stdio: "inherit",
      env: {
        ...process.env,
        BENCH_SCALE: values.scale,
        BENCH_RUNS: values.runs,
        ...(values.profile && { BENCH_PROFILE: "1" }),
      },
    },
  );
  if (status !== 0) process.exitCode = 1;
}
