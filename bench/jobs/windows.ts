// Windows over events in memory, beside Flink's DataStream API or its SQL, and the same through the library.
import assert from "node:assert/strict";
import { TradeBatch } from "../../engine/trades/batch";
import { runFlinkPeer } from "../../testing/flink/bench-peer";
import { jarsOf } from "../../testing/services/java";
import { admittedFeed, FULL_DELAY_MS } from "../input";
import { judge, processFile, report, reportRate, runNode, RUNS, SCALE } from "../measure";
import type { TimedWindows, Way } from "../processes/timed-windows";

const WITH_PEER = SCALE === 1 && !process.env.BENCH_ALONE;
interface Job {
  window: string;
  events: number;
  /** Unlike the DataStream API, SQL shares slices between overlapping windows, as Tidemark does. */
  inSql?: boolean;
  targets: Partial<Record<Way, number | null>>;
}
const JOBS: Job[] = [
  {
    window: "tumbling:1m",
    events: 4_000_000,
    targets: { engine: 10, "library, whole units": 2, "library, decimals as text": null },
  },
  { window: "sliding:1m/1s", events: 4_000_000, inSql: true, targets: { engine: 10 } },
  { window: "session:20ms", events: 4_000_000, targets: { engine: 5 } },
];

/** At whichever parallelism is the faster. */
async function measureFlink(
  window: string,
  events: number,
  inSql = false,
): Promise<{ rate: number; digests: number[] }> {
  const batches = admittedFeed({ events });
  const batch = new TradeBatch(batches[0]!.symbols);
  for (const each of batches) batch.append(each);
  const sql = inSql
    ? { source: "bench/peers/HopPeer.java", jars: await jarsOf("bench/peers/pom.xml") }
    : undefined;
  const [rates, digests]: [number[], number[]] = [[], []];
  for (const parallelism of [1, 2]) {
    const runs = { warmUps: inSql ? 3 : 1, runs: Math.min(RUNS, 3) };
    const request = { batch, windows: [window], delayMs: FULL_DELAY_MS, parallelism, ...runs };
    const [peer] = await runFlinkPeer(request, sql);
    digests.push(peer!.digest);
    rates.push(
      reportRate(
        `Flink${inSql ? " SQL" : ""} at parallelism ${parallelism}`,
        events,
        peer!.seconds,
      ),
    );
  }
  return { rate: Math.max(...rates), digests };
}

async function measureOurs(way: string, window: string, events: number): Promise<TimedWindows> {
  const profile = `--cpu-prof-name=${`${window} ${way}`.replace(/\W+/g, "-")}.cpuprofile`;
  const flags = process.execArgv.map((flag) => flag.replace(/^--cpu-prof-name=.*/, profile));
  const args = [...flags, processFile("timed-windows"), way, window, `${events}`];
  return JSON.parse(await runNode(args)) as TimedWindows;
}

for (const { window, targets, inSql, ...job } of JOBS) {
  const events = job.events * SCALE;
  console.log(` ${window}, ${events / 1e6} M events`);
  const flink = WITH_PEER ? await measureFlink(window, events, inSql) : undefined;
  const digests = new Set(flink?.digests);
  for (const [way, least] of Object.entries(targets)) {
    const { seconds, digest, peakMb } = await measureOurs(way, window, events);
    assert.equal(digests.add(digest).size, 1, `The rows for ${window} differ: ${way}`);
    const rate = reportRate(`Tidemark's ${way}`, events, seconds);
    report("its peak memory, the input included", [peakMb], "MB");
    if (!flink) continue;
    if (least === null) report("speed beside Flink", [rate / flink.rate], "×");
    else judge("speed beside Flink", rate / flink.rate, "×", { least });
  }
}
