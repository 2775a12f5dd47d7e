import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { Admission } from "../../tape/admission";
import { spansOf } from "../../tape/chunk-summary";
import type { TradeInput } from "../../trades/trade";
import { Budget, OverBudget } from "../budget";
import { type Definition, parseDefinition } from "../definition";
import { MemoryTape } from "../memory-tape";
import { PastQueries } from "../past/past-queries";
import { TapeQuery } from "../tape-query";
import { runSteps } from "../tape-view";
import { busyFeed, scenarios, seeded, SYMBOLS, zonedScenarios } from "../testing/arbitraries";
import { naiveOverview } from "../testing/naive-overview";
import { subjectOver, withSnapshots } from "../testing/past";
import { admitted, bySymbol, queryOf, tapeOf, trade } from "../testing/run";
import type { OverviewRequest } from "./overview";

const MINUTE = 60_000;
const STAMPED = { estimated: false, behindMs: 0 };

const stepsOf = (query: TapeQuery, request: Partial<OverviewRequest> = {}, budget = new Budget()) =>
  query.reads.overview.read(
    { which: "current", receiver: STAMPED, ...request },
    budget.open("read"),
  );
const read = (...given: Parameters<typeof stepsOf>) => runSteps(stepsOf(...given));

/** Floats are summed in another order than the plain computation's. */
const nearly = (value: number | null) =>
  value ? expect.toSatisfy((got) => Math.abs(got / value - 1) < 1e-9, `about ${value}`) : value;

function expectPlain(overview, definition: Definition, input: TradeInput[], which = "current") {
  const { rows, window } = naiveOverview({ delay: "1s", ...definition }, input, which);
  expect(overview.window).toEqual(window);
  expect(bySymbol(overview.symbols)).toMatchObject(
    bySymbol(rows).map((row) => ({
      ...row,
      buyShare: nearly(row.buyShare),
      relativeVolume: nearly(row.relativeVolume),
    })),
  );
}

/** As a stored tape, it says what each chunk holds. `loads` are the chunks whose events were read. */
function summarized(tape: MemoryTape) {
  const loads = new Set<number>();
  const all = () =>
    spansOf(
      tapeOf([...eventsOf(tape)], 1e4)
        .chunkAt(0)
        .events(),
    );
  const firstTimes = new Map(all().map(({ symbol, leastTime }) => [symbol, leastTime]));
  const chunkAt = (position: number) => {
    const chunk = tape.chunkAt(position);
    const events = () => (loads.add(chunk.start), chunk.events());
    return { ...chunk, events, spans: () => spansOf(chunk.events()) };
  };
  const missing = (symbol: string) => ({ spans: [], firstTime: firstTimes.get(symbol)! });
  return { view: { ...tape, chunkAt, missing, isIncomplete: () => false }, loads };
}

function* eventsOf(tape: MemoryTape) {
  for (let at = 0; at < tape.end; at += tape.chunkAt(at).length) yield* tape.chunkAt(at).events();
}

