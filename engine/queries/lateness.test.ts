import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Admission } from "../tape/admission";
import { Advisor } from "./advice";
import { parseDefinition } from "./definition";
import { MemoryTape } from "./memory-tape";
import { TapeQuery } from "./tape-query";
import { runSteps } from "./tape-view";
import { busyFeed, scenarios, seeded } from "./testing/arbitraries";
import { admitted, engineRun, queryOf, trade } from "./testing/run";

describe("advice", () => {
  function check(
    definition: Parameters<typeof engineRun>[0],
    input: Parameters<typeof engineRun>[1],
  ) {
    const admission = new Admission();
    const advisor = new Advisor(parseDefinition(definition), admission.symbols);
    for (const batch of admitted(admission, input)) advisor.push(batch);
    const { advice, events, curve, approximate } = advisor.finish();
    const lateUnder = (delay: number) =>
      engineRun({ ...definition, delay: `${delay}ms` }, input).late.length;
    const meets = (late: number, target: string) =>
      (events - late) * 10_000 >= Math.round(Number(target) * 100) * events;
    expect(approximate).toBe(definition.window.startsWith("session"));
    expect(advice.map(({ target }) => target)).toEqual(["90", "99", "99.9", "99.99", "100"]);
    for (const { target, delay, late } of advice) {
      expect(lateUnder(delay)).toBe(late);
      expect(meets(late, target)).toBe(true);
      if (delay > 0) expect(meets(lateUnder(delay - 1), target)).toBe(false);
    }
    const middle = curve[curve.length >> 1]!;
    expect(lateUnder(middle.delay)).toBe(middle.late);
    return { advice, curve };
  }

  it("names the least delay that meets each target, and just how many are then late", () => {
    fc.assert(
      fc.property(scenarios(), ({ definition, input }) => void check(definition, input)),
      seeded(300),
    );
  });

  it.each(["tumbling:1s", "session:50ms"])(
    "tells the targets apart on a busy feed, for %s",
    (window) => {
      const { advice, curve } = check({ window, disorder: "10%/9s" }, busyFeed(3, 20_000));
      expect(new Set(advice.map(({ delay }) => delay)).size).toBeGreaterThanOrEqual(4);
      expect(curve.length).toBeLessThanOrEqual(300);
    },
  );
});

describe("a window that took one late trade and missed another", () => {
  const input = [
    trade(1000),
    trade(6500),
    trade(2000, { price: "110" }),
    trade(9000),
    trade(3000, { price: "120", quantity: "2" }),
  ];
  const query = () => queryOf({ window: "tumbling:5s", delay: "1s", lateness: "2s" }, input);

  it("explains each", () => {
    const [updated, dropped] = runSteps(query().reads.lateEvents()).events.map((event) =>
      runSteps(query().reads.explain(event)),
    );
    expect(updated).toMatchObject({
      taken: true,
      firedAgo: 500,
      closedAgo: null,
      neededLateness: 501,
      with: { vwap: "105", volume: "2" },
      without: { vwap: "100", volume: "1" },
    });
    expect(dropped).toMatchObject({
      window: { start: 0, end: 5000, late: 1, dropped: 1 },
      taken: false,
      firedAgo: 3000,
      closedAgo: 1000,
      neededLateness: 3001,
      with: { vwap: "112.5", volume: "4" },
      without: { vwap: "105", volume: "2" },
    });
  });

  it("says what the miss cost", () => {
    expect(runSteps(query().reads.cost())).toEqual({
      symbols: [{ symbol: "BTCUSDT", events: 1, volume: "2", quoteVolume: "240" }],
      worst: {
        symbol: "BTCUSDT",
        start: 0,
        end: 5000,
        vwap: "105",
        fullVwap: "112.5",
        errorBps: "666.6667",
      },
      emptyWindows: 0,
    });
  });

  it("filters the late events, and keeps the newest", () => {
    const times = (filter: object) =>
      runSteps(query().reads.lateEvents(filter)).events.map(({ time }) => time);
    expect(times({ outcome: "updated" })).toEqual([2000]);
    expect(times({ cause: "skew" })).toEqual([]);
    expect(times({ from: 5000 })).toEqual([]);
    expect(times({ to: 5000, limit: 1 })).toEqual([3000]);
    expect(runSteps(query().reads.lateEvents({ limit: 0 }))).toEqual({ events: [], total: 2 });
  });

  it("pictures every event's lag", () => {
    const { cells } = runSteps(query().reads.lagPicture({ spanMs: 120_000 }));
    expect(
      cells.map(({ arrival, lag, outcome, events }) => [arrival, lag, outcome, events]),
    ).toEqual([
      [1000, 0, "on-time", 1],
      [6000, 0, "on-time", 1],
      [6000, 4500, "updated", 1],
      [9000, 0, "on-time", 1],
      [9000, 6000, "dropped", 1],
    ]);
  });
});

