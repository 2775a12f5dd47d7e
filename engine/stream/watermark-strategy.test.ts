import { type DataStream, TumblingEventTimeWindows, WatermarkStrategy } from "tidemark";
import { describe, expect, it, vi } from "vitest";
import { collected, environment, stamped, stoppedClock, streamOf, timed } from "./testing/jobs";
import { at, mark, puppet, sourceOf } from "./testing/sources";

const bounded = (delay: number) =>
  WatermarkStrategy.forBoundedOutOfOrderness<number>(delay).withTimestampAssigner((time) => time);

/** The watermark that each record finds. */
const watermarksOf = (stream) =>
  stream.process((_, context) => [context.currentWatermark]).executeAndCollect();

/** Runs the job until the test ends it, and shows the watermark that reaches the end of `stream`. */
function watched(env, stream: DataStream<unknown>, onTestFinished) {
  let latest = { currentWatermark: NaN };
  const cancel = new AbortController();
  stream.process((_, context) => void (latest = context));
  const job = env.execute({ signal: cancel.signal }).catch((error) => error);
  onTestFinished(async () => expect((cancel.abort("done"), await job)).toBe("done"));
  return () => latest.currentWatermark;
}

describe("strategies", () => {
  it("bounded: the highest timestamp less the delay, less 1, after the record", async () => {
    const expected = [-Infinity, 89, 89, 119];
    const times = [100, 50, 130, 0];
    expect(await watermarksOf(environment().fromCollection(times, bounded(10)))).toEqual(expected);
    expect(
      await watermarksOf(streamOf(...times).assignTimestampsAndWatermarks(bounded(10))),
    ).toEqual(expected);
  });

  it("monotonous: follows the source's own timestamps, which an assigner is given", async () => {
    const monotonous = WatermarkStrategy.forMonotonousTimestamps();
    const source = () => timed(at(5, "a"), at(9, "b"));
    expect(await watermarksOf(source().assignTimestampsAndWatermarks(monotonous))).toEqual([
      -Infinity,
      4,
    ]);
    const shifted = monotonous.withTimestampAssigner((_, time) => time! + 1);
    expect(await stamped(source().assignTimestampsAndWatermarks(shifted))).toEqual([
      ["a", 6],
      ["b", 10],
    ]);
  });

  it("never lets a watermark go back", async () => {
    expect(await watermarksOf(timed(mark(9), mark(3), at(0, "a")))).toEqual([9]);
  });

  it("takes a watermark beyond all dates for the end of time", async () => {
    expect(await watermarksOf(timed(mark(Number.MAX_VALUE), at(0, "a")))).toEqual([Infinity]);
  });

  it("assignTimestampsAndWatermarks replaces upstream watermarks, but for the last", async () => {
    const none = timed(mark(99), at(1, 7)).assignTimestampsAndWatermarks(
      WatermarkStrategy.noWatermarks(),
    );
    expect(await none.windowAll(TumblingEventTimeWindows.of(10)).sum().executeAndCollect()).toEqual(
      [7],
    );
  });

  it("custom: a generator emits on an event, or every 200 ms", async ({ onTestFinished }) => {
    const [env, input] = [environment(), puppet<string>()];
    const pass = stoppedClock(input);
    let newest = -Infinity;
    const strategy = WatermarkStrategy.forGenerator<string>(() => ({
      onEvent(word, time, output) {
        newest = time;
        if (word === "now") output.emitWatermark(time);
      },
      onPeriodicEmit: (output) => output.emitWatermark(newest - 1),
    }));
    const watermark = watched(env, env.fromSource(input.source, strategy), onTestFinished);
    await input.collect("now", 5);
    expect(watermark()).toBe(5);
    await pass(200);
    await input.collect("later", 50);
    await pass(190);
    expect(watermark()).toBe(5);
    await pass(10);
    expect(watermark()).toBe(49);
  });

  it("ingestion time: the clock stamps records and fires windows, as does the end", async () => {
    const [env, input] = [environment(), puppet<number>()];
    const pass = stoppedClock(input, 1000);
    const stream = env.fromSource(input.source, WatermarkStrategy.forIngestionTime());
    const windows = stream.windowAll(TumblingEventTimeWindows.of(100));
    const sums = collected(
      windows.reduce(
        (a, b) => a + b,
        (sum, { start }) => [start, sum],
      ),
    );
    const job = env.execute();
    await input.collect(1, 77);
    await pass(90);
    await input.collect(2);
    expect(sums).toEqual([]);
    await pass(10);
    expect(sums).toEqual([[1000, 3]]);
    await input.collect(4);
    await input.end();
    await job;
    expect(sums[1]).toEqual([1100, 4]);
  });

  it.each([
    [NaN, 'number "NaN"'],
    ["12", 'string "12"'],
    [12n, 'bigint "12"'],
    [undefined, 'undefined "undefined"'],
    [1.7e18, 'number "1700000000000000000"'],
  ])("refuses the timestamp %s", async (time, found) => {
    await expect(
      environment()
        .fromCollection([time as number], bounded(0))
        .executeAndCollect(),
    ).rejects.toThrow(
      `source #1 failed: a timestamp is the ${found}, not a number of milliseconds`,
    );
  });

  it("refuses a negative delay, an idleness of 0, and what is no strategy", () => {
    expect(() => bounded(-1)).toThrow('delay "-1" must be from 0');
    expect(() => bounded(0).withIdleness(0)).toThrow('idleness "0" must be from 1ms');
    expect(() => streamOf(1).assignTimestampsAndWatermarks(Number as never)).toThrow(
      "Expected a WatermarkStrategy",
    );
    expect(() => environment().fromCollection([1], Number as never)).toThrow(
      "Expected a WatermarkStrategy",
    );
  });
});

