import { OutputTag } from "tidemark";
import { describe, expect, it } from "vitest";
import { collected, environment, stamped, stoppedClock, streamOf, timed } from "./testing/jobs";
import { at, mark, puppet } from "./testing/sources";

const readings = () =>
  streamOf(...[5, 3, 8, 3, 8].map((value, id) => Object.freeze({ key: "a", id, value }))).keyBy(
    "key",
  );
const brief = async (stream) =>
  (await stream.executeAndCollect()).map(({ id, value }) => `${id}:${value}`).join(" ");

describe("rolling aggregations", () => {
  it("reduce and fold emit each key's result after every record", async () => {
    const words = timed(at(1, "ax"), at(2, "by"), at(3, "az")).keyBy((word) => word[0]);
    expect(await stamped(words.reduce((a, b) => a + b))).toEqual([
      ["ax", 1],
      ["by", 2],
      ["axaz", 3],
    ]);
    expect(await words.fold(10, (n, word) => n + word.length).executeAndCollect()).toEqual([
      12, 12, 14,
    ]);
  });

  it("fold gives each key its own initial value", async () => {
    for (const initial of [new Set<number>(), () => new Set<number>()]) {
      const sizes = streamOf(1, 2, 3)
        .keyBy((n) => n % 2)
        .fold(initial, (set, n) => set.add(n));
      expect(await sizes.map((set) => set.size).executeAndCollect()).toEqual([1, 1, 2]);
    }
  });

  it("sum, min and max change one field of the first record", async () => {
    expect(await brief(readings().sum("value"))).toBe("0:5 0:8 0:16 0:19 0:27");
    expect(await brief(readings().min("value"))).toBe("0:5 0:3 0:3 0:3 0:3");
    expect(await brief(readings().max("value"))).toBe("0:5 0:5 0:8 0:8 0:8");
  });

  it("minBy and maxBy give the whole record, the first or last among equals", async () => {
    expect(await brief(readings().minBy("value"))).toBe("0:5 1:3 1:3 1:3 1:3");
    expect(await brief(readings().minBy("value", { tie: "last" }))).toBe("0:5 1:3 1:3 3:3 3:3");
    expect(await brief(readings().maxBy((it) => it.value))).toBe("0:5 0:5 2:8 2:8 2:8");
    expect(await brief(readings().maxBy("value", { tie: "last" }))).toBe("0:5 0:5 2:8 2:8 4:8");
  });

  it("works on plain numbers, bigints, tuples and instances", async () => {
    expect(
      await streamOf(1, 2)
        .keyBy(() => 0)
        .sum()
        .executeAndCollect(),
    ).toEqual([1, 3]);
    const big = streamOf<[string, bigint]>(["a", 2n ** 60n], ["a", 1n])
      .keyBy(0)
      .sum(1);
    expect((await big.executeAndCollect())[1]).toEqual(["a", 2n ** 60n + 1n]);
    class Point {
      x = 2;
    }
    const [, sum] = await streamOf(new Point(), new Point())
      .keyBy(() => 0)
      .sum("x")
      .executeAndCollect();
    expect([sum instanceof Point, sum.x]).toEqual([true, 4]);
  });

  it("puts NaN above every number, as Java does", async () => {
    const keyed = streamOf(NaN, 2, NaN, 1).keyBy(() => 0);
    expect(await keyed.min().executeAndCollect()).toEqual([NaN, 2, 2, 1]);
    expect(
      await streamOf(2, NaN, 3)
        .keyBy(() => 0)
        .max()
        .executeAndCollect(),
    ).toEqual([2, NaN, NaN]);
  });

  it("tells keys apart by type as well as by value", async () => {
    const counts = streamOf<string | number | bigint | null>(1, "1", 1n, null, "null", 1)
      .keyBy((it) => it)
      .fold(0, (count) => count + 1);
    expect(await counts.executeAndCollect()).toEqual([1, 1, 1, 1, 1, 2]);
  });

  it.each([
    [(s) => s.keyBy("key").sum("price"), 'sum #1 failed: the field "price" is the string "1.5"'],
    [(s) => s.keyBy("kye").sum("price"), 'a record has no key "kye"'],
    [(s) => s.keyBy((it) => [it.key]).sum("price"), "a key is an object"],
  ])("names a bad field or key (%#)", async (build, message) => {
    await expect(build(streamOf({ key: "a", price: "1.5" })).executeAndCollect()).rejects.toThrow(
      message,
    );
  });
});