describe("beside a plain computation", () => {
  const which = fc.constantFrom("current" as const, "previous" as const);

  it("is right for any definition, as the tape grows", () => {
    const property = fc.property(scenarios(), which, ({ definition, input }, which) => {
      const admission = new Admission();
      const tape = new MemoryTape(admission.symbols, 16);
      const query = new TapeQuery(parseDefinition(definition), tape);
      let taken = 0;
      for (const batch of admitted(admission, input, 25)) {
        tape.append(batch);
        expectPlain(read(query, { which }), definition, input.slice(0, (taken += 25)), which);
      }
    });
    fc.assert(property, { ...seeded(300), endOnFailure: true });
  });

  it("finds the windows of the calendar", () => {
    const property = fc.property(zonedScenarios, ({ definition, input }) => {
      const query = queryOf(definition, input);
      const newest = runSteps(query.reads.results({ limit: 1 }))[0];
      const { window, symbols } = read(query);
      expect(window?.end).toBe(newest?.end);
      if (newest) expect(symbols).toContainEqual(expect.objectContaining({ vwap: newest.vwap }));
    });
    fc.assert(property, seeded(30));
  });

  // Over three hours. A fourth symbol falls silent in the first minutes.
  const HOURS = busyFeed(3, 1200, 0.1).map((each, at) =>
    at < 40 && at % 4 === 0 ? { ...each, symbol: "GONEUSDT" } : each,
  );
  const DEFINITIONS: Definition[] = [
    { window: "tumbling:1m" },
    { window: "tumbling:15m", time: "ingestion" },
    { window: "sliding:5m/1m", watermark: "symbol", lateness: "2m" },
    { window: "cumulative:6m/2m", symbols: [SYMBOLS[1], "GONEUSDT"] },
    { window: "session:15s", watermark: "slowest" },
    { window: "count:7" },
    { window: "tumbling:2m", combine: ["COIN=ETHUSDT+BTCUSDT+UNSEENUSDT"] },
  ];

  it.each(DEFINITIONS)("knows the usual of $window, and skips old chunks", (definition) => {
    const { view, loads } = summarized(tapeOf(HOURS));
    const query = new TapeQuery(parseDefinition(definition), view);
    runSteps(query.catchUp());
    loads.clear();
    const overview = read(query, { which: "previous" });
    expectPlain(overview, definition, HOURS, "previous");
    expect(overview.symbols.some(({ relativeVolume }) => relativeVolume > 0)).toBe(true);
    if (!definition.time) expect(loads.size).toBeLessThan(HOURS.length / 16 / 2);
  });

  it("gives each of two reads one moment, though the tape grows between their steps", () => {
    const [definition, admission] = [DEFINITIONS[2], new Admission()];
    const tape = new MemoryTape(admission.symbols, 16);
    const batches = admitted(admission, HOURS.slice(0, 400), 5);
    for (let taken = 0; taken < 40; taken++) tape.append(batches.next().value);
    const query = new TapeQuery(parseDefinition(definition), tape);
    const [underWay, overviews] = [new Set([stepsOf(query), stepsOf(query)]), []];
    while (underWay.size > 0) {
      for (const steps of underWay) {
        const step = steps.next();
        if (step.done && underWay.delete(steps)) overviews.push(step.value);
        const { value: batch } = batches.next();
        if (batch) tape.append(batch);
      }
    }
    for (const overview of overviews) {
      expect(overview.asOf).toBeGreaterThan(200);
      expectPlain(overview, definition, HOURS.slice(0, overview.asOf));
    }
  });

  it.each(DEFINITIONS)("shows $window at past moments, from snapshots", (definition) => {
    const { view } = summarized(tapeOf(HOURS, 100));
    const past = new PastQueries(withSnapshots(subjectOver(parseDefinition(definition), view), 3));
    for (const asOf of [900, 950, 20]) {
      const overview = runSteps(past.read({ asOf }, "overview", (query) => stepsOf(query)));
      expect(overview.asOf).toBe(asOf);
      expectPlain(overview, definition, HOURS.slice(0, asOf));
    }
  });
});

describe("the usual", () => {
  /** One a second for ten minutes, and then `times` as much for `seconds`. */
  const steady = (seconds: number, times = 1) =>
    Array.from({ length: 600 + seconds }, (_, at) =>
      trade(at * 1000 + 999, { quantity: at < 600 ? "1" : `${times}` }),
    );
  const ratio = (window: string, input: TradeInput[]) =>
    read(queryOf({ window }, input)).symbols[0].relativeVolume;

  it.each(["tumbling:1m", "cumulative:5m/10s"])("is fair to %s while it is under way", (window) => {
    for (const seconds of [10, 31, 60]) {
      expect(ratio(window, steady(seconds))).toBeCloseTo(1, 9);
      expect(ratio(window, steady(seconds, 3))).toBeCloseTo(3, 9);
    }
  });

  it("is not compared with a window that has only just begun", () => {
    expect([5, 6].map((seconds) => ratio("tumbling:1m", steady(seconds)))).toEqual([null, 1]);
  });

  it("leaves gaps out, and an incomplete window with no trade is unknown, not 0", () => {
    const gap = { from: 2.5 * MINUTE, to: 5 * MINUTE };
    const input = [
      trade(0, { symbol: "ETHUSDT" }),
      trade(0, { symbol: "SOLUSDT" }),
      ...steady(30).filter(({ time }) => time < gap.from || time >= gap.to),
    ];
    const tape = Object.assign(tapeOf(input), {
      missing: () => ({ spans: [gap], firstTime: 0 }),
      isIncomplete: (symbol: string) => symbol === "ETHUSDT",
    });
    expect(read(new TapeQuery(parseDefinition({ window: "1m" }), tape)).symbols).toMatchObject([
      { symbol: "ETHUSDT", incomplete: true, volume: null, trades: null, relativeVolume: null },
      { symbol: "SOLUSDT", incomplete: false, volume: "0", trades: 0, relativeVolume: 0 },
      { symbol: "BTCUSDT", usualMs: 7 * MINUTE, relativeVolume: 1 },
    ]);
  });
});

it("corrects lags by the clock's offset, and has none without receive times", () => {
  const input = Array.from({ length: 9 }, (_, at) => trade(at * 1000, { arrival: at * 990 - 500 }));
  const lagBy = (receiver) => read(queryOf({ window: "1m" }, input), { receiver }).symbols[0].lagMs;
  expect(lagBy({ estimated: false, behindMs: 700 })).toBe(700 - 540);
  expect(lagBy({ estimated: false })).toBe(570 - 540);
  expect(lagBy({ estimated: true })).toBeNull();
});

