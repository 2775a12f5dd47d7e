import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { TIME_CASES, WINDOW_CASES } from "../../testing/worked-cases";
import { Admission } from "../tape/admission";
import { firesByClock, parseDefinition } from "./definition";
import { TimeWindows } from "./pipeline/time-windows";
import { RowQuery } from "./row-query";
import type { ResultRow } from "./rows";
import {
  busyFeed,
  groups,
  scenarios,
  seeded,
  TIME_KINDS,
  zonedScenarios,
} from "./testing/arbitraries";
import { naiveRun } from "./testing/naive-model";
import { admitted, comparable, engineRun, trade } from "./testing/run";

const TIMED = { withFiredAt: true };

describe("the worked cases", () => {
  it.each(TIME_CASES)("%s", (_name, example) => {
    const { definition, events } = example;
    const runs = [
      engineRun(definition, events, Infinity, TIMED),
      naiveRun(definition, events, TIMED),
    ];
    // The cases have the columns that are given unasked.
    for (const { firings, final } of runs)
      for (const row of [...firings, ...final]) delete row.shares;
    expect(runs.map(comparable)).toEqual([comparable(example), comparable(example)]);
  });

  it.each(WINDOW_CASES)("%s", (_name, example) => {
    expect(comparable(engineRun(example.definition, example.events))).toEqual(comparable(example));
    expect(comparable(naiveRun(example.definition, example.events))).toEqual(comparable(example));
  });
});

describe("against the naive model", () => {
  it("gives the same firings, final rows, moments and late events for any definition", () => {
    const met = new Set<string>();
    fc.assert(
      fc.property(scenarios(), ({ definition, input }) => {
        const run = engineRun(definition, input, Infinity, TIMED);
        expect(comparable(run)).toEqual(comparable(naiveRun(definition, input, TIMED)));
        for (const { outcome, cause } of run.late) met.add(outcome).add(cause);
      }),
      seeded(2000),
    );
    expect([...met].sort()).toEqual([
      "backfill",
      "dropped",
      "injected",
      "partial",
      "quiet",
      "reordered",
      "skew",
      "updated",
    ]);
  });

  it("cuts hours, days, weeks and months alike when clocks change", () => {
    fc.assert(
      fc.property(zonedScenarios, ({ definition, input }) => {
        expect(comparable(engineRun(definition, input))).toEqual(
          comparable(naiveRun(definition, input)),
        );
      }),
      seeded(150),
    );
  });
});

