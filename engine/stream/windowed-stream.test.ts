import {
  EventTimeSessionWindows as Sessions,
  OutputTag,
  ProcessingTimeSessionWindows,
  SlidingEventTimeWindows as Sliding,
  SlidingProcessingTimeWindows,
  tradeAggregate,
  TumblingEventTimeWindows as Tumbling,
  TumblingProcessingTimeWindows,
} from "tidemark";
import { describe, expect, it } from "vitest";
import { collected, environment, stamped, stoppedClock, streamOf, timed } from "./testing/jobs";
import { at, mark, puppet, scripted } from "./testing/sources";

/** A record that is its own timestamp. */
const t = (time: number) => at(time, time);
const listed = (windows) =>
  windows.apply((records, { start, end }) => [`[${start},${end}) ${records.join(" ")}`]);

async function run(assigner, steps, lateness = 0) {
  const tag = new OutputTag<number>("late");
  const windows = timed<number>(...steps)
    .windowAll(assigner)
    .allowedLateness(lateness);
  const results = listed(windows.sideOutputLateData(tag));
  return results.union(results.getSideOutput(tag).map((n) => `late ${n}`)).executeAndCollect();
}

describe("assigners", () => {
  it.each([
    [Tumbling.of("1s"), [999, 1000, -1], ["[-1000,0) -1", "[0,1000) 999", "[1000,2000) 1000"]],
    [Tumbling.of(1000, 100), [50], ["[-900,100) 50"]],
    [Tumbling.of(1000, -900), [50], ["[-900,100) 50"]],
    [Tumbling.of("1d", "-8h"), [0], ["[-28800000,57600000) 0"]],
    [Tumbling.of(10.9), [10.7], ["[10,20) 10.7"]],
    [Sliding.of(5, 2), [4, 5], ["[0,5) 4", "[2,7) 4 5", "[4,9) 4 5"]],
    [Sliding.of(4, 2, 1), [0], ["[-3,1) 0", "[-1,3) 0"]],
    [Sliding.of(2, 5), [6, 7], ["[5,7) 6"]],
    [Sessions.withGap(10), [0, 10, 21], ["[0,20) 0 10", "[21,31) 21"]],
    [Sessions.withGap(10), [0, 20, 10], ["[0,30) 0 20 10"]],
  ])("place records as Flink does (%#)", async (assigner, times, expected) => {
    expect(await run(assigner, times.map(t))).toEqual(expected);
  });

  it.each([
    [() => Tumbling.of(0), 'size "0" must be from 1ms'],
    [() => Tumbling.of("5 moons" as never), 'size "5 moons" must be a number of milliseconds'],
    [() => Tumbling.of(undefined as never), "must be a number of milliseconds"],
    [() => Tumbling.of(10, -10), "must be shorter than the size"],
    [() => Sliding.of(10, 0), 'slide "0"'],
    [() => Sliding.of(10, 2, 2), "must be shorter than the slide"],
    [() => Sliding.of("1d", 1), "above the limit of 100000"],
    [() => Sessions.withGap(0), 'gap "0"'],
    [() => streamOf(1).windowAll(Tumbling.of(1)).allowedLateness(-1), 'lateness "-1"'],
    [() => streamOf(1).countWindowAll(0), "size is a whole number from 1, not 0"],
    [() => streamOf(1).countWindowAll(2, 1.5), "slide is a whole number from 1, not 1.5"],
    [() => streamOf(1).windowAll("5s" as never), "Expected a window assigner"],
  ])("refuse bad settings at once (%#)", (make, message) => expect(make).toThrow(message));

  it("in event time need timestamps", async () => {
    await expect(streamOf(1).windowAll(Tumbling.of(1)).sum().executeAndCollect()).rejects.toThrow(
      "window #1 failed: a record has no timestamp",
    );
  });
});

