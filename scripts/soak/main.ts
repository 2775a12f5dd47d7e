// npm run soak [-- --duration 1h --rate 10000 --clients 50]
import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { parseDuration } from "../../engine/time/duration";
import { whenServing } from "../../server/testing/server-process";
import { build } from "../build-steps.js";
import { fail } from "../project.js";
import { closedRows, COMMAND, compareWithRun } from "./comparison";
import { Load } from "./load";
import { judgeMemory, type MemorySample, sampleMemory } from "./memory";

const SAMPLES = 720;
const SAMPLES_PER_LINE = 12;
/** The simulator has busy and quiet spells, so it is asked for more than the least that passes. */
const RATE_MARGIN = 1.15;

const { values: flags } = parseArgs({
  options: {
    duration: { type: "string", default: "1h" },
    rate: { type: "string", default: "10000" },
    clients: { type: "string", default: "50" },
  },
});
const durationMs = parseDuration(flags.duration) ?? fail("--duration takes one such as 1h or 90s.");
await build({ steps: ["command", "dashboard"] });

const folder = mkdtempSync(join(tmpdir(), "tidemark-soak-"));
const source = [
  "--source",
  "simulator",
  "--rate",
  `${Math.ceil(Number(flags.rate) * RATE_MARGIN)}`,
];
// The comparison with `run` needs the whole tape.
const storage = ["--data", join(folder, "data"), "--retain", "inf", "--max-size", "1TB"];
const server = await whenServing(
  spawn(process.execPath, [COMMAND, "serve", "--port", "0", ...source, ...storage]),
);
console.log(`${flags.duration} at ${flags.rate} events/s with ${flags.clients} clients`);
console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}, ${server.url}`);

const verdicts: { passed: boolean; text: string }[] = [];
try {
  const load = new Load(server.url, Number(flags.clients));
  const samples = await watch(load);
  const { changes, connections, faults } = await load.stop();
  const { events, exportArguments, symbols } = await load.health();
  const served = await closedRows(load, symbols);
  const status = await server.stop();

  const [first, last] = [samples[0]!, samples.at(-1)!];
  const rate = Math.round((last.events - first.events) / ((last.atMs - first.atMs) / 1000));
  verdicts.push(
    {
      passed: rate >= Number(flags.rate),
      text: `${events} events, ${rate} a second`,
    },
    {
      passed: faults.length === 0 && changes > 0,
      text: `${changes} settings changed, ${connections} clients came, ${faults.length} faults ${faults.slice(0, 5).join("; ")}`,
    },
    {
      passed: status === 0 && server.output.stderr === "",
      text: `exit status ${status}, log: ${server.output.stderr.slice(0, 2000) || "empty"}`,
    },
    ...judgeMemory(samples),
    ...compareWithRun(served, exportArguments, folder),
  );
} finally {
  await server.stop();
  if (verdicts.length === 0) console.error(server.output.stderr);
  rmSync(folder, { recursive: true, force: true });
}
for (const { passed, text } of verdicts) console.log(`${passed ? "ok    " : "FAILED"} ${text}`);
process.exit(verdicts.every(({ passed }) => passed) ? 0 : 1);

async function watch(load: Load): Promise<MemorySample[]> {
  await load.start();
  const samples: MemorySample[] = [];
  const startedAt = Date.now();
  console.log("seconds\tevents\theap MB\tprivate MB\tCPU seconds");
  while (Date.now() - startedAt < durationMs) {
    await sleep(Math.max(durationMs / SAMPLES, 500));
    const sample = await sampleMemory(server);
    if (samples.push(sample) % SAMPLES_PER_LINE !== 0) continue;
    const { atMs, events, heapMb, privateMb, cpuSeconds } = sample;
    const line = [(atMs - startedAt) / 1000, events, heapMb, privateMb, cpuSeconds];
    console.log(line.map(Math.round).join("\t"));
  }
  return samples;
}
