import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** Set by `--scale`. Flink is measured only at 1. */
export const SCALE = Number(process.env.BENCH_SCALE ?? 1);
export const RUNS = Number(process.env.BENCH_RUNS ?? 5);

export function median(samples: readonly number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/** A shared machine's speed changes from second to second, so short work is repeated this long. */
const TIMED_MS_PER_RUN = 2000;

/** Seconds for each run, after some that warm the compiler. */
export async function timeRuns(work: () => unknown): Promise<number[]> {
  for (let run = 0; run < (SCALE > 1 ? 1 : 5); run++) await work();
  const seconds: number[] = [];
  const end = performance.now() + RUNS * TIMED_MS_PER_RUN;
  while (seconds.length < RUNS || performance.now() < end) {
    const start = performance.now();
    await work();
    seconds.push((performance.now() - start) / 1000);
  }
  return seconds;
}

const figure = (value: number): string =>
  Number(value.toPrecision(3)).toLocaleString("en", { maximumFractionDigits: 4 });

/** Prints the median and the spread, and answers the median. */
export function report(what: string, samples: readonly number[], unit: string): number {
  const spread =
    samples.length > 1
      ? `  (${figure(Math.min(...samples))} to ${figure(Math.max(...samples))})`
      : "";
  console.log(`  ${what.padEnd(52)}${figure(median(samples)).padStart(9)} ${unit}${spread}`);
  return median(samples);
}

export function reportRate(what: string, events: number, seconds: readonly number[]): number {
  return report(
    what,
    seconds.map((each) => events / each / 1e6),
    "M events/s",
  );
}

export function judge(
  what: string,
  value: number,
  unit: string,
  target: { least: number } | { most: number },
): void {
  const met = "least" in target ? value >= target.least : value <= target.most;
  const wanted = "least" in target ? `${target.least} or more` : `${target.most} or less`;
  console.log(
    `  ${`→ ${what}`.padEnd(52)}${figure(value).padStart(9)} ${unit}  target ${wanted}: ${met ? "met" : "MISSED"}`,
  );
}

/** A folder that goes when the process does. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "tidemark-bench-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The bundle of a file in `processes/`. */
export function processFile(name: string): string {
  return fileURLToPath(new URL(`${name}.js`, import.meta.url));
}

export function runNode(args: readonly string[]): Promise<string> {
  return runProgram([process.execPath, ...args]);
}

/** Runs a command to its end, and gives its standard output. */
export function runProgram([program, ...args]: readonly string[]): Promise<string> {
  // Where a machine sets this, every Node process first spends some 70 ms reading certificates.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
  const child = spawn(program!, args, { env });
  const output = { stdout: "", stderr: "" };
  child.stdout.on("data", (bytes: Buffer) => (output.stdout += bytes.toString()));
  child.stderr.on("data", (bytes: Buffer) => (output.stderr += bytes.toString()));
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (status) => {
      if (status === 0) resolve(output.stdout);
      else reject(new Error(`${args[0]} failed: ${output.stderr}`));
    });
  });
}

const PRINT_USAGE =
  "data:text/javascript,import{isMainThread as m}from'node:worker_threads';m&&process.on('exit',()=>console.log(JSON.stringify(process.resourceUsage())))";

/** Runs Node to its end. Gives its lines of output, its peak resident size and its time on all cores. */
export async function runMetered(
  args: readonly string[],
): Promise<{ lines: string[]; peakMb: number; cpuSeconds: number }> {
  const lines = (await runNode(["--import", PRINT_USAGE, ...args])).trim().split("\n");
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(lines.pop()!) as NodeJS.ResourceUsage;
  return { lines, peakMb: maxRSS / 1000, cpuSeconds: (userCPUTime + systemCPUTime) / 1e6 };
}