describe("lateness", () => {
  it("takes a record behind the watermark until its window fires", async () => {
    expect(await run(Tumbling.of(1000), [mark(998), t(5), mark(999), t(6)])).toEqual([
      "[0,1000) 5",
      "late 6",
    ]);
  });

  it("fires again for each record, until end - 1 + lateness", async () => {
    const steps = [t(1), mark(1999), t(2), mark(2498), t(3), mark(2499), t(4)];
    expect(await run(Tumbling.of(2000), steps, 500)).toEqual([
      "[0,2000) 1",
      "[0,2000) 1 2",
      "[0,2000) 1 2 3",
      "late 4",
    ]);
  });

  it("fires a late record's sliding windows newest first, and passes over expired ones", async () => {
    expect(await run(Sliding.of(30, 10), [mark(49), t(25)], 15)).toEqual([
      "[20,50) 25",
      "[10,40) 25",
    ]);
  });

  it("calls a record between windows late only once its own time has expired", async () => {
    expect(await run(Sliding.of(2, 5), [mark(7), t(8), t(7)])).toEqual(["late 7"]);
  });

  it("merges sessions before it tests for expiry", async () => {
    expect(await run(Sessions.withGap(10), [t(20), mark(25), t(10), t(-1)])).toEqual([
      "late -1",
      "[10,30) 20 10",
    ]);
  });

  it("starts a new session at the end of one that has gone", async () => {
    expect(await run(Sessions.withGap(10), [t(0), mark(9), t(10)])).toEqual([
      "[0,10) 0",
      "[10,20) 10",
    ]);
  });

  it("counts and reports late records that no side output takes, and only those", async () => {
    for (const read of [false, true]) {
      const [env, tag] = [environment(), new OutputTag<number>("late")];
      const source = env.fromSource(scripted([mark(50), t(1), t(2)]));
      const sums = source.windowAll(Tumbling.of(10)).sideOutputLateData(tag).sum();
      if (read) collected(sums.getSideOutput(tag));
      expect(await env.execute()).toEqual({ lateRecordsDropped: read ? 0 : 2 });
      expect(env.warnings).toEqual(
        read ? [] : [expect.stringContaining("window #1 drops late records")],
      );
    }
  });

  it("tells a sink of fired sessions that a larger one absorbs", async () => {
    const env = environment();
    const log: string[] = [];
    env
      .fromSource(scripted([t(0), t(20), mark(40), t(10)]))
      .keyBy(() => "k")
      .window(Sessions.withGap(10))
      .allowedLateness(100)
      .sum()
      .map((sum) => `sum ${sum}`)
      .sinkTo({
        write: (text, { window }) => void log.push(`${text} ${window!.key} ${window!.start}`),
        retract: ({ key, start, end }) => void log.push(`retract ${key} ${start} ${end}`),
      });
    await env.execute();
    expect(log).toEqual([
      "sum 0 k 0",
      "sum 20 k 20",
      "retract k 0 10",
      "retract k 20 30",
      "sum 30 k 0",
    ]);
  });
});

