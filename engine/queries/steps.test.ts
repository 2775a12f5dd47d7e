import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { Admission } from "../tape/admission";
import type { TradeInput } from "../trades/trade";
import { SliceSums } from "../windows/slice-sums";
import { Budget } from "./budget";
import { type Definition, parseDefinition } from "./definition";
import { MemoryTape } from "./memory-tape";
import { BYTES, Meter, STEP_WORK } from "./meter";
import { sortInSteps } from "./replay/sort-in-steps";
import { RowQuery } from "./row-query";
import { TapeQuery } from "./tape-query";
import { abandon, runSteps, type Steps } from "./tape-view";
import { busyFeed, scenarios, seeded, SYMBOLS } from "./testing/arbitraries";
import { admitted, engineRun, queryOf, tapeOf, trade } from "./testing/run";

const HOUR = 3_600_000;
const MANY = Array.from({ length: 400 }, (_, at) => `COIN${at}USDT`);

function runInSteps(definition: Definition, input: TradeInput[], stepWork: number) {
  const admission = new Admission();
  const [firings, final, late] = [[], [], []];
  const receivers = {
    firing: (row) => firings.push(row),
    final: (row) => final.push(row),
    late: (event) => late.push(event),
    withFiredAt: true,
    withShares: true,
  };
  const meter = new Meter(new Budget().open("definition"), stepWork);
  const query = new RowQuery(
    parseDefinition(definition, "inf"),
    admission.symbols,
    receivers,
    meter,
  );
  for (const batch of admitted(admission, input)) runSteps(query.pushInSteps(batch));
  query.tick(admission.clock);
  runSteps(query.settle());
  query.finish();
  runSteps(query.settle());
  return { firings, final, late, counts: query.counts() };
}

const inOneGo = (definition: Definition, input: TradeInput[]) =>
  engineRun(definition, input, Infinity, { withFiredAt: true });

/** The most work that any one step did. */
function largestStep(query: TapeQuery, steps: Steps<unknown>) {
  for (let largest = 0; ;) {
    const before = query.standing.work;
    const { done } = steps.next();
    largest = Math.max(largest, query.standing.work - before);
    if (done) return largest;
  }
}

describe("a pipeline that is stopped after every few firings", () => {
  it("gives the same rows in the same order", () => {
    fc.assert(
      fc.property(scenarios(), fc.integer({ min: 1, max: 4 }), ({ definition, input }, work) => {
        expect(runInSteps(definition, input, work)).toEqual(inOneGo(definition, input));
      }),
      seeded(600),
    );
  });

  it.each(["tumbling:1s", "sliding:5s/1s", "cumulative:7s/1s"])(
    "does so inside a digest of %s",
    (window) => {
      const [definition, input] = [
        { window, delay: "500ms", lateness: "2s" },
        busyFeed(5, 6000, 400),
      ];
      expect(runInSteps(definition, input, 3)).toEqual(inOneGo(definition, input));
    },
  );
});

it.each<Definition>([
  { window: "count:1500/1" },
  { window: "sliding:20s/10ms", delay: "100ms", lateness: "2s" },
  { window: "cumulative:20s/10ms", delay: "9s", lateness: "2s" },
])("gives the same rows in small steps with a large tree of slices, for %o", (definition) => {
  const input = busyFeed(9, 4000, 100).map((each, at) => ({
    ...each,
    symbol: SYMBOLS[0],
    time: each.time + (at % 5) * 10,
  }));
  const [stepped, whole] = [runInSteps(definition, input, 5), inOneGo(definition, input)];
  expect(JSON.stringify(stepped) === JSON.stringify(whole)).toBe(true);
});

