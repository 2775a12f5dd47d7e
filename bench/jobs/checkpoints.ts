// How long a library job stands still for a checkpoint of a million keys, and what that takes.
import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { join } from "node:path";
import {
  type KeyedStream,
  SlidingEventTimeWindows,
  StreamEnvironment,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from "../../engine/index";
import { judge, processFile, report, runNode, RUNS, SCALE, scratchFolder } from "../measure";

const KEYS = 1_000_000 * SCALE;

interface Visit {
  user: string;
  time: number;
  count: number;
}

const hourly = TumblingEventTimeWindows.of("1h");
const STEPS: Record<string, (visits: KeyedStream<Visit, string>) => unknown> = {
  "a rolling sum": (visits) => visits.sum("count"),
  "a window's sum": (visits) => visits.window(hourly).sum("count"),
  "a window's records": (visits) => visits.window(hourly).apply((list) => [list.length]),
  "state and a timer": (visits) =>
    visits.process({
      initialState: () => ({ count: 0, last: 0 }),
      processElement({ count, time }, context) {
        context.state = { count: context.state.count + count, last: time };
        context.registerEventTimeTimer(time + 3_600_000);
      },
    }),
};

const peakMb = (): number => process.resourceUsage().maxRSS / 1000;

/** The source says when it was last polled before each checkpoint, and first polled after it. */
async function measurePauses(step: string): Promise<void> {
  const directory = scratchFolder();
  const env = new StreamEnvironment({ checkpoints: { directory, interval: 0 }, onWarning() {} });
  const stop = new AbortController();
  const pauses: number[] = [];
  let [polledAt, beforeMb, wasStored] = [0, 0, false];
  const visits = env.fromSource<Visit, never>({
    createReader: () => ({
      start() {},
      pollNext(output) {
        for (let user = 0; polledAt === 0 && user < KEYS; user++)
          output.collect({ user: `user-${user}`, time: user % 1000, count: 1 }, user % 1000);
        beforeMb ||= peakMb();
        if (wasStored && pauses.push(performance.now() - polledAt) === RUNS) stop.abort();
        [polledAt, wasStored] = [performance.now(), false];
        return "more";
      },
      notifyCheckpointComplete: () => void (wasStored = true),
      isAvailable: () => Promise.resolve(),
      snapshotState: () => [],
      addSplits() {},
      notifyNoMoreSplits() {},
      close() {},
    }),
  });
  STEPS[step]!(visits.keyBy("user"));
  await env.execute({ signal: stop.signal }).catch(() => assert.equal(pauses.length, RUNS));
  judge(step, report(`${step}: the pause`, pauses, "ms"), "ms", { most: 1000 * SCALE });
  report("  the process before", [beforeMb], "MB");
  report("  the process at its peak", [peakMb()], "MB");
  report("  the file", [statSync(join(directory, "checkpoint")).size / 1e6], "MB");
}

async function measureSliding(): Promise<void> {
  const visits = Array.from({ length: 10_000 * SCALE }, (_, at) => ({ time: 1000 * at, count: 1 }));
  const watermarks = WatermarkStrategy.forMonotonousTimestamps<{ time: number }>();
  for (const method of ["sum", "min", "max"] as const) {
    const startMs = performance.now();
    const windows = new StreamEnvironment()
      .fromCollection(
        visits,
        watermarks.withTimestampAssigner(({ time }) => time),
      )
      .windowAll(SlidingEventTimeWindows.of("1d", "1s"));
    const results = await windows[method]("count").executeAndCollect();
    assert.equal(results.length, visits.length + 86_399);
    report(`${method} over sliding 1d/1s`, [performance.now() - startMs], "ms");
  }
}

// Each in a process of its own, whose peak size is then its own.
const [step] = process.argv.slice(2);
if (step) await measurePauses(step);
else {
  for (const each of Object.keys(STEPS)) {
    const args = ["--max-old-space-size=16000", processFile("checkpoints"), each];
    process.stdout.write(await runNode(args));
  }
  await measureSliding();
}