describe("keyed process", () => {
  it("keeps a state for each key, until it is cleared", async () => {
    const pairs = streamOf("a1", "b1", "a2", "a3", "b2")
      .keyBy((word) => word[0])
      .process({
        initialState: (key) => [key],
        processElement(word, context) {
          if (context.state.push(word) < 3) return [];
          const text = context.state.join(" ");
          context.clearState();
          return [text];
        },
      });
    expect(await pairs.executeAndCollect()).toEqual(["a a1 a2", "b b1 b2"]);
  });

  it("runs timers at or below the watermark, in order, each once, with those set meanwhile", async () => {
    const log = timed(
      at(30, "a"),
      at(10, "b"),
      at(10, "b"),
      at(20, "gone"),
      at(31, "c"),
      mark(30),
      at(5, "d"),
    )
      .keyBy((key) => key)
      .process({
        processElement(key, context) {
          context.registerEventTimeTimer(context.timestamp!);
          if (key === "gone") context.deleteEventTimeTimer(20);
        },
        *onTimer(time, context) {
          if (time === 10) context.registerEventTimeTimer(15);
          yield `${context.key} ${context.timeDomain} ${context.currentWatermark}`;
        },
      });
    expect(await stamped(log)).toEqual([
      ["b event 30", 10],
      ["b event 30", 15],
      ["a event 30", 30],
      ["d event Infinity", 5],
      ["c event Infinity", 31],
    ]);
  });

  it("keeps the live timers when very many are deleted", async () => {
    const fired = environment()
      .fromSequence(1, 5000)
      .keyBy((n) => n % 2)
      .process({
        processElement(n, context) {
          context.deleteEventTimeTimer(n - 2);
          context.registerEventTimeTimer(n);
          if (n === 1) context.registerEventTimeTimer(0.5);
        },
        onTimer: (time) => [time],
      });
    expect(await fired.executeAndCollect()).toEqual([0.5, 4999, 5000]);
  });

  it("runs a processing-time timer once the clock has passed it, and reports those left", async () => {
    const [env, input] = [environment(), puppet<number>()];
    const pass = stoppedClock(input);
    const fired = collected(
      env
        .fromSource(input.source)
        .keyBy(() => "k")
        .process({
          processElement(ms, context) {
            const time = context.currentProcessingTime + Math.abs(ms);
            if (ms > 0) context.registerProcessingTimeTimer(time);
            else context.deleteProcessingTimeTimer(time);
          },
          onTimer: (time, { timeDomain, timestamp }) => [[time, timeDomain, timestamp]],
        }),
    );
    const job = env.execute();
    for (const ms of [100, 50, -50, 5000]) await input.collect(ms);
    await pass(100);
    expect(fired).toEqual([]);
    await pass(10);
    expect(fired).toEqual([[1_000_100, "processing", undefined]]);
    await input.end();
    await job;
    expect(env.warnings).toEqual([
      "keyed process #1: the input ended before processing-time timers fired (1 of them).",
    ]);
  });

  it("fails if timers set timers for ever at the end of the input", async () => {
    const endless = timed(at(0, "a"))
      .keyBy((key) => key)
      .process({
        processElement: (_, context) => context.registerEventTimeTimer(1),
        onTimer: (time, context) => context.registerEventTimeTimer(time + 1),
      });
    await expect(endless.executeAndCollect()).rejects.toThrow("timers keep setting timers");
  });

  it.each(["before", "after"])(
    "shares state between two streams, keyed %s connect",
    async (when) => {
      const all = streamOf("a=2", "a", "b", "b=3", "b");
      const [rates, orders] = [true, false].map((is) =>
        all.filter((it) => it.includes("=") === is),
      );
      const key = (text: string) => text[0];
      const both =
        when === "before"
          ? rates.keyBy(key).connect(orders.keyBy(key))
          : rates.connect(orders).keyBy(key, key);
      const unpriced = new OutputTag<string>("unpriced");
      const priced = both.process<string, string | undefined>({
        processElement1: (rate, context) => void (context.state = rate[2]),
        processElement2: (order, context) =>
          context.state ? [order + context.state] : context.output(unpriced, order),
      });
      const side = collected(priced.getSideOutput(unpriced));
      expect([await priced.executeAndCollect(), side]).toEqual([["a2", "b3"], ["b"]]);
    },
  );
});
