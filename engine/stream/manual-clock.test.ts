import { existsSync } from "node:fs";
import { join } from "node:path";
import {
  ManualClock,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
  WatermarkStrategy,
} from "tidemark";
import { expect, it } from "vitest";
import { tempFolder } from "../../testing/folders";
import { collected, environment, never, running } from "./testing/jobs";
import { puppet } from "./testing/sources";

it("fires windows and timers at the very millisecond, driven from a source", async () => {
  const clock = new ManualClock(1_000_000);
  const env = environment({ clock });
  const seen: unknown[] = [];
  const numbers = env.addSource<number>(async (context) => {
    await context.collect(1);
    await clock.advance(999);
    await context.collect(2);
    for (const ms of [0, 1, 1, 0]) await clock.advance(ms).then(() => seen.push([...results]));
  });
  const timers = numbers
    .keyBy(() => "all")
    .process({
      processElement: (_, context) => context.registerProcessingTimeTimer(1_001_000),
      onTimer: (_, context) => [`timer at ${context.currentProcessingTime}`],
    });
  const sums = numbers.windowAll(TumblingProcessingTimeWindows.of("1s")).sum();
  const results = collected(sums.union(timers));
  await env.execute();
  expect(seen).toEqual([[], [3], [3, "timer at 1001001"], [3, "timer at 1001001"]]);
});

it("makes a silent input idle", async () => {
  const [clock, busy] = [new ManualClock(), puppet<number>()];
  const env = environment({ clock });
  const strategy = WatermarkStrategy.forMonotonousTimestamps();
  const silent = env.addSource<number>(never, strategy.withIdleness("1m"));
  const sums = collected(
    env
      .fromSource(busy.source, strategy)
      .union(silent)
      .windowAll(TumblingEventTimeWindows.of(10))
      .sum(),
  );
  running(env);
  await busy.collect(7, 0);
  await busy.collect(1, 10);
  await clock.advance("1m");
  expect(sums).toEqual([]);
  await clock.advance(1);
  expect(sums).toEqual([7]);
});

it("drives quiet, periodic watermarks, checkpoints and a sink's flush", async () => {
  const [clock, input, directory] = [new ManualClock(), puppet<number>(), tempFolder()];
  const env = environment({ clock, checkpoints: { directory, interval: "1h" } });
  let [periods, flushed] = [0, 0];
  const periodic = WatermarkStrategy.forGenerator(() => ({
    onEvent() {},
    onPeriodicEmit: () => periods++,
  }));
  env.addSource(never, periodic);
  const written: number[] = [];
  env
    .fromSource(input.source, WatermarkStrategy.forMonotonousTimestamps().withQuiet("5s"))
    .windowAll(TumblingEventTimeWindows.of("1s"))
    .sum()
    .sinkTo({
      write: (sum) => void written.push(sum),
      flush: () => void (flushed = written.length),
    });
  running(env);
  await input.collect(7, 0);
  await clock.advance(199);
  expect(periods).toBe(1);
  await clock.advance(5800);
  expect([periods, written]).toEqual([2, []]);
  await clock.advance(1);
  expect([written, flushed, existsSync(join(directory, "checkpoint"))]).toEqual([[7], 1, false]);
  await clock.advance("1h");
  expect(existsSync(join(directory, "checkpoint"))).toBe(true);
});

it("moves with no job, and never back", async () => {
  const clock = new ManualClock();
  await Promise.all([clock.advance("1s"), clock.advance(5)]);
  expect(clock.now()).toBe(1005);
  expect(() => clock.advance(-1)).toThrow("must be from 0");
  expect(() => environment({ clock: Date as never })).toThrow("must be a ManualClock");
});
