import { deserialize, serialize } from "node:v8";
import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { Admission } from "../tape/admission";
import { Budget } from "./budget";
import { type Definition, parseDefinition } from "./definition";
import { MemoryTape } from "./memory-tape";
import { digestRows } from "./pipeline/digest";
import { baseAt } from "./replay/replay";
import type { WindowResult } from "./rows";
import { TapeQuery } from "./tape-query";
import { runSteps, type TapeView } from "./tape-view";
import {
  busyFeed,
  GRID_KINDS,
  groups,
  scenarios,
  seeded,
  SYMBOLS,
  zonedScenarios,
} from "./testing/arbitraries";
import { naiveRun } from "./testing/naive-model";
import { shares, totals } from "./testing/naive-parts";
import { trimmed } from "./testing/past";
import { admitted, bySymbol, closedIn, engineRun, queryOf, tapeOf, trade } from "./testing/run";

const ALL = { limit: 100_000 };
const everything = (query: TapeQuery) => runSteps(query.reads.results(ALL));
const timed = (query: TapeQuery) => runSteps(query.reads.results({ ...ALL, withFiredAt: true }));
const asRows = (results: WindowResult[]) =>
  results
    .filter(({ trades }) => trades > 0)
    .map((result) => ({ ...result, state: undefined, dropped: undefined, incomplete: undefined }));

