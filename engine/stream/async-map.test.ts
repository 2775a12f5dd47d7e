import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import {
  EventTimeSessionWindows,
  ManualClock,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from "tidemark";
import { expect, it } from "vitest";
import { eventually } from "../../testing/eventually";
import { tempFolder } from "../../testing/folders";
import { seeded } from "../queries/testing/arbitraries";
import { collected, environment, never, range, running, streamOf, timed } from "./testing/jobs";
import { at, mark, scripted } from "./testing/sources";

/** A job over an endless source, whose calls the test answers. */
function lookups(options, environmentOptions = {}) {
  const clock = new ManualClock();
  const env = environment({ clock, ...environmentOptions });
  const calls = new Map<number, { answer(): void; signal: AbortSignal }>();
  let read = 0;
  const results = collected(
    env
      .fromSequence(0, Infinity)
      .map((n) => (read++, n))
      .mapAsync(
        (n, { signal }) =>
          new Promise((resolve) => calls.set(n, { answer: () => resolve(n), signal })),
        options,
      ),
  );
  const answer = (...numbers: number[]) => (
    numbers.forEach((n) => calls.get(n)!.answer()),
    clock.advance(0)
  );
  return { env, clock, calls, results, answer, read: () => read };
}

it("keeps the order, makes no more calls than its capacity, and holds the source back", async () => {
  const { env, clock, calls, results, answer, read } = lookups({ capacity: 3 });
  const stop = running(env);
  await clock.advance("1s");
  await answer(2, 1);
  expect([results, calls.size]).toEqual([[], 3]);
  await answer(0);
  expect([results, calls.size]).toEqual([[0, 1, 2], 6]);
  expect(read()).toBeLessThanOrEqual(1024);
  await stop();
  expect([2, 3].map((n) => calls.get(n)!.signal.aborted)).toEqual([false, true]);
});

it("unordered, passes each result on as it comes", async () => {
  const { env, clock, calls, results, answer } = lookups({ capacity: 3, ordered: false });
  running(env);
  await clock.advance(0);
  await answer(2, 1);
  await answer(4);
  expect([results, calls.size]).toEqual([[2, 1, 4], 6]);
});

it("takes onTimeout's result for a call that is too slow, and ignores its late answer", async () => {
  const options = { capacity: 2, timeout: "5s", onTimeout: (n) => `no ${n}` };
  const { env, clock, calls, results, answer } = lookups(options);
  running(env);
  await clock.advance(4999);
  await answer(1);
  expect(results).toEqual([]);
  await clock.advance(1);
  await answer(0);
  expect([results, calls.get(0)!.signal.aborted]).toEqual([["no 0", 1], true]);
});

it("fails the job at a timeout or an error, under its name", async () => {
  const { env, clock } = lookups({});
  await Promise.all([
    expect(env.execute()).rejects.toThrow(
      "mapAsync #1 failed: a call took longer than its timeout of 30s",
    ),
    clock.advance("30s"),
  ]);
  for (const fail of [() => Promise.reject(new Error("gone")), () => JSON.parse("gone")])
    await expect(streamOf(1).mapAsync(fail).name("prices").executeAndCollect()).rejects.toThrow(
      /mapAsync "prices" failed: .*gone/,
    );
});

it("makes the calls that were under way again after a restore, and no others", async () => {
  const checkpoints = { directory: tempFolder(), interval: "1s" };
  const options = { capacity: 3, ordered: false };
  const first = lookups(options, { checkpoints });
  const stop = running(first.env);
  await first.clock.advance(0);
  await first.answer(1);
  await first.clock.advance("1s");
  await stop();
  const second = lookups(options, { checkpoints });
  running(second.env);
  await second.clock.advance(0);
  await second.answer(0);
  expect([first.results, [...second.calls.keys()]]).toEqual([[1], [0, 2, 3, 4]]);
});

it("gives the windows that map gives, however its calls finish", async () => {
  const turns = async (count: number) => {
    while (count-- > 0) await null;
  };
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.nat(60), { minLength: 1, size: "large" }),
      fc.record({ ordered: fc.boolean(), capacity: fc.integer({ min: 1, max: 9 }) }),
      async (waits, options) => {
        const strategy = WatermarkStrategy.forMonotonousTimestamps<number>().withTimestampAssigner(
          (n) => n,
        );
        const run = (through) =>
          through(environment().fromCollection(range(waits.length), strategy))
            .windowAll(TumblingEventTimeWindows.of(4))
            .apply((list) => [options.ordered ? list : list.sort((a, b) => a - b)])
            .executeAndCollect();
        const slowly = (it) => it.mapAsync((n) => turns(waits[n]).then(() => n), options);
        expect(await run((it) => slowly(slowly(it)))).toEqual(await run((it) => it));
      },
    ),
    seeded(60),
  );
});