describe("window functions", () => {
  const readings = [5, 3, 8, 3].map((value, id) => at(id * 2, { key: "a", id, value }));
  const mean = {
    create: () => ({ sum: 0, count: 0 }),
    add: ({ sum, count }, { value }) => ({ sum: sum + value, count: count + 1 }),
    result: ({ sum, count }) => sum / count,
  };
  const windowsOf = {
    tumbling: (keyed) => keyed.window(Tumbling.of(10)),
    sliding: (keyed) => keyed.window(Sliding.of(10, 20)),
    session: (keyed) => keyed.window(Sessions.withGap(4)),
    count: (keyed) => keyed.countWindow(4),
  };

  it.each(Object.keys(windowsOf))("all work on %s windows", async (kind) => {
    const windows = windowsOf[kind](timed(...readings).keyBy("key"));
    const time = kind === "count" ? Infinity : 9;
    const reading = (id, value) => ({ key: "a", id, value });
    for (const [stream, expected] of [
      [windows.reduce((a, b) => ({ ...b, value: a.value * b.value })), reading(3, 360)],
      [
        windows.reduce(
          (a) => a,
          (first, { key }) => key + first.id,
        ),
        "a0",
      ],
      [windows.fold(">", (text, { value }) => text + value), ">5383"],
      [
        windows.fold(
          0,
          (count) => count + 1,
          (count, { key }) => key + count,
        ),
        "a4",
      ],
      [windows.aggregate(mean), 4.75],
      [windows.apply((all, { key }, out) => out.collect(key + all.length)), "a4"],
      [windows.sum("value"), reading(0, 19)],
      [windows.min("value"), reading(0, 3)],
      [windows.max("value"), reading(0, 8)],
      [windows.minBy("value"), reading(1, 3)],
      [windows.minBy("value", { tie: "last" }), reading(3, 3)],
      [windows.maxBy("value"), reading(2, 8)],
    ]) {
      expect(await stamped(stream)).toEqual([[expected, time]]);
    }
  });

  it("fire in order of end across keys, and leave out empty windows", async () => {
    const words = timed(at(35, "a"), at(1, "b"), at(12, "a")).keyBy((word) => word);
    const results = words.window(Tumbling.of(10)).reduce((a) => a);
    expect(await stamped(results)).toEqual([
      ["b", 9],
      ["a", 19],
      ["a", 39],
    ]);
  });

  it("give results before the watermark, so that a second window takes them", async () => {
    const sums = timed(t(1), t(11), mark(19), t(21)).windowAll(Tumbling.of(10)).sum();
    expect(await listed(sums.windowAll(Tumbling.of(20))).executeAndCollect()).toEqual([
      "[0,20) 1 11",
      "[20,40) 21",
    ]);
  });

  it("fold the parts of a merged session without a merge function", async () => {
    const sessions = timed(t(0), t(20), t(10)).windowAll(Sessions.withGap(10));
    expect(await sessions.fold(100, (sum, n) => sum + n).executeAndCollect()).toEqual([130]);
  });

  it("sum trades exactly", async () => {
    const trade = (time, price, quantity, side) =>
      at(time, { symbol: "X", time, price, quantity, side });
    const totals = timed(trade(2, "0.2", "0.2", "sell"), trade(1, "0.1", "0.1", "buy"))
      .keyBy("symbol")
      .window(Tumbling.of(10))
      .aggregate(tradeAggregate);
    expect(await totals.executeAndCollect()).toEqual([
      {
        open: "0.1",
        high: "0.2",
        low: "0.1",
        close: "0.2",
        vwap: "0.166666666667",
        volume: "0.3",
        quoteVolume: "0.05",
        buyVolume: "0.1",
        sellVolume: "0.2",
        trades: 2,
      },
    ]);
  });
});

describe("count windows", () => {
  it.each([
    [3, undefined, ["123", "456"]],
    [4, 2, ["12", "1234", "3456"]],
    [2, 3, ["23", "56"]],
    [3, 2, ["12", "234", "456"]],
  ])("of size %s and slide %s", async (size, slide, expected) => {
    const windows = environment().fromSequence(1, 7).countWindowAll(size, slide);
    expect(await windows.apply((all) => [all.join("")]).executeAndCollect()).toEqual(expected);
  });

  it("count each key by itself", async () => {
    const sums = environment()
      .fromSequence(1, 7)
      .keyBy((n) => n % 2)
      .countWindow(2)
      .sum();
    expect(await sums.executeAndCollect()).toEqual([4, 6, 12]);
  });
});

describe("processing time", () => {
  it.each([
    [TumblingProcessingTimeWindows.of(100), ["[0,100) a b"], ["[100,200) c"]],
    [
      SlidingProcessingTimeWindows.of(200, 100),
      ["[-100,100) a b"],
      ["[0,200) a b c", "[100,300) c"],
    ],
    [ProcessingTimeSessionWindows.withGap(30), ["[0,30) a"], ["[90,130) b c"]],
  ])("follows the clock, whatever the timestamps (%#)", async (assigner, early, later) => {
    const [env, input] = [environment(), puppet<string>()];
    const pass = stoppedClock(input, 0);
    const results = collected(listed(env.fromSource(input.source).windowAll(assigner)));
    const job = env.execute();
    await input.collect("a", 5000);
    await input.watermark(9000);
    await pass(90);
    await input.collect("b", -5000);
    await pass(10);
    expect(results.splice(0)).toEqual(early);
    await input.collect("c");
    await pass(200);
    expect(results.splice(0)).toEqual(later);

    await input.collect("unfired");
    await input.end();
    await job;
    expect(results).toEqual([]);
    expect(env.warnings).toEqual([
      expect.stringContaining("ended before processing-time windows fired"),
    ]);
  });

  it("refuses a record after the end of time", async () => {
    const windows = timed(mark(Infinity), t(1)).windowAll(TumblingProcessingTimeWindows.of(10));
    await expect(windows.sum().executeAndCollect()).rejects.toThrow("after the watermark Infinity");
  });
});