describe("results", () => {
  it("lists each grid window with its state and misses, as the naive model has them mid-stream", () => {
    fc.assert(
      fc.property(
        fc.oneof({ weight: 9, arbitrary: scenarios(GRID_KINDS) }, zonedScenarios),
        ({ definition: keys, input }) => {
          const definition: Definition = { ...keys, time: "event" };
          const { windows, events } = naiveRun(definition, input, { finish: false });
          const newest = Math.max(...events.map(({ time }) => time));
          const listed = windows.filter(
            ({ symbol, end }) =>
              !windows.some(
                (other) => other.symbol === symbol && other.end > newest && other.end < end,
              ),
          );
          const none = {
            open: null,
            high: null,
            low: null,
            close: null,
            vwap: null,
            volume: "0",
            quoteVolume: "0",
            buyVolume: "0",
            sellVolume: "0",
            trades: 0,
          };
          const expected = bySymbol(listed)
            .sort((a, b) => a.end - b.end)
            .map(({ symbol, start, end, late, state, events, missed, firings }) => ({
              ...{ symbol, start, end, late, state, firedAt: firings.at(-1)?.at ?? null },
              ...(events.length > 0 ? totals(events) : none),
              ...shares(definition, symbol, events),
              dropped: missed.length,
              incomplete: missed.some(({ backfill }) => backfill),
            }));
          const query = queryOf(definition, input);
          expect(timed(query)).toEqual(expected);
          expect(everything(query)).toEqual(
            expected.map((row) => ({ ...row, firedAt: undefined })),
          );
        },
      ),
      seeded(600),
    );
  });

  it("gives what a fresh run does when it is read as the tape grows, and then what `run` prints", () => {
    fc.assert(
      fc.property(scenarios(), ({ definition, input }) => {
        const admission = new Admission();
        const tape = new MemoryTape(admission.symbols, 16);
        const live = new TapeQuery(parseDefinition(definition), tape);
        for (const batch of admitted(admission, input, 3)) {
          tape.append(batch);
          everything(live);
          runSteps(live.reads.lateEvents());
        }
        expect(everything(live)).toEqual(everything(queryOf(definition, input)));

        tape.finish();
        const run = engineRun(definition, input);
        const results = everything(live);
        const lastEnd = Math.max(...results.map(({ end }) => end));
        expect(bySymbol(asRows(results))).toEqual(
          bySymbol(run.final.filter(({ end }) => end <= lastEnd)),
        );
        expect(runSteps(live.reads.lateEvents())).toEqual({
          events: run.late,
          total: run.late.length,
        });
        expect(live.counts()).toEqual(run.counts);
        if (definition.window.startsWith("session")) {
          expect(results.reduce((sum, { dropped }) => sum + dropped, 0)).toBe(run.counts.dropped);
        }
      }),
      seeded(500),
    );
  });

  it.each(["tumbling:100ms", "sliding:300ms/100ms", "session:60ms", "count:2", "volume:1"])(
    "replays for any range of %s that is no longer in memory",
    (window) => {
      const definition = { window, delay: "500ms", lateness: "1s" };
      const input = busyFeed(7, 20_000, 40);
      const tape = tapeOf(input, 4096);
      tape.finish();
      const query = new TapeQuery(parseDefinition(definition), tape);
      const whole = everything(new TapeQuery(query.settings, tape));
      const lastEnd = Math.max(...whole.map(({ end }) => end));
      expect(whole.length).toBeGreaterThan(5000);
      expect(bySymbol(asRows(whole))).toEqual(
        bySymbol(engineRun(definition, input).final.filter(({ end }) => end <= lastEnd)),
      );

      const time = fc.option(
        fc.integer({ min: -100, max: 5000 }).map((at) => at * 100),
        { nil: undefined, freq: 3 },
      );
      const ranges = fc.record({
        symbol: fc.constantFrom(undefined, ...SYMBOLS),
        from: time,
        to: time,
        limit: fc.constantFrom(1, 50, 1700),
      });
      fc.assert(
        fc.property(ranges, (range) => {
          const { symbol, from = -Infinity, to = Infinity, limit } = range;
          const expected = whole.filter(
            (row) => row.symbol === (symbol ?? row.symbol) && row.end > from && row.end <= to,
          );
          expect(runSteps(query.reads.results(range))).toEqual(expected.slice(-limit));
        }),
        seeded(40),
      );
    },
  );

  it("lists one of the 86,400 windows of sliding:1d/1s that end after the newest event", () => {
    const query = queryOf({ window: "sliding:1d/1s" }, [trade(500), trade(2500)]);
    expect(everything(query).map(({ end, state, trades }) => [end, state, trades])).toEqual([
      [1000, "closed", 1],
      [2000, "open", 1],
      [3000, "open", 2],
    ]);
  });

  it("counts a miss on the closed session around it, or else on a window of its own", () => {
    const query = queryOf(
      { window: "session:2s", delay: "0" },
      [0, 1000, 20_000, 500, 9000].map((time) => trade(time)),
    );
    expect(
      everything(query).map(({ start, end, trades, dropped }) => [start, end, trades, dropped]),
    ).toEqual([
      [0, 3000, 2, 1],
      [9000, 11_000, 0, 1],
      [20_000, 22_000, 1, 0],
    ]);
  });

  it("has nothing for a symbol that has not traded", () => {
    const query = queryOf({ window: "tumbling:1s" }, [trade(0)]);
    expect(runSteps(query.reads.results({ symbol: "NOPE" }))).toEqual([]);
    expect(query.counts("NOPE").events).toBe(0);
  });
});

it("gives the same from sums by second as from single events", () => {
  const definitions = fc.record({
    window: fc.constantFrom("tumbling:1s", "tumbling:5s", "sliding:5s/2s", "cumulative:7s/2s"),
    delay: fc.constantFrom("0", "50ms", "1s", "2.5s", "inf"),
    lateness: fc.constantFrom("0", "700ms", "2s"),
    offset: fc.constantFrom("0", "-1s"),
    watermark: fc.constantFrom("shared", "symbol"),
    combine: fc.option(groups, { nil: undefined, freq: 2 }),
  });
  fc.assert(
    fc.property(definitions, fc.nat(), (definition, seed) => {
      const input = busyFeed(seed, 4400);
      const tape = tapeOf(input, 1000);
      expect(digestRows(tape.chunkAt(0).events(), 0, 1000, [])).not.toBeNull();
      const fast = new TapeQuery(parseDefinition(definition), tape);
      // Chunks this short give no digests.
      const plain = queryOf(definition, input, 7);
      const read = (query: TapeQuery) => [
        everything(query),
        timed(query),
        runSteps(query.reads.scores.score({ receiver: { estimated: false } })),
        runSteps(query.reads.lateEvents()),
        runSteps(query.reads.advice()),
        query.counts(),
        query.progress("ETHUSDT"),
        runSteps(query.reads.lagPicture({ spanMs: 6000 })),
      ];
      expect(read(fast)).toEqual(read(plain));
    }),
    seeded(60),
  );
});