describe("work", () => {
  it("is set against all of the time that its rows cover", () => {
    const input = Array.from({ length: 5000 }, (_, id) => trade(id, { id }));
    const query = queryOf({ window: "count:1000" }, input, 1000);
    runSteps(query.catchUp());
    expect(query.standing.reached).toEqual({ time: 4999, arrival: 4999 });
  });

  it("is small for a trade that comes 8 hours after 400 symbols' in sliding:1d/1s", () => {
    const input = [...MANY.map((symbol) => trade(0, { symbol })), trade(8 * HOUR)];
    const query = queryOf({ window: "sliding:1d/1s", delay: "0" }, input, 1000);
    expect(largestStep(query, query.catchUp())).toBeLessThan(2 * STEP_WORK);
    // Firing every window would be 11.5 million.
    expect(query.standing.work).toBeLessThan(100_000);
    const rows = runSteps(query.reads.results({ symbol: MANY[7], to: HOUR, limit: 2 }));
    expect(rows).toMatchObject([
      { end: HOUR - 1000, trades: 1, state: "closed" },
      { end: HOUR, trades: 1, state: "closed" },
    ]);
  });

  it.each<Definition>([
    { window: "tumbling:1ms", delay: "1h" },
    { window: "sliding:1m/100ms", lateness: "1h" },
    { window: "session:1ms", delay: "1h", watermark: "symbol" },
    { window: "tumbling:1ms", delay: "1h", watermark: "symbol", quiet: "1s" },
    { window: "tumbling:10ms", disorder: "100%/1h" },
    { window: "count:50/1" },
  ])("comes in small steps for %o, when one trade ends a long silence", (definition) => {
    const input = [
      ...busyFeed(2, 20_000, 20),
      ...SYMBOLS.map((symbol) => trade(9 * HOUR, { symbol })),
    ];
    const query = queryOf(definition, input, 30_000);
    expect(largestStep(query, query.catchUp())).toBeLessThan(2 * STEP_WORK);
    expect(query.standing.work).toBeGreaterThan(3 * STEP_WORK);
  });

  it("comes in small steps for a trade that revises a day's windows", () => {
    const query = queryOf({ window: "sliding:1d/1s", lateness: "1d" }, [
      trade(23 * HOUR),
      trade(0),
    ]);
    expect(largestStep(query, query.catchUp())).toBeLessThan(2 * STEP_WORK);
    expect(runSteps(query.reads.results({ to: 5000, limit: 1 }))).toMatchObject([
      { end: 5000, trades: 1, late: 1 },
    ]);
    expect(query.standing.work).toBeGreaterThan(80_000);
  });

  it("comes in small steps for the first sum over a day's slices", () => {
    const input = Array.from({ length: 40_000 }, (_, at) => trade(1000 * at));
    const query = queryOf({ window: "sliding:1d/1s", delay: "inf" }, input, 16_384);
    expect(largestStep(query, query.reads.results({ limit: 1 }))).toBeLessThan(2 * STEP_WORK);
  });

  it("for a read of all symbols is that of the rows returned", () => {
    const input = Array.from({ length: 40_000 }, (_, at) =>
      trade(180 * at, { symbol: MANY[at % 400] }),
    );
    const query = queryOf({ window: "sliding:5m/1s", delay: "inf" }, input, 16_384);
    runSteps(query.catchUp());
    const sums = vi.spyOn(SliceSums.prototype, "sum");
    const rows = runSteps(query.reads.results({ limit: 10_000 }));
    expect(rows).toHaveLength(10_000);
    expect(sums.mock.calls.length).toBeLessThanOrEqual(10_000 + MANY.length);
    sums.mockRestore();
  });
});

