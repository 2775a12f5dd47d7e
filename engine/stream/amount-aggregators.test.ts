import fc from "fast-check";
import { SlidingEventTimeWindows as Sliding } from "tidemark";
import { expect, it } from "vitest";
import { seeded } from "../queries/testing/arbitraries";
import { environment, range, timed } from "./testing/jobs";
import { at, mark, scripted } from "./testing/sources";

const below = (a, b) => a < b || (Number.isNaN(b) && !Number.isNaN(a));
/** Each as a plain `reduce`, for which every window keeps a state of its own. */
const PLAIN = {
  sum: (a, b) => ({ ...a, v: a.v + b.v }),
  min: (a, b) => (below(b.v, a.v) ? { ...a, v: b.v } : a),
  max: (a, b) => (below(a.v, b.v) ? { ...a, v: b.v } : a),
  minBy: (a, b) => (below(b.v, a.v) ? b : a),
  "maxBy last": (a, b) => (below(b.v, a.v) ? a : b),
};

it("windows that share slices give just what a reduce in order of arrival gives", async () => {
  const amount = fc.oneof(
    { weight: 30, arbitrary: fc.integer({ min: -2, max: 2 }) },
    fc.constantFrom(-0, 0.1, 0.7, NaN, Infinity),
    fc.constantFrom(2 ** 52, -(2 ** 52), 2 ** 53 - 1),
  );
  const step = fc.record({
    key: fc.nat(1),
    ahead: fc.integer({ min: -45, max: 20 }),
    v: amount,
    advance: fc.nat(3),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...Object.keys(PLAIN)),
      fc.record({
        size: fc.integer({ min: 30, max: 40 }),
        slide: fc.integer({ min: 1, max: 3 }),
        lateness: fc.nat(8),
      }),
      fc.boolean(),
      fc.array(step, { size: "medium", maxLength: 80, minLength: 10 }),
      async (name, { size, slide, lateness }, purges, input) => {
        let now = 0;
        const steps = input.flatMap(({ key, ahead, v, advance }, id) => [
          at(now + ahead, { key, id, v }),
          mark((now += advance)),
        ]);
        const windows = () => {
          const kept = timed(...steps)
            .keyBy("key")
            .window(Sliding.of(size, slide))
            .allowedLateness(lateness);
          return purges ? kept.purging() : kept;
        };
        const told = (stream) =>
          stream.process((it, { timestamp }) => [{ ...it, timestamp }]).executeAndCollect();
        const [method, tie] = name.split(" ");
        expect(await told(windows()[method]("v", { tie }))).toEqual(
          await told(windows().reduce(PLAIN[name])),
        );
      },
    ),
    seeded(200),
  );
});

it.each(["sum", "min", "max"])(
  "%s reads a record about once, in however many windows",
  async (method) => {
    let reads = 0;
    const env = environment();
    const records = range(50).map((n) =>
      at(0, {
        get v() {
          return (reads++, n);
        },
      }),
    );
    const one = env.fromSource(scripted(records)).windowAll(Sliding.of(5000, 1))[method]("v");
    await one.filter(() => false).executeAndCollect();
    expect([reads < 500, env.warnings]).toEqual([true, []]);
  },
);

it("a long run of large whole numbers goes on sharing, and a fraction is warned of", async () => {
  const run = async (values: number[]) => {
    const env = environment();
    const steps = values.flatMap((value, n) => [at(400 * n, value), mark(400 * n)]);
    await env.fromSource(scripted(steps)).windowAll(Sliding.of(1000, 1)).sum().executeAndCollect();
    return env.warnings;
  };
  expect(await run(Array(20).fill(2 ** 50))).toEqual([]);
  expect(await run([1, 0.5, 0.5])).toEqual([
    expect.stringMatching(/each record to 1000 windows.*whole units/),
  ]);
});
