import { setTimeout as sleep } from "node:timers/promises";
import {
  ManualClock,
  type ParallelSource,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from "tidemark";
import { describe, expect, it } from "vitest";
import { eventually } from "../../testing/eventually";
import { tempFolder } from "../../testing/folders";
import { collected, environment, never, range, running, runWithCrashes } from "./testing/jobs";
import { sourceOf } from "./testing/sources";

const monotonous = WatermarkStrategy.forMonotonousTimestamps<number>().withTimestampAssigner(
  (n) => n,
);
const ascending = (numbers: number[]) => numbers.toSorted((a, b) => a - b);

describe("instances of a function", () => {
  it("each know their index, and have a watermark of their own", async () => {
    const env = environment();
    // One instance is through before the other begins.
    const numbers = env.addParallelSource<number>(
      2,
      ({ index, parallelism }) =>
        async (context) => {
          await sleep(20 * index);
          for (let n = index; n < 20; n += parallelism) await context.collect(n);
        },
      monotonous,
    );
    const sums = numbers.windowAll(TumblingEventTimeWindows.of(10)).sum();
    expect([await sums.executeAndCollect(), env.warnings]).toEqual([[45, 145], []]);
  });

  it("are held back by a silent one until it is idle, and are all cancelled", async () => {
    const clock = new ManualClock();
    const env = environment({ clock });
    const [cancelled, contexts] = [[], []];
    const create = ({ index }) => ({
      run: (context) => ((contexts[index] = context), never()),
      cancel: () => void cancelled.push(index),
    });
    const numbers = env.addParallelSource<number>(3, create, monotonous.withIdleness("5s"));
    const sums = collected(numbers.windowAll(TumblingEventTimeWindows.of(10)).sum());
    const stop = running(env);
    await clock.advance("4s");
    for (const n of [3, 4, 11, 12]) await contexts[n % 2].collect(n);
    await clock.advance("1s");
    expect(sums).toEqual([]);
    await clock.advance(1);
    await stop();
    expect([sums, cancelled]).toEqual([[7], [0, 1, 2]]);
  });

  const counters = (env, parallelism) =>
    env.addParallelSource(parallelism, ({ index }) => {
      let next = index;
      return {
        snapshotState: () => next,
        restoreState: (stored) => void (next = stored),
        async run(context) {
          for (; next < 6000; await (next % 100 < 3 && sleep(3)))
            await context.withCheckpointLock(
              () => (void context.collect(next), (next += parallelism)),
            );
        },
      };
    });

  it("each go on from their own position", async () => {
    const { written, crashes } = await runWithCrashes((env) => counters(env, 3));
    expect([ascending(written), crashes > 1]).toEqual([range(6000), true]);
  });

  it("can't be restored as another number", async () => {
    const checkpoints = { directory: tempFolder() };
    await counters(environment({ checkpoints }), 3).executeAndCollect();
    await expect(counters(environment({ checkpoints }), 2).executeAndCollect()).rejects.toThrow(
      "was (source, 3 instances) and is now (source, 2 instances)",
    );
  });
});

describe("an enumerator", () => {
  type Run = { next: number; end: number };

  /** Readers ask for runs of 50 numbers, and say when each is done. */
  const runs = (
    count: number,
    log: string[] = [],
  ): ParallelSource<number, Run, number, string> => ({
    createEnumerator: (context, handedOut = 0) => ({
      handleSplitRequest(reader) {
        if (handedOut === count) return context.signalNoMoreSplits(reader);
        context.assignSplit({ next: handedOut, end: (handedOut += 50) }, reader);
      },
      handleSourceEvent(event, reader) {
        log.push(`${reader}: ${event}`);
        context.sendEventToReader("thanks", reader);
      },
      snapshotState: () => handedOut,
      close: () => void log.push("enumerator closed"),
    }),
    createReader(context) {
      const splits: Run[] = [];
      let [isLast, hasAsked] = [false, false];
      return {
        start() {},
        addSplits: (added) => void (splits.push(...added), (hasAsked = false)),
        notifyNoMoreSplits: () => void (isLast = true),
        handleSourceEvent: (event) => void log.push(`to ${context.index}: ${event}`),
        pollNext(output) {
          const [split] = splits;
          if (!split && !hasAsked) context.sendSplitRequest();
          hasAsked ||= !split;
          if (!split) return isLast ? "end" : "nothing";
          output.forSplit(`${split.end}`).collect(split.next++);
          if (split.next < split.end) return "more";
          output.releaseSplit(`${splits.shift()!.end}`);
          context.sendSourceEvent(`done to ${split.end}`);
          return "more";
        },
        isAvailable: never,
        snapshotState: () => splits,
        close: () => void log.push(`${context.index} closed`),
      };
    },
  });

  it("hands splits to several readers, whose events it takes, and makes nothing late", async () => {
    const [env, log] = [environment(), []];
    const counts = env
      .fromSource(runs(150, log), monotonous, { parallelism: 2 })
      .windowAll(TumblingEventTimeWindows.of(10))
      .fold(0, (count) => count + 1);
    expect([await counts.executeAndCollect(), env.warnings]).toEqual([Array(15).fill(10), []]);
    expect(log).toEqual([
      ...["0: done to 50", "1: done to 100", "to 0: thanks", "to 1: thanks"],
      ...["0: done to 150", "to 0: thanks", "enumerator closed", "0 closed", "1 closed"],
    ]);
  });

  it.each([
    ["the same parallelism", () => 3],
    ["another parallelism each time", (run) => 1 + (run % 4)],
  ])("loses and repeats no split through restarts with %s", async (_, parallelismOf) => {
    const { written, crashes } = await runWithCrashes(
      (env, run) => env.fromSource(runs(2000), undefined, { parallelism: parallelismOf(run) }),
      200,
    );
    expect([ascending(written), crashes > 4]).toEqual([range(2000), true]);
  });

  const withEnumerator = (env, create, reader = {}) =>
    env.fromSource({
      ...sourceOf(() => ({ pollNext: () => "nothing", ...reader })),
      createEnumerator: (context) => ({ snapshotState() {}, ...create(context) }),
    });

  it("hears what the last reader says as it ends", async () => {
    const heard: unknown[] = [];
    await environment()
      .fromSource({
        createEnumerator: () => ({
          snapshotState() {},
          handleSourceEvent: (event) => void heard.push(event),
        }),
        createReader: (context) =>
          sourceOf(() => ({
            pollNext: () => (context.sendSourceEvent("finished"), "end"),
          })).createReader(context),
      })
      .executeAndCollect();
    expect(heard).toEqual(["finished"]);
  });

  it("has a split that it assigns just before a checkpoint stored with its reader", async () => {
    const env = environment({ checkpoints: { directory: tempFolder(), interval: 0 } });
    const [held, stored]: number[][] = [[], []];
    let assigned = 0;
    withEnumerator(
      env,
      (context) => {
        // The job gives the event loop a turn just before each checkpoint.
        const assign = () =>
          context.signal.aborted || (context.assignSplit(assigned++, 0), setImmediate(assign));
        assign();
        return {
          snapshotState: () => assigned - held.length,
          notifyCheckpointComplete: (lost) => void stored.push(lost),
        };
      },
      { addSplits: (splits) => held.push(...splits) },
    );
    running(env);
    await eventually(() => expect(stored.length).toBeGreaterThan(2));
    expect(new Set(stored)).toEqual(new Set([0]));
  });

  it("finds splits again and again with callAsync", async () => {
    const [clock, given] = [new ManualClock(), []];
    const env = environment({ clock });
    withEnumerator(
      env,
      (context) =>
        context.callAsync(
          async () => clock.now(),
          (now) => context.assignSplit(now, 0),
          "1m",
        ),
      { addSplits: (splits) => given.push(...splits) },
    );
    running(env);
    for (const ms of [59_999, 1, 60_000]) await clock.advance(ms);
    expect(given).toEqual([0, 60_000, 120_000]);
  });

  it.each([
    [(context) => context.assignSplit(1, 1), "there is no reader 1"],
    [
      (context) => context.sendEventToReader(1, 0),
      "its reader was sent a message, and has no handleSourceEvent",
    ],
    [(context) => context.callAsync(() => Promise.reject(new Error("gone")), String), "gone"],
    [() => ({ addReader: async () => {} }), "the function is async"],
  ])("fails the job under its source's name (%#)", async (create, message) => {
    await expect(withEnumerator(environment(), create).executeAndCollect()).rejects.toThrow(
      `source #1 failed: ${message}`,
    );
  });

  it("is needed for several readers, which would else each read it all", () => {
    const plain = sourceOf(() => ({})) as never;
    expect(() => environment().fromSource(plain, undefined, { parallelism: 2 })).toThrow(
      "createEnumerator",
    );
    expect(() => environment().addParallelSource(0, () => never)).toThrow("from 1 to 1024");
  });
});
