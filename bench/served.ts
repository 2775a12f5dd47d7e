import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";

export interface BenchServer {
  url: string;
  call<Reply>(method: string, path: string, body?: object): Promise<Reply>;
  /** The events that a window has dropped, over all of its history. */
  dropped(id: string): Promise<number>;
  /** These two read /proc, so they need Linux. The memory is the greatest seen so far. */
  memoryMb: () => number;
  cpuSeconds(): number;
  stop: () => Promise<void>;
}

const CLOCK_TICKS_PER_SECOND = 100;

/** Starts the built `tidemark serve` on a free port. */
export async function serve(
  flags: readonly string[],
  nodeFlags: readonly string[] = [],
): Promise<BenchServer> {
  const profiling = process.env.BENCH_PROFILE ? ["--cpu-prof", "--cpu-prof-dir=.cache/bench"] : [];
  const child = spawn(
    process.execPath,
    [...nodeFlags, ...profiling, "bin/tidemark.js", "serve", "--port", "0", ...flags],
    { stdio: ["ignore", "pipe", "ignore"] },
  );
  const kill = (): boolean => child.kill();
  process.on("exit", kill);
  const url = await new Promise<string>((resolve, reject) => {
    child.on("exit", () => reject(new Error(`tidemark serve ${flags.join(" ")} stopped`)));
    child.stdout.on("data", (bytes: Buffer) => {
      const [found] = /http:\/\/[\d.:]+/.exec(bytes.toString()) ?? [];
      if (found) resolve(found);
    });
  });
  const proc = (name: string): string => readFileSync(`/proc/${child.pid}/${name}`, "utf8");
  let memoryMb = 0;
  const sampleMemory = (): number =>
    (memoryMb = Math.max(
      memoryMb,
      Number(/RssAnon:\s+(\d+)/.exec(proc("status"))?.[1] ?? 0) / 1000,
    ));
  const sampler = setInterval(sampleMemory, 100).unref();

  return {
    url,
    async call<Reply>(method: string, path: string, body?: object) {
      const response = await fetch(url + path, {
        method,
        body: body && JSON.stringify(body),
        headers: { "content-type": "application/json" },
      });
      const text = await response.text();
      if (!response.ok) throw new Error(`${method} ${path}: ${text}`);
      return JSON.parse(text || "null") as Reply;
    },
    async dropped(id) {
      const lines = (await (await fetch(`${url}/metrics`)).text()).split("\n");
      return Number(
        lines
          .find((line) => line.startsWith(`tidemark_dropped_events{window="${id}"}`))!
          .split(" ")
          .at(-1),
      );
    },
    memoryMb: sampleMemory,
    cpuSeconds() {
      const [user, system] = proc("stat").split(") ")[1]!.split(" ").slice(11, 13).map(Number);
      return (user! + system!) / CLOCK_TICKS_PER_SECOND;
    },
    async stop() {
      clearInterval(sampler);
      process.off("exit", kill);
      child.kill();
      await once(child, "exit");
    },
  };
}