it("skips only windows that nobody reads: any range after long silences is as `run` prints it", () => {
  const definitions = fc.record({
    window: fc.constantFrom("sliding:4s/1ms", "sliding:7001ms/2ms", "cumulative:9s/2ms"),
    delay: fc.constantFrom("0", "300ms"),
    lateness: fc.constantFrom("0", "50ms", "2s"),
    watermark: fc.constantFrom("shared", "symbol"),
  });
  const steps = fc.array(
    fc.tuple(
      fc.constantFrom(...SYMBOLS),
      fc.constantFrom(1, 40, 3500, 12_000),
      fc.constantFrom(0, 0, 100, 6000),
    ),
    { minLength: 3, maxLength: 7 },
  );
  const ranges = fc.array(
    fc.record({
      symbol: fc.constantFrom(undefined, ...SYMBOLS),
      to: fc.option(fc.nat(30_000), { nil: undefined }),
      limit: fc.constantFrom(5, 300, 1500),
    }),
    { minLength: 3, maxLength: 3 },
  );
  fc.assert(
    fc.property(definitions, steps, ranges, (definition, moves, asked) => {
      let now = 0;
      const input = moves.map(([symbol, advance, behind], at) =>
        trade((now += advance) - behind, { symbol, quantity: `${at + 1}` }),
      );
      const tape = tapeOf(input);
      tape.finish();
      const query = new TapeQuery(parseDefinition(definition), tape);
      const { final } = inOneGo(definition, input);
      const byWindow = new Map(final.map((row) => [`${row.symbol} ${row.end}`, row]));
      for (const range of asked) {
        const rows = runSteps(query.reads.results(range));
        const held = rows.filter(({ trades }) => trades > 0);
        expect(held.map(({ volume, late }) => [volume, late])).toEqual(
          held
            .map(({ symbol, end }) => byWindow.get(`${symbol} ${end}`))
            .map((row) => [row?.volume, row?.late]),
        );
        // None is missing between the oldest row and the newest, or before them if there was room.
        const from = rows.length < range.limit ? -Infinity : rows[0]!.end;
        const to = Math.min(range.to ?? Infinity, Math.max(...input.map(({ time }) => time)));
        const isIn = ({ symbol, end }) =>
          symbol === (range.symbol ?? symbol) && end > from && end <= to;
        expect(held.filter(isIn).length).toBe(final.filter(isIn).length);
      }
    }),
    seeded(40),
  );
});

it("holds a few slices for each symbol in cumulative:1d/1s, however long the day has been", () => {
  const account = new Budget().open("definition");
  const input = Array.from({ length: 30_000 }, (_, at) =>
    trade(1000 * at, { symbol: SYMBOLS[at % 3] }),
  );
  const query = new TapeQuery(parseDefinition({ window: "cumulative:1d/1s" }), tapeOf(input), {
    account,
  });
  runSteps(query.catchUp());
  expect(account.bytes).toBeLessThan(BYTES.pipeline + 3 * (BYTES.symbol + 4 * BYTES.slice));
});

it("shows one moment in a read of many steps, and lets the query go on after it", () => {
  const admission = new Admission();
  const tape = new MemoryTape(admission.symbols);
  const definition = { window: "session:5ms", delay: "inf" };
  const first = Array.from({ length: 5000 }, (_, at) => trade(10 * at));
  const [before, bridges] = admitted(
    admission,
    [...first, ...first.map(({ time }) => trade(time + 5))],
    5000,
  );
  const query = new TapeQuery(parseDefinition(definition), tape);
  tape.append(before!);
  runSteps(query.catchUp());

  const [read, abandoned] = [
    query.reads.results({ limit: 100_000 }),
    query.reads.results({ limit: 100_000 }),
  ];
  for (const steps of [read, abandoned]) expect(steps.next().done).toBe(false);
  tape.append(bridges!);
  const following = query.catchUp();
  for (let step = 0; step < 50; step++) expect(following.next().done).toBe(false);
  expect(runSteps(read)).toEqual(
    runSteps(queryOf(definition, first).reads.results({ limit: 100_000 })),
  );
  abandon(abandoned);
  runSteps(following);
  expect(runSteps(query.reads.results())).toMatchObject([{ trades: 10_000 }]);
});

it("sorts in steps as in one go", () => {
  for (const length of [0, 1, 16_384, 16_385, 70_000]) {
    const values = Array.from({ length }, (_, at) => (at * 7919) % 50_021);
    expect(
      Buffer.from(runSteps(sortInSteps(values, length)).buffer).equals(
        Buffer.from(Float64Array.from(values).sort().buffer),
      ),
    ).toBe(true);
  }
});
