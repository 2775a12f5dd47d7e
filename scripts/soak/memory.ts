import { existsSync, readFileSync } from "node:fs";
import { metricOf, type ServerProcess } from "../../server/testing/server-process";

/** How much more than the second quarter's figure the last quarter's may be. */
const GROWTH_MAX = 1.15;
const GROWTH_MB = 16;

export interface MemorySample {
  atMs: number;
  events: number;
  cpuSeconds: number;
  /** JavaScript's objects and buffers. */
  heapMb: number;
  /** What is resident, less the store's mapped file, which the system drops when it needs to. */
  privateMb: number;
}

export async function sampleMemory({ url, pid }: ServerProcess): Promise<MemorySample> {
  const text = await (await fetch(`${url}/metrics`)).text();
  const megabytes = (series: string): number => metricOf(text, series) / 2 ** 20;
  const status = `/proc/${pid}/status`;
  const anonymous = existsSync(status) && /RssAnon:\s+(\d+)/.exec(readFileSync(status, "utf8"));
  return {
    atMs: Date.now(),
    events: metricOf(text, "tidemark_events_total"),
    cpuSeconds: metricOf(text, "process_cpu_seconds_total"),
    heapMb: megabytes("nodejs_heap_size_used_bytes") + megabytes("nodejs_external_memory_bytes"),
    privateMb: anonymous ? Number(anonymous[1]) / 1024 : megabytes("process_resident_memory_bytes"),
  };
}

/** The first quarter is left for caches to fill. A low percentile sees past uncollected garbage. */
export function judgeMemory(samples: MemorySample[]): { passed: boolean; text: string }[] {
  const percentile = (key: "heapMb" | "privateMb", quarter: number, share: number): number => {
    const length = samples.length / 4;
    const values = samples.slice(quarter * length, (quarter + 1) * length).map((one) => one[key]);
    return Math.round(values.sort((one, other) => one - other)[Math.floor(values.length * share)]!);
  };
  const judge = (name: string, key: "heapMb" | "privateMb", share: number) => {
    const quarters = [0, 1, 2, 3].map((quarter) => percentile(key, quarter, share));
    return {
      passed: quarters[3]! <= quarters[1]! * GROWTH_MAX + GROWTH_MB,
      text: `${name} by quarter: ${quarters.join(", ")} MB`,
    };
  };
  return [
    judge("heap and buffers, 10th percentile", "heapMb", 0.1),
    judge("private memory, median", "privateMb", 0.5),
  ];
}