describe.each(["union", "connect"])("the watermark of %s", (how) => {
  async function twoInputs(onTestFinished, strategy?) {
    const [env, a, b] = [environment(), puppet<number>(), puppet<number>()];
    const pass = stoppedClock(a);
    const [first, second] = [env.fromSource(a.source), env.fromSource(b.source, strategy)];
    const both = how === "union" ? first.union(second) : first.connect(second).map(Number, Number);
    const watermark = watched(env, both, onTestFinished);
    await a.collect(0, 0);
    return { a, b, watermark, pass };
  }

  it("is the least of its inputs', until one ends", async ({ onTestFinished }) => {
    const { a, b, watermark } = await twoInputs(onTestFinished);
    await a.watermark(50);
    expect(watermark()).toBe(-Infinity);
    await b.watermark(20);
    expect(watermark()).toBe(20);
    await b.end();
    expect(watermark()).toBe(50);
  });

  it("leaves out an idle input, and is the greatest when all are idle", async ({
    onTestFinished,
  }) => {
    const { a, b, watermark } = await twoInputs(onTestFinished);
    await a.watermark(50);
    await b.watermark(20);
    await a.markIdle();
    await b.watermark(30);
    expect(watermark()).toBe(30);
    await b.markIdle();
    expect(watermark()).toBe(50);
  });

  it(`${how === "union" ? "goes on" : "stalls"} when an input comes back behind it`, async ({
    onTestFinished,
  }) => {
    const { a, b, watermark } = await twoInputs(onTestFinished);
    await b.markIdle();
    await a.watermark(50);
    await b.watermark(10);
    await a.watermark(60);
    expect(watermark()).toBe(how === "union" ? 60 : 50);
    await b.watermark(65);
    await a.watermark(70);
    expect(watermark()).toBe(65);
  });

  it("leaves out an input that is quiet for longer than its idleness", async ({
    onTestFinished,
  }) => {
    const { a, b, watermark, pass } = await twoInputs(onTestFinished, bounded(0).withIdleness(100));
    await a.watermark(50);
    await b.collect(11);
    // The next tick finds that record, and starts the stopwatch.
    await pass(10);
    await pass(100);
    expect(watermark()).toBe(10);
    await pass(10);
    expect(watermark()).toBe(50);
    await pass(60_000);
    expect(watermark()).toBe(50);
  });

  it("doesn't end time for an idle input when the other ends", async ({ onTestFinished }) => {
    const { a, b, watermark } = await twoInputs(onTestFinished);
    await b.watermark(20);
    await b.markIdle();
    await a.end();
    expect(watermark()).toBe(20);
  });
});

describe("a source's splits", () => {
  it("each have a watermark, so a backlog read split by split is not late", async () => {
    const source = sourceOf<number>(() => ({
      pollNext(output) {
        const [a, b] = [output.forSplit("a"), output.forSplit("b")];
        for (const time of [10, 500]) a.collect(time);
        for (const time of [20, 30]) b.collect(time);
        output.releaseSplit("b");
        a.collect(600);
        return "end";
      },
    }));
    expect(await watermarksOf(environment().fromSource(source, bounded(0)))).toEqual([
      -Infinity,
      -Infinity,
      -Infinity,
      19,
      499,
    ]);
  });

  it("are not idle for the time that a sink holds them back", async ({ onTestFinished }) => {
    const [env, input] = [environment(), puppet<number>()];
    const pass = stoppedClock(input);
    const stream = env.fromSource(input.source, bounded(0).withIdleness(100));
    let release = () => {};
    stream.sinkTo((time) =>
      time === 90 ? new Promise<void>((resolve) => (release = resolve)) : undefined,
    );
    const watermark = watched(env, stream, onTestFinished);
    await input.act((output) =>
      ["a", "b"].map(output.forSplit, output).forEach((split) => split.collect(11)),
    );
    await pass(10);
    await pass(10);
    await input.act((output) => output.forSplit("a").collect(90));
    vi.advanceTimersByTime(5000);
    release();
    await pass(10);
    expect(watermark()).toBe(10);
    await pass(100);
    expect(watermark()).toBe(89);
  });
});