it("sums new events once for all live definitions, also where they span two chunks", () => {
  const input = busyFeed(1, 1400);
  const admission = new Admission();
  const tape = new MemoryTape(admission.symbols, 1000);
  const queries = ["1s", "2s", "5s"].map(
    (size) => new TapeQuery(parseDefinition({ window: `tumbling:${size}` }), tape),
  );
  const [first, second] = admitted(admission, input, 700);
  tape.append(first!);
  for (const query of queries) runSteps(query.catchUp());
  tape.append(second!);
  const reads = [0, 1000].map((position) => vi.spyOn(tape.chunkAt(position), "events"));
  for (const query of queries) runSteps(query.catchUp());
  expect(reads.map(({ mock }) => mock.calls.length)).toEqual([1, 1]);
});

describe("after the tape is trimmed", () => {
  function storedBase(settings, tape: TapeView, before, position: number) {
    const [budget, base] = [new Budget(), []];
    const store = (piece: object) => void base.push(deserialize(serialize(piece)));
    const subject = { settings, tape, base: before, budget };
    return { marks: runSteps(baseAt(subject, budget.open("trial"), position, store)), base };
  }

  it("shifts no later result, from a stored base", () => {
    fc.assert(
      fc.property(scenarios(), ({ definition: keys, input }) => {
        const settings = parseDefinition({
          ...keys,
          delay: keys.delay === "inf" ? "0" : keys.delay,
        });
        const tape = tapeOf(input, 8);
        fc.pre(tape.end > 16);
        const first = storedBase(settings, tape, null, 8);
        const { base, marks } = storedBase(settings, trimmed(tape, 8), first.base, 16);
        const head = new TapeQuery(settings, {
          ...trimmed(tape, 0),
          end: 16,
          clock: -Infinity,
          chunkAt: (at) => tape.chunkAt(at),
        });
        const [before, after] = [
          new TapeQuery(settings, tape),
          new TapeQuery(settings, trimmed(tape, 16), { base }),
        ];

        const keyOf = ({ symbol, end, seq }: WindowResult) => `${symbol} ${seq ?? end}`;
        const gone = new Set(closedIn(head, everything(before)).map(keyOf));
        expect(asRows(timed(after))).toEqual(
          asRows(timed(before).filter((row) => !gone.has(keyOf(row)))),
        );
        expect(runSteps(after.reads.lateEvents()).events).toEqual(
          runSteps(before.reads.lateEvents()).events.slice(runSteps(head.reads.lateEvents()).total),
        );

        // A query that ran on from before both trims is then as one that started from the base.
        const moved = new TapeQuery(settings, tape);
        runSteps(moved.runTo(17));
        moved.moveTo(trimmed(tape, 8), first.base, first.marks);
        moved.moveTo(trimmed(tape, 16), base, marks);
        expect(everything(moved)).toEqual(everything(after));
        expect(SYMBOLS.map((symbol) => moved.counts(symbol))).toEqual(
          SYMBOLS.map((symbol) => after.counts(symbol)),
        );
      }),
      seeded(500),
    );
  });

  it("starts a new definition from the frontier that the dropped events left", () => {
    const tape = tapeOf([trade(9000), trade(1000)], 1);
    const origin = [{ symbol: "BTCUSDT", newest: 9000, lastArrival: 9000 }];
    const query = new TapeQuery(
      parseDefinition({ window: "tumbling:1s" }),
      trimmed(tape, 1, origin),
    );
    expect(runSteps(query.reads.lateEvents()).events).toMatchObject([
      { time: 1000, watermark: 8000, cause: "reordered" },
    ]);
  });

  it("refuses a base of a newer format", () => {
    const [settings, tape] = [parseDefinition({ window: "session:1s" }), tapeOf([trade(0)])];
    const base = [{ ...storedBase(settings, tape, null, 0).base[0], version: 2 }];
    expect(() => new TapeQuery(settings, tape, { base })).toThrow(/format 2.*Upgrade/);
  });
});