describe("the symbol that decides the watermark", () => {
  const input = Object.entries({ AAA: 1000, BBB: 4000, CCC: 9000 }).map(([symbol, time]) =>
    trade(time, { symbol, arrival: time }),
  );
  const holder = (keys: Partial<Definition>, request = {}) =>
    read(queryOf({ window: "1m", ...keys }, input), request).holder;

  it.each([
    [{}, ["CCC", "leads", 0]],
    [{ watermark: "symbol" }, ["AAA", "holds-own", 8000]],
    [{ watermark: "symbol", quiet: "2s" }, ["AAA", "holds-own", 2000]],
    [{ watermark: "slowest" }, ["AAA", "holds-all", 8000]],
    [{ watermark: "slowest", idle: "6s" }, ["BBB", "holds-all", 5000]],
    [{ watermark: "slowest", symbols: ["BBB", "CCC"] }, ["BBB", "holds-all", 5000]],
  ])("with %o", (keys, [symbol, role, behindMs]) => {
    expect(holder(keys)).toEqual({ symbol, role, behindMs });
  });

  it.each([{ delay: "inf" }, { time: "processing" }, { window: "count:1" }])(
    "is none with %o",
    (keys) => expect(holder(keys)).toBeNull(),
  );

  it("is a group's member with slowest, and the group with its own watermark", () => {
    const combine = ["G=BBB+AAA"];
    expect(holder({ combine, watermark: "slowest" })).toMatchObject({ symbol: "AAA" });
    expect(holder({ combine, watermark: "symbol" })).toMatchObject({ symbol: "G", behindMs: 5000 });
  });

  it("may be one that is no longer followed only where that holds others back", () => {
    const followed = ["BBB", "CCC"];
    expect(holder({ watermark: "symbol" }, { followed }).symbol).toBe("BBB");
    expect(holder({ watermark: "slowest" }, { followed }).symbol).toBe("AAA");
  });

  it("is none once the clock has taken over, or the input has ended", () => {
    const tape = tapeOf(input);
    const query = new TapeQuery(parseDefinition({ window: "1m", quiet: "2s" }), tape);
    expect(read(query).holder).not.toBeNull();
    tape.clock += 3000;
    expect(read(query)).toMatchObject({ holder: null, symbols: { 2: { silenceMs: 3000 } } });
    tape.finish();
    const ended = new TapeQuery(parseDefinition({ window: "1m", watermark: "slowest" }), tape);
    expect(read(ended).holder).toBeNull();
  });
});

describe("with 1,024 symbols", () => {
  const input = Array.from({ length: 4096 }, (_, at) =>
    trade(at * 10, { symbol: `S${at % 1024}`, arrival: at * 10 }),
  );

  it.each(["tumbling:10s", "session:1s"])("reads %s in steps, with no replay", (window) => {
    const tape = tapeOf(input, 64);
    const query = new TapeQuery(parseDefinition({ window }), tape);
    expect(read(query).symbols).toHaveLength(1024);
    const chunkAt = vi.spyOn(tape, "chunkAt");
    expect([...stepsOf(query)].length).toBeGreaterThanOrEqual(10);
    expect(chunkAt).not.toHaveBeenCalled();
  });

  it("makes one replay for all, and keeps it, if the run has let their windows go", () => {
    const definition = { window: "sliding:1m/100ms", quiet: "0", delay: "0" };
    const few = input.slice(0, 100);
    const tape = tapeOf(few, 1000);
    tape.clock += 5 * MINUTE;
    const budget = new Budget();
    const query = new TapeQuery(parseDefinition(definition), tape, { budget });
    const open = vi.spyOn(budget, "open");
    for (let poll = 0; poll < 3; poll++)
      expect(read(query).symbols.map(({ trades }) => trades)).toEqual(few.map(() => 1));
    // The pulses, and the replay.
    expect(open).toHaveBeenCalledTimes(2);
  });

  it("is billed, refused if it doesn't fit, and gives all back", () => {
    const budget = new Budget();
    const account = budget.open("definition");
    const query = new TapeQuery(parseDefinition({ window: "1m" }), tapeOf(input), {
      budget,
      account,
    });
    runSteps(query.catchUp());
    const before = budget.usedBytes;
    read(query);
    expect(budget.usedBytes - before).toBeGreaterThan(1e6);
    expect(() => read(query, {}, new Budget(100_000))).toThrow(OverBudget);
    query.close();
    account.close();
    expect(budget.usedBytes).toBe(0);
  });
});