it("explains every late event of any definition by a window that holds its time", () => {
  fc.assert(
    fc.property(scenarios(), ({ definition, input }) => {
      const query = queryOf(definition, input);
      for (const event of runSteps(query.reads.lateEvents()).events) {
        const { window } = runSteps(query.reads.explain(event))!;
        expect(window.start <= event.time && event.time < window.end).toBe(true);
      }
    }),
    seeded(300),
  );
});

it("names a delay that puts each late event on time, and a lateness that keeps it", () => {
  fc.assert(
    fc.property(scenarios(), ({ definition, input }) => {
      const { reads } = queryOf(definition, input);
      const event = runSteps(reads.lateEvents()).events[0];
      if (!event) return;
      const { neededDelay, neededLateness } = runSteps(reads.explain(event))!;
      const outcomesUnder = (changes: object) =>
        engineRun({ ...definition, ...changes }, input)
          .late.filter(({ symbol, time, arrival }) =>
            [symbol === event.symbol, time === event.time, arrival === event.arrival].every(
              Boolean,
            ),
          )
          .map(({ outcome }) => outcome);
      const twins = input.filter(
        ({ symbol, time }) => symbol === event.symbol && time === event.time,
      );
      if (twins.length > 1) return;
      expect(outcomesUnder({ delay: `${neededDelay}ms` })).toEqual([]);
      expect(outcomesUnder({ lateness: `${neededLateness}ms` })).toEqual(["updated"]);
    }),
    seeded(400),
  );
});

it("measures a trade inside a closed session from that session's end", () => {
  const times = [...Array.from({ length: 21 }, (_, at) => at * 1500), 33_000, 1000];
  const { reads } = queryOf(
    { window: "session:2s", delay: "0" },
    times.map((time) => trade(time)),
  );
  const [event] = runSteps(reads.lateEvents()).events;
  expect(runSteps(reads.explain(event))).toMatchObject({
    window: { start: 0, end: 32_000 },
    closedAgo: 1000,
    neededDelay: 1001,
    neededLateness: 1001,
  });
  expect(runSteps(reads.explain({ ...event, time: 1500 }))).toBeNull();
  expect(runSteps(reads.explain({ ...event, price: "101" }))).toBeNull();
  expect(runSteps(reads.explain({ ...event, price: "100.00" }))).not.toBeNull();
});

it("renews session advice with each trade, unless the tape is said to be growing", () => {
  const admission = new Admission();
  const tape = new MemoryTape(admission.symbols, 16);
  const append = (times: number[]) => {
    for (const batch of admitted(
      admission,
      times.map((time) => trade(time)),
    ))
      tape.append(batch);
  };
  append(Array.from({ length: 100 }, (_, at) => at * 5000));
  const { reads } = new TapeQuery(parseDefinition({ window: "session:2s", delay: "0" }), tape);
  const delayForAll = (isGrowing: boolean) =>
    runSteps(reads.advice(undefined, isGrowing)).advice.at(-1)!.delay;
  expect(delayForAll(false)).toBe(0);
  append([490_000]);
  expect([delayForAll(true), delayForAll(false)]).toEqual([0, 3001]);
});

it("shows, with nothing dropped, the numbers that an endless delay gives", () => {
  const numbers = (results: object[]) =>
    results.map((row) => ({ ...row, late: 0, state: "", incomplete: false }));
  fc.assert(
    fc.property(scenarios(), ({ definition, input }) => {
      const endless = runSteps(queryOf({ ...definition, delay: "inf" }, input).reads.results());
      expect(
        numbers(runSteps(queryOf(definition, input).reads.resultsWithNothingDropped())),
      ).toEqual(numbers(endless));
    }),
    seeded(300),
  );
});

it("says which symbol the slowest watermark waits for", () => {
  const query = queryOf({ window: "tumbling:1s", watermark: "slowest" }, [
    trade(2000, { symbol: "ETHUSDT" }),
    trade(14_000),
  ]);
  runSteps(query.catchUp());
  expect(query.progress("BTCUSDT")).toEqual({
    frontier: 2000,
    watermark: 1000,
    waitingFor: { symbol: "ETHUSDT", lastArrival: 2000 },
  });
});

it("runs a day's VWAP, deviation and volume delta, and starts them again at midnight", () => {
  const MIDNIGHT = 86_400_000;
  const input = [
    trade(MIDNIGHT - 90_000, { side: "buy" }),
    trade(MIDNIGHT - 30_000, { price: "110", side: "buy" }),
    trade(MIDNIGHT, { price: "120", quantity: "3", side: "sell" }),
  ];
  expect(
    runSteps(
      queryOf({ window: "tumbling:1m" }, input).reads.dayPoints({ symbol: "BTCUSDT", limit: 2 }),
    ).points,
  ).toEqual([
    { time: MIDNIGHT, vwap: 105, deviation: 5, volumeDelta: 2, since: MIDNIGHT - 90_000 },
    { time: MIDNIGHT + 60_000, vwap: 120, deviation: 0, volumeDelta: -3, since: MIDNIGHT },
  ]);
});