describe("laws", () => {
  it("is unmoved by how the input is cut into batches", () => {
    fc.assert(
      fc.property(
        scenarios(),
        fc.integer({ min: 1, max: 9 }),
        ({ definition, input }, batchLength) => {
          expect(engineRun(definition, input, batchLength)).toEqual(engineRun(definition, input));
        },
      ),
      seeded(300),
    );
  });

  it("gives the same rows and moments when a timer ticks between events as in a replay", () => {
    const timers = fc.array(fc.double({ min: 0, max: 1, noNaN: true }), {
      minLength: 1,
      maxLength: 3,
    });
    const clocked = scenarios(TIME_KINDS).filter(({ definition }) =>
      firesByClock(parseDefinition(definition)),
    );
    fc.assert(
      fc.property(clocked, timers, ({ definition, input }, shares) => {
        const live = engineRun(definition, input, 1, {
          ...TIMED,
          ticks: shares.toSorted((a, b) => a - b),
        });
        expect(comparable(live)).toEqual(comparable(engineRun(definition, input, Infinity, TIMED)));
      }),
      seeded(600),
    );
  });

  it("gives the same from digests as from each event alone", () => {
    const digests = vi.spyOn(TimeWindows.prototype, "pushDigest");
    const definitions = fc.record({
      window: fc.constantFrom("tumbling:1s", "tumbling:7s", "sliding:5s/2s", "cumulative:7s/2s"),
      delay: fc.constantFrom("0", "50ms", "1s", "inf"),
      lateness: fc.constantFrom("0", "2s"),
      offset: fc.constantFrom("0", "350ms"),
      watermark: fc.constantFrom("shared", "symbol", "slowest"),
      combine: fc.option(groups, { nil: undefined, freq: 2 }),
    });
    fc.assert(
      fc.property(definitions, fc.nat(), fc.boolean(), (definition, seed, oneSymbol) => {
        const input = busyFeed(seed, 2000).map((each) => ({
          ...each,
          symbol: oneSymbol ? "BTCUSDT" : each.symbol,
        }));
        const options = { withFiredAt: seed % 2 === 0 };
        expect(engineRun(definition, input, 700, options)).toEqual(
          engineRun(definition, input, 15, options),
        );
      }),
      seeded(100),
    );
    expect(digests.mock.calls.length).toBeGreaterThan(100);
    digests.mockRestore();
  });

  it.each([
    ["tumbling:2h", "America/New_York", "2026-03-08T07:00Z"],
    ["tumbling:1h", "Australia/Lord_Howe", "2026-04-04T15:00Z"],
    ["tumbling:1mo", "America/Havana", "2026-11-01T05:00Z"],
    ["cumulative:1w/2h", "Europe/Copenhagen", "2026-10-25T01:00Z"],
  ])("gives the same from digests for %s as the clock of %s changes", (window, zone, change) => {
    const digests = vi.spyOn(TimeWindows.prototype, "pushDigest");
    // The feed's ten seconds become the eight hours around the change.
    const spread = (time: number) => Date.parse(change) + time * 3000;
    const input = busyFeed(1, 2000).map((each) => ({
      ...each,
      time: spread(each.time),
      arrival: spread(each.arrival!),
    }));
    const definition = { window, zone, delay: "10m", lateness: "30m" };
    expect(engineRun(definition, input, 700)).toEqual(engineRun(definition, input, 15));
    expect(digests).toHaveBeenCalled();
    digests.mockRestore();
  });

  it("gives the same time windows in any order of arrival, with delay inf", () => {
    const shuffles = scenarios(TIME_KINDS).chain(({ definition, input }) => {
      const distinct = input.map((each, id) => ({ ...each, id }));
      return fc.tuple(
        fc.constant(definition),
        fc.constant(distinct),
        fc.shuffledSubarray(distinct, { minLength: distinct.length }),
      );
    });
    fc.assert(
      fc.property(shuffles, ([keys, input, shuffled]) => {
        const definition = { ...keys, delay: "inf", time: "event" as const };
        expect(comparable(engineRun(definition, shuffled))).toEqual(
          comparable(engineRun(definition, input)),
        );
      }),
      seeded(300),
    );
  });

  it("puts every event in exactly one tumbling window, or drops it", () => {
    fc.assert(
      fc.property(scenarios(["tumbling"]), ({ definition, input }) => {
        // Each quantity is a bit of its own, so a sum of them says just which events it holds.
        const marked = input
          .slice(0, 59)
          .map((each, id) => ({ ...each, id, quantity: String(1n << BigInt(id)) }));
        const { final, late } = engineRun({ ...definition, symbols: undefined }, marked);
        const dropped = late.filter(({ outcome }) => outcome === "dropped");
        let covered = 0n;
        for (const bits of [
          ...final.map((row) => row.volume),
          ...dropped.map((event) => event.quantity),
        ]) {
          expect(covered & BigInt(bits)).toBe(0n);
          covered |= BigInt(bits);
        }
        expect(covered).toBe((1n << BigInt(marked.length)) - 1n);
      }),
      seeded(300),
    );
  });
});

describe("the clock", () => {
  function ticking(definition: Parameters<typeof parseDefinition>[0]) {
    const admission = new Admission();
    const final: ResultRow[] = [];
    const query = new RowQuery(parseDefinition(definition), admission.symbols, {
      final: (row) => final.push(row),
      ...TIMED,
    });
    return { admission, final, query };
  }

  it.each([
    ["processing", 1],
    ["ingestion", 0],
  ])("with %s time and no event, the clock fires %i windows", (time, fired) => {
    const { admission, final, query } = ticking({ window: "tumbling:1s", delay: "0", time });
    for (const batch of admitted(admission, [trade(5, { arrival: 10_500 })])) query.push(batch);
    query.tick(10_999);
    expect(final).toEqual([]);
    query.tick(11_001);
    expect(final.map(({ end }) => end)).toEqual(Array(fired).fill(11_000));
  });

  it("with quiet, fires a window at the moment that its row gives, and no sooner", () => {
    const { admission, final, query } = ticking({
      window: "tumbling:5s",
      delay: "1s",
      quiet: "2s",
    });
    for (const batch of admitted(admission, [trade(3000, { arrival: 3100 })])) query.push(batch);
    query.tick(8099);
    expect(final).toEqual([]);
    query.tick(8100);
    expect(final).toMatchObject([{ end: 5000, firedAt: 8100 }]);
  });
});

it("holds back about the share of events that disorder names, for no longer than it says", () => {
  const input = busyFeed(1, 40_000).map((each, id) => ({ ...each, id, time: each.arrival! }));
  const { late } = engineRun({ window: "tumbling:1ms", delay: "0", disorder: "5%/3s" }, input);
  const holds = late.map(({ arrival, time }) => arrival - time);
  expect(late.length / input.length).toBeCloseTo(0.05, 2);
  expect(Math.max(...holds)).toBeGreaterThan(2990);
  expect(Math.max(...holds)).toBeLessThanOrEqual(3000);
});
