import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { hasPublicData, publicPath } from "../../testing/public-data";
import { seeded } from "../queries/testing/arbitraries";
import type { Aggregator } from "./aggregator";
import { type Assigner, cumulative, sessions, sliding, tumbling } from "./assigners";
import { WindowOperator } from "./operator";

const sum: Aggregator<number, number, number> = {
  create: () => 0,
  add: (total, value) => total + value,
  merge: (a, b) => a + b,
  result: (total) => total,
  commutative: true,
};

function harness(assigner: Assigner, { latenessMs = 0, purging = false, aggregator = sum } = {}) {
  const log: string[] = [];
  const note =
    (what: string) => (pane: { key: string; start: number; end: number; accumulator: number }) =>
      log.push(`${what} ${pane.key} [${pane.start},${pane.end}) ${pane.accumulator}`);
  const listener = { fired: note("fired"), closed: note("closed"), absorbed: note("absorbed") };
  return {
    log,
    operator: new WindowOperator<string, number, number>({
      assigner,
      aggregator,
      latenessMs,
      purging,
      listener,
    }),
  };
}

describe.skipIf(!hasPublicData)("the scenarios of Flink's WindowOperatorTest", () => {
  const cases = hasPublicData
    ? JSON.parse(readFileSync(publicPath("cases/flink_operator_cases.json"), "utf8"))
    : [{}];
  describe.each([true, false])("with shared slices: %s", (commutative) => {
    it.each(cases)(
      "$name",
      ({ window, allowedLateness, purging, steps, expected, expectedLate }) => {
        const rows: { key: string; ts: number; afterStep: number }[] = [];
        const late = [];
        let afterStep = 0;
        const operator = new WindowOperator<string, number, number>({
          assigner:
            window.kind === "session"
              ? sessions(window.gap)
              : sliding(window.size, window.slide ?? window.size),
          aggregator: { ...sum, commutative },
          latenessMs: allowedLateness,
          purging,
          listener: {
            fired: ({ key, start, end, accumulator }) =>
              rows.push({ key, ts: end - 1, afterStep, ...{ start, end, sum: accumulator } }),
          },
        });
        for (const { element, watermark } of steps) {
          if (!element) operator.advance(watermark + 1);
          else if (operator.add(element.key, element.ts, element.value) === "dropped")
            late.push(element);
          afterStep++;
        }
        const tiesByKey = (list: typeof rows) =>
          list.toSorted((a, b) =>
            a.afterStep === b.afterStep && a.ts === b.ts ? a.key.localeCompare(b.key) : 0,
          );
        expect(tiesByKey(rows)).toMatchObject(tiesByKey(expected));
        expect(late).toEqual(expectedLate);
      },
    );
  });
});

it("fires at the window's end and closes at its end plus the lateness, not a millisecond before", () => {
  const { log, operator } = harness(tumbling(10), { latenessMs: 5 });
  const placements = [9, 10, 14, 15].map((watermark) => {
    operator.advance(watermark);
    return operator.add("a", 9, 1);
  });
  expect(placements).toEqual(["on-time", "updated", "updated", "dropped"]);
  expect(log).toEqual([
    "fired a [0,10) 1",
    "fired a [0,10) 2",
    "fired a [0,10) 3",
    "closed a [0,10) 3",
  ]);
});

it("puts a time between windows in none", () => {
  const { operator } = harness(sliding(2, 5));
  expect([4, 5, 6, 7].map((time) => operator.add("a", time, 1))).toEqual([
    "unassigned",
    "on-time",
    "on-time",
    "unassigned",
  ]);
});

it("reports a fired session that is merged away, and only that", () => {
  const { log, operator } = harness(sessions(3), { latenessMs: 100 });
  operator.add("a", 0, 1);
  operator.add("a", 6, 2);
  operator.advance(4);
  operator.add("a", 0, 4);
  operator.add("a", 3, 8);
  operator.advance(9);
  expect(log).toEqual([
    "fired a [0,3) 1",
    "fired a [0,3) 5",
    "absorbed a [0,3) 5",
    "fired a [0,9) 15",
  ]);
});

it("forgets a key whose windows have all closed", () => {
  const { operator } = harness(sliding(4, 2));
  for (let key = 0; key < 100; key++) operator.add(String(key), key, 1);
  operator.advance(102);
  operator.add("dropped", 0, 1);
  expect(operator.outline().lanes).toEqual([]);
});

it("adds once to 86,400 overlapping windows, and fires each in a few dozen merges", () => {
  const calls = { add: 0, merge: 0 };
  const { log, operator } = harness(sliding(86_400, 1), {
    aggregator: {
      ...sum,
      add: (a, b) => (calls.add++, a + b),
      merge: (a, b) => (calls.merge++, a + b),
    },
  });
  for (let time = 0; time < 100_000; time++) {
    operator.add("a", time, 1);
    operator.advance(time + 1);
  }
  expect(log.at(-1)).toBe("closed a [13600,100000) 86400");
  expect(calls.add).toBe(100_000);
  expect(calls.merge / 100_000).toBeLessThan(60);
});

it("gives the same with shared slices, and across snapshots, as with a state for each window", () => {
  const small = fc.integer({ min: 1, max: 9 });
  const assigners = fc.oneof(
    fc.tuple(small, small, small).map(([size, slide, offset]) => sliding(size, slide, -offset)),
    fc.tuple(small, small).map(([more, step]) => cumulative(step + more, step)),
    small.map(sessions),
  );
  const steps = fc.array(
    fc.tuple(fc.constantFrom("a", "b"), fc.integer({ min: -9, max: 9 }), fc.nat(3), fc.boolean()),
    { maxLength: 50, size: "max" },
  );
  fc.assert(
    fc.property(
      assigners,
      fc.nat(6),
      fc.boolean(),
      steps,
      (assigner, latenessMs, purging, input) => {
        const plain = harness(assigner, {
          latenessMs,
          purging,
          aggregator: { ...sum, commutative: false },
        });
        let fast = harness(assigner, { latenessMs, purging });
        let watermark = -20;
        for (const [index, [key, ahead, advance, restart]] of input.entries()) {
          const time = watermark + ahead;
          expect(fast.operator.add(key, time, 2 ** index)).toBe(
            plain.operator.add(key, time, 2 ** index),
          );
          watermark = index === input.length - 1 ? Infinity : watermark + advance;
          for (const { operator } of [fast, plain]) operator.advance(watermark);
          expect(fast.log.splice(0)).toEqual(plain.log.splice(0));
          if (!restart) continue;
          const stopped = fast.operator;
          fast = harness(assigner, { latenessMs, purging });
          fast.operator.restore(stopped.bareOutline());
          stopped.forEachHeld((...held) => fast.operator.restoreHeld(...structuredClone(held)));
        }
      },
    ),
    seeded(1000),
  );
});