it.each([true, false])(
  "keeps a retraction between a session's results (ordered: %s)",
  async (ordered) => {
    const log: string[] = [];
    const env = environment();
    env
      .fromSource(scripted([at(0, 1), mark(10), at(4, 2)]))
      .windowAll(EventTimeSessionWindows.withGap(5))
      .allowedLateness(100)
      .sum()
      .mapAsync((sum) => sleep(sum === 1 ? 20 : 0, sum), { ordered })
      .sinkTo({
        write: (sum, { window }) => void log.push(`${sum} to ${window!.end}`),
        retract: ({ end }) => void log.push(`not to ${end}`),
      });
    await env.execute();
    expect(log).toEqual(["1 to 5", "not to 5", "3 to 9"]);
  },
);

it("unordered, lets no window's result overtake its earlier one", async () => {
  const sums = timed(at(0, 1), at(1, 2))
    .windowAll(TumblingEventTimeWindows.of(9))
    .earlyFirings({ count: 1 })
    .sum()
    .mapAsync((sum) => sleep(sum === 1 ? 20 : 0, sum), { ordered: false });
  expect(await sums.executeAndCollect()).toEqual([1, 3, 3]);
});

it.each([
  [
    "checkpoints of a source function",
    (env) =>
      env.addSource(async (context) => {
        for (;;) await context.collect(0);
      }),
  ],
  [
    "a loop",
    (env) => env.fromCollection([0]).iterate((loop) => ({ feedback: loop, output: loop })),
  ],
  [
    "timers",
    (env) =>
      env
        .fromCollection(range(200))
        .union(env.addSource(never))
        .keyBy(Number)
        .process({
          processElement: (_, context) => context.registerProcessingTimeTimer(0),
          onTimer: (time, context) => (
            context.registerProcessingTimeTimer(context.currentProcessingTime),
            [time]
          ),
        }),
  ],
])("is not flooded by %s, which go on when it has room", async (_, build) => {
  const clock = new ManualClock();
  const env = environment({ clock, checkpoints: { directory: tempFolder(), interval: "1s" } });
  let [made, stored, isSlow] = [0, 0, true];
  const answers: (() => void)[] = [];
  build(env)
    .map(() => made++)
    .mapAsync(
      () => new Promise<void>((answer) => (isSlow ? answers.push(answer) : setImmediate(answer))),
      { timeout: "1d" },
    )
    .sinkTo({ write() {}, notifyCheckpointComplete: () => void stored++ });
  running(env);
  for (let second = 0; second < 30; second++) await clock.advance("1s");
  expect(made).toBeLessThanOrEqual(2048);
  const madeBefore = made;
  isSlow = false;
  for (const answer of answers) answer();
  await eventually(() => expect([made > madeBefore, stored > 0]).toEqual([true, true]));
});

it("refuses bad settings, and a place in a loop's feedback", async () => {
  expect(() => streamOf(1).mapAsync(never, { capacity: 0 })).toThrow("capacity is a whole number");
  expect(() =>
    streamOf(1).iterate((loop) => ({ feedback: loop.mapAsync(never), output: loop })),
  ).toThrow("can't come from mapAsync");
  const around = streamOf(2)
    .mapAsync(async (n) => n)
    .iterate((loop) => ({
      feedback: loop.filter((n) => n > 0).map((n) => n - 1),
      output: loop.mapAsync(async (n) => `${n}`),
    }));
  expect(await around.executeAndCollect()).toEqual(["2", "1", "0"]);
});
