// What a Flink user writes from habit gives the right result, an error or a warning.
import {
  EventTimeSessionWindows,
  ManualClock,
  OutputTag,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
  WatermarkStrategy,
} from "tidemark";
import { describe, expect, it } from "vitest";
import { environment, streamOf, timed } from "./testing/jobs";
import { at, puppet, scripted } from "./testing/sources";

const tumbling = TumblingEventTimeWindows.of(10);
const tag = new OutputTag<number>("late");

describe("a setting that is called as a statement", () => {
  const windows = (numbers) => [numbers.windowAll(tumbling), (it) => it.sum()];
  const join = (numbers) => [
    numbers.join(numbers).where(Number).equalTo(Number).window(tumbling),
    (it) => it.apply(Number),
  ];
  const interval = (numbers) => [
    numbers.keyBy(Number).intervalJoin(numbers.keyBy(Number)).between(-5, 5),
    (it) => it.apply(Number),
  ];

  it.each([
    ["allowedLateness", windows, "10s"],
    ["purging", windows, undefined],
    ["sideOutputLateData", windows, tag],
    ["earlyFirings", windows, { count: 9 }],
    ["allowedLateness", join, "10s"],
    ["lowerBoundExclusive", interval, undefined],
    ["upperBoundExclusive", interval, undefined],
    ["sideOutputLeftLateData", interval, tag],
  ])("is warned of once, and a chained one isn't: %s", async (method, build, argument) => {
    const env = environment();
    const [plain, finish] = build(env.fromSource(scripted([at(1, 1)])));
    expect(await finish(plain[method](argument)).executeAndCollect()).toEqual([1]);
    expect(env.warnings).toEqual([]);
    plain[method](argument);
    const results = finish(plain);
    expect([await results.executeAndCollect(), await results.executeAndCollect()]).toEqual([
      [1],
      [1],
    ]);
    expect(env.warnings).toEqual([expect.stringMatching(`^${method} has no effect.*Chain`)]);
  });
});

it("warns of lateness in processing time", async () => {
  const env = environment();
  const windows = env.fromCollection<number>([]).windowAll(TumblingProcessingTimeWindows.of(10));
  await windows.allowedLateness("1s").sum().executeAndCollect();
  await windows.sideOutputLateData(tag).sum().executeAndCollect();
  await windows.sum().executeAndCollect();
  expect(env.warnings).toEqual([
    expect.stringContaining("no record is late, so allowedLateness has no effect"),
    expect.stringContaining("so sideOutputLateData has no effect"),
  ]);
});

it.each([
  (it) => it.keyBy("a", "b"),
  (it) => it.keyBy(0, 1),
  (it) => it.join(it).where("a", "b"),
  (it) => it.coGroup(it).where("a").equalTo("a", "b"),
  (it) => it.connect(it).keyBy("a", "a", "b"),
  (it) => it.keyBy("a").sum("a", "b"),
])("refuses a second field: %s", (build) => {
  expect(() => build(streamOf({ a: 1, b: 2 }))).toThrow(/one field.*For several/);
});

it("takes Flink's boolean for a tie, and refuses what is no choice", async () => {
  const keyed = streamOf({ v: 1, id: 1 }, { v: 1, id: 2 }).keyBy("v");
  const winner = async (stream) => (await stream.executeAndCollect())[1].id;
  expect(await winner(keyed.minBy("v", false))).toBe(2);
  expect(await winner(keyed.maxBy("v", false))).toBe(2);
  expect(await winner(keyed.minBy("v", true))).toBe(1);
  for (const tie of ["last", { tie: "latest" }])
    expect(() => keyed.minBy("v", tie as never)).toThrow('Give { tie: "first" }');
});

describe("an arrow function that maps over out.collect", () => {
  const twice = (out) => ["a", "b"].map((word) => out.collect(word));
  const onlyTimer = { processElement: (_, context) => context.registerEventTimeTimer(1) };

  it.each([
    (it) => it.flatMap((_, out) => twice(out)),
    (it) => it.process((_, __, out) => twice(out)),
    (it) => it.keyBy(Number).process({ processElement: (_, __, out) => twice(out) }),
    (it) => it.keyBy(Number).process({ ...onlyTimer, onTimer: (_, __, out) => twice(out) }),
    (it) =>
      it.connect(it).flatMap(
        (_, out) => twice(out),
        () => [],
      ),
    (it) => it.windowAll(tumbling).apply((_, __, out) => twice(out)),
    (it) =>
      it
        .coGroup(it)
        .where(Number)
        .equalTo(Number)
        .window(tumbling)
        .apply((_, __, ___, out) => twice(out)),
    (it) =>
      it
        .keyBy(Number)
        .intervalJoin(it.keyBy(Number))
        .between(0, 0)
        .process((_, __, ___, out) => twice(out)),
  ])("emits only what it collects (%#)", async (build) => {
    expect(await build(timed(at(1, 1))).executeAndCollect()).toEqual(["a", "b"]);
  });

  it("leaves a function that takes no collector free to emit undefined", async () => {
    const stream = streamOf(1).flatMap((n) => [undefined, n]);
    expect(await stream.executeAndCollect()).toEqual([undefined, 1]);
  });
});

describe("event time with no watermark", () => {
  const timers = { processElement: (_, context) => context.registerEventTimeTimer(5) };

  it.each([
    ["windows", (it) => it.windowAll(EventTimeSessionWindows.withGap(5)).sum()],
    ["event-time timers", (it) => it.keyBy(Number).process(timers)],
  ])("is warned of, once %s have waited", async (waiters, build) => {
    const [clock, input] = [new ManualClock(), puppet<number>()];
    const env = environment({ clock });
    build(env.fromSource(input.source));
    build(env.fromSource(scripted([at(1, 1)]), WatermarkStrategy.forMonotonousTimestamps()));
    const job = env.execute();
    await clock.advance("1h");
    await input.collect(1, 1);
    await clock.advance(9999);
    expect(env.warnings).toEqual([]);
    await clock.advance(1);
    await clock.advance("1h");
    await Promise.all([input.end(), job]);
    expect(env.warnings).toEqual([
      expect.stringMatching(
        `#1 has had no watermark for 10 s, so its ${waiters} .*WatermarkStrategy`,
      ),
    ]);
  });
});
