import { OutputTag } from "tidemark";
import { describe, expect, it } from "vitest";
import { collected, environment, range, stamped, streamOf, timed } from "./testing/jobs";
import { at, mark } from "./testing/sources";

describe("map, flatMap and filter", () => {
  it("give their values in order, and keep timestamps", async () => {
    const words = timed(at(5, "a b"), at(3, ""), at(9, "skip c"))
      .flatMap((line) => line.match(/\w+/g) ?? [])
      .filter((word) => word !== "skip")
      .map((word) => word.toUpperCase());
    expect(await stamped(words)).toEqual([
      ["A", 5],
      ["B", 5],
      ["C", 9],
    ]);
  });

  it("take flatMap's results from a collector, a generator or both", async () => {
    const results = streamOf(1, 2).flatMap<number>(function* (n, out) {
      out.collect(n);
      yield n * 10;
    });
    expect(await results.executeAndCollect()).toEqual([1, 10, 2, 20]);
  });

  it("pass on records of any kind", async () => {
    const records = [undefined, null, 0, "", false, 1n, NaN, [], new Date(0)];
    expect(
      await streamOf<unknown>(...records)
        .map((it) => it)
        .executeAndCollect(),
    ).toEqual(records);
  });

  it("call an object's method on that object", async () => {
    class Numbering {
      #next = 1;
      map(word: string) {
        return `${this.#next++}${word}`;
      }
    }
    expect(await streamOf("a", "b").map(new Numbering()).executeAndCollect()).toEqual(["1a", "2b"]);
  });

  it("compute a stream once, however many read it", async () => {
    let calls = 0;
    const numbers = streamOf(1, 2).map((n) => (calls++, n));
    const doubled = collected(numbers.map((n) => n * 2));
    expect([await numbers.executeAndCollect(), doubled, calls]).toEqual([[1, 2], [2, 4], 2]);
  });
});

describe("several streams", () => {
  it("union keeps every record, twice for a stream given twice", async () => {
    const env = environment();
    const numbers = env.fromCollection([1, 2]);
    const all = await numbers.union(env.fromCollection(["a"]), numbers).executeAndCollect();
    expect(all.sort()).toEqual([1, 1, 2, 2, "a"]);
  });

  it("connect gives each stream to its own function", async () => {
    const env = environment();
    const both = env.fromCollection([1, 2]).connect(env.fromCollection(["ab"]));
    const mapped = collected(
      both.map(
        (n) => -n,
        (text) => text.length * 100,
      ),
    );
    const flat = collected(
      both.flatMap(
        (n) => [n, n],
        (text) => [...text],
      ),
    );
    await env.execute();
    expect(mapped).toEqual([-1, -2, 200]);
    expect(flat).toEqual([1, 1, 2, 2, "a", "b"]);
  });

  it("connect lets one object hold what both sides share", async () => {
    const all = streamOf<number | string>(1, "x10", 2, "x100", 3);
    let factor = 0;
    const scaled = all
      .filter((it) => typeof it === "number")
      .connect(all.filter((it) => typeof it === "string"))
      .flatMap({
        open: () => void (factor = 1),
        flatMap1: (n) => [n * factor],
        flatMap2: (rule) => void (factor = Number(rule.slice(1))),
      });
    expect(await scaled.executeAndCollect()).toEqual([1, 20, 300]);
  });

  it("split gives a record to each select that has one of its names, once", async () => {
    const env = environment();
    const split = env
      .fromSequence(1, 6)
      .split((n) => (n === 6 ? ["even", "third"] : n === 3 ? "third" : n % 2 ? [] : "even"));
    const [even, either] = [split.select("even"), split.select("even", "third")].map(collected);
    await env.execute();
    expect([even, either]).toEqual([
      [2, 4, 6],
      [2, 3, 4, 6],
    ]);
  });

  it("a side output has its record's timestamp, and is found by the tag's id", async () => {
    const main = timed(at(7, 1), at(8, 2)).process((n, context) => {
      if (n === 1) return [n];
      context.output(new OutputTag<string>("even"), `even ${n}`);
    });
    const odd = collected(main);
    expect(await stamped(main.getSideOutput(new OutputTag("even")))).toEqual([["even 2", 8]]);
    expect(odd).toEqual([1]);
  });

  it("refuses a side output that can't exist, and streams of two environments", () => {
    expect(() => streamOf(1).map(String).getSideOutput(new OutputTag("late"))).toThrow(
      'This map has no side output "late"',
    );
    expect(() => streamOf(1).union(streamOf(2))).toThrow("different environments");
  });
});

describe("iterate", () => {
  it("ends on finite input, when nothing comes round any more", async () => {
    const steps = streamOf(1, 6, 27)
      .map((start) => ({ start, n: start, steps: 0 }))
      .iterate((loop) => ({
        feedback: loop
          .filter(({ n }) => n > 1)
          .map(({ start, n, steps }) => ({
            start,
            n: n % 2 ? 3 * n + 1 : n / 2,
            steps: steps + 1,
          })),
        output: loop.filter(({ n }) => n === 1).map(({ start, steps }) => [start, steps]),
      }));
    expect(await steps.executeAndCollect()).toEqual([
      [1, 0],
      [6, 8],
      [27, 111],
    ]);
  });

  const countDown = (loop) => ({
    feedback: loop.filter((n) => n % 10 > 0).map((n) => n - 1),
    output: loop.filter((n) => n % 10 === 0),
  });
  const withWatermarks = (stream) =>
    stream.process((n, context) => [[n, context.currentWatermark]]).executeAndCollect();

  it("lets no watermark overtake a record in the loop", async () => {
    const results = timed(at(1, 19), mark(5), at(6, 29)).iterate(countDown);
    expect(await withWatermarks(results)).toEqual([
      [10, -Infinity],
      [20, 5],
    ]);
  });

  it("nor a record in a loop within the loop", async () => {
    const results = timed(at(1, 29), mark(5)).iterate<number>((outer) => {
      const round = outer.iterate<number>(countDown);
      return { feedback: round.filter((n) => n > 0).map((n) => n - 1), output: round };
    });
    expect(await withWatermarks(results)).toEqual([20, 10, 0].map((n) => [n, -Infinity]));
  });

  it("can be cancelled though it never ends", async () => {
    const cancel = new AbortController();
    const endless = streamOf(0).iterate((loop) => ({
      feedback: loop.map((n) => (n === 0 && setTimeout(() => cancel.abort("enough")), n + 1)),
      output: loop.filter(() => false),
    }));
    await expect(endless.executeAndCollect({ signal: cancel.signal })).rejects.toBe("enough");
  });

  it("fails if the loop only grows", async () => {
    const growing = streamOf(0).iterate((loop) => ({
      feedback: loop.flatMap(() => range(1000)),
      output: loop.filter(() => false),
    }));
    await expect(growing.executeAndCollect()).rejects.toThrow(
      "iterate #1 failed: more than the limit of 1000000 records are in the loop",
    );
  });
});
