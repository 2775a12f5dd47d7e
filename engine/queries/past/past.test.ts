import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { Budget } from "../budget";
import { parseDefinition } from "../definition";
import { Pipeline } from "../pipeline/pipeline";
import type { Subject } from "../replay/replay";
import { CAUSES, OUTCOMES } from "../rows";
import { TapeQuery } from "../tape-query";
import { inOneStep, runSteps } from "../tape-view";
import { busyFeed, scenarios, seeded, SYMBOLS, zonedScenarios } from "../testing/arbitraries";
import { rowSymbol } from "../testing/naive-parts";
import { firstEvents, subjectOver, trimmed, withSnapshots } from "../testing/past";
import { tapeOf, trade } from "../testing/run";
import { findMoment, type Moment, momentAfter } from "./moment";
import { PastQueries } from "./past-queries";
import { seek } from "./seek";

const ALL = { limit: 100_000 };
const maybe = (values) => fc.constantFrom(undefined, ...values);

/** A run of its own, from no snapshot, that has read no more than the moment's events. */
function freshRun({ settings, tape, base }: Subject, whole, { end, clock }: Moment) {
  const head = firstEvents(whole, end);
  head.clock = Math.max(head.clock, clock);
  return new TapeQuery(settings, trimmed(head, tape.start, tape.origin), { base });
}

const readPast = (past: PastQueries, request, read) =>
  runSteps(past.read(request, "test", (query) => inOneStep(() => read(query))));

const allThatIsRead = (query: TapeQuery) => ({
  rows: runSteps(query.rowsInView(ALL)),
  bySymbol: SYMBOLS.map((symbol) => runSteps(query.rowsInView({ symbol, limit: 3 }))),
  timed: runSteps(query.reads.results({ ...ALL, withFiredAt: true })),
  whole: runSteps(query.reads.resultsWithNothingDropped(ALL)),
  late: runSteps(query.reads.lateEvents()),
  cost: runSteps(query.reads.cost()),
  lag: runSteps(query.reads.lagPicture({ spanMs: 1000 })),
  score: runSteps(query.reads.scores.score({ receiver: { estimated: true } })),
});

const layouts = fc.record({
  chunkLength: fc.constantFrom(1, 4, 9),
  trimmedChunks: fc.constantFrom(0, 0, 1, 2),
  everyChunks: fc.constantFrom(1, 3, Infinity),
});

function laidOut({ definition, input }, { chunkLength, trimmedChunks, everyChunks }) {
  const whole = tapeOf(input, chunkLength);
  const start = chunkLength * trimmedChunks;
  fc.pre(whole.end > start);
  const subject = withSnapshots(
    subjectOver(parseDefinition(definition), whole, start),
    everyChunks,
  );
  return { whole, subject };
}

describe("a past moment", () => {
  it("is as a fresh run that has read so many events and not ended, whichever was read before", () => {
    const anyScenario = fc.oneof({ weight: 12, arbitrary: scenarios() }, zonedScenarios);
    const picks = fc.array(fc.tuple(fc.nat(), fc.constantFrom(null, 0, 0.5, 0.99)), {
      minLength: 4,
      maxLength: 4,
    });
    fc.assert(
      fc.property(anyScenario, layouts, picks, (scenario, layout, picked) => {
        const { whole, subject } = laidOut(scenario, layout);
        const { start, end } = subject.tape;
        whole.finish();
        const past = new PastQueries(subject);
        const arrivals = [...firstEvents(whole, end, end).chunkAt(0).events()].map(
          (one) => one.arrival,
        );
        for (const [pick, shareOfSilence] of picked) {
          let request, moment;
          const events = start + (pick % (end - start + 1));
          if (shareOfSilence === null || events === 0) {
            [request, moment] = [{ asOf: events }, { end: events, clock: -Infinity }];
          } else {
            const [last, next = last] = arrivals.slice(events - 1);
            const at = Math.floor(last + shareOfSilence * (next - last));
            moment = { end: arrivals.filter((arrival) => arrival <= at).length, clock: at };
            request = { at };
          }
          expect(readPast(past, request, allThatIsRead)).toEqual(
            allThatIsRead(freshRun(subject, whole, moment)),
          );
        }
        past.close();
        expect(subject.budget.pools.cache.bytes).toBe(0);
      }),
      seeded(300),
    );
  });

  it.each([
    { window: "tumbling:100ms", delay: "50ms", lateness: "1s" },
    { window: "sliding:3s/1s", delay: "0", lateness: "500ms", watermark: "symbol" },
    { window: "sliding:300ms/100ms", delay: "auto:90", quiet: "10ms" },
    { window: "session:60ms", delay: "0", lateness: "200ms", disorder: "20%/2s" },
    { window: "count:3" },
  ])("of $window goes back for what its snapshot no longer holds", (definition) => {
    const whole = tapeOf(busyFeed(3, 12_000, 40), 500);
    const subject = withSnapshots(subjectOver(parseDefinition(definition), whole, 500), 2);
    const past = new PastQueries(subject);
    const time = fc.option(fc.integer({ min: 0, max: 300_000 }), { nil: undefined, freq: 2 });
    const filters = fc.record({
      symbol: maybe(SYMBOLS),
      to: time,
      limit: fc.constantFrom(1, 100, 260, 3000),
      outcome: maybe(OUTCOMES),
      cause: maybe([undefined, ...CAUSES]),
    });
    const asOfs = fc.oneof(
      fc.integer({ min: 500, max: 12_000 }),
      fc.constantFrom(9499, 9500, 9501),
    );
    fc.assert(
      fc.property(asOfs, fc.array(filters, { minLength: 3, maxLength: 3 }), (asOf, asked) => {
        const read = (query: TapeQuery) =>
          asked.map((each) => [
            runSteps(query.rowsInView(each)),
            runSteps(query.reads.lateEvents(each)),
          ]);
        expect(readPast(past, { asOf }, read)).toEqual(
          read(freshRun(subject, whole, { end: asOf, clock: -Infinity })),
        );
      }),
      seeded(8),
    );
  });

  it("reads only the events since the last snapshot, and stepping on only the new ones", () => {
    const whole = tapeOf(busyFeed(1, 5000), 100);
    const settings = parseDefinition({ window: "session:5ms", delay: "0" });
    const past = new PastQueries(withSnapshots(subjectOver(settings, whole), 10));
    const pushed = vi.spyOn(Pipeline.prototype, "push");
    const rowsRead = (asOf: number) => {
      pushed.mockClear();
      runSteps(
        past.read({ asOf }, "rows", (query) => query.rowsInView({ symbol: "BTCUSDT", limit: 162 })),
      );
      return pushed.mock.calls.reduce(
        (sum, [, from], at) => sum + pushed.mock.results[at].value - from,
        0,
      );
    };
    expect([4250, 4251, 4300, 4249, 999].map(rowsRead)).toEqual([250, 1, 49, 249, 999]);
    pushed.mockRestore();
  });

  it("is refused if it is trimmed away or yet to come", () => {
    const whole = tapeOf(
      [1000, 2000, 3000].map((time) => trade(time)),
      1,
    );
    const { tape } = subjectOver(parseDefinition({ window: "tumbling:1s" }), whole, 2);
    expect(() => findMoment(tape, { asOf: 1 })).toThrow(/dropped the tape's first 2 events/);
    expect(() => findMoment(tape, { at: 1999 })).toThrow(/no longer kept/);
    expect(() => findMoment(tape, { asOf: 4 })).toThrow(/only 3 events/);
    expect(findMoment(tape, { asOf: 2 })).toEqual({ end: 2, clock: 2000 });
    expect(findMoment(tape, { at: 2999 })).toEqual({ end: 2, clock: 2999 });
    expect(findMoment(tape, { at: 9000 })).toEqual({ end: 3, clock: 3000 });
  });

  it("gives its memory back to the budget when that runs short", () => {
    const budget = new Budget(2e6);
    const settings = parseDefinition({ window: "tumbling:1s" });
    const past = new PastQueries({ ...subjectOver(settings, tapeOf(busyFeed(1, 5000))), budget });
    const rows = readPast(past, { asOf: 4000 }, (query) => runSteps(query.reads.results()));
    expect(budget.usedBytes).toBeGreaterThan(0);
    budget.open("reply").add(2e6);
    expect(budget.usedBytes).toBe(2e6);
    [...budget.pools.reply.accounts][0].close();
    expect(readPast(past, { asOf: 4000 }, (query) => runSteps(query.reads.results()))).toEqual(
      rows,
    );
  });
});

describe("a seek", () => {
  /** How many stops a plain pipeline has passed at a moment. */
  function stopsBy(settings, whole, kind, symbol, { end, clock }: Moment) {
    const fired = new Set();
    const rowsOf = (name: string) => rowSymbol(settings.definition, name);
    const isOwn = (number) => !symbol || rowsOf(whole.symbols.name(number)) === rowsOf(symbol);
    const note = (number, stop) => void (isOwn(number) && fired.add(stop));
    const observer =
      kind === "late"
        ? { late: ({ batch, row }) => note(batch.symbol[row], {}) }
        : {
            fired: (pane) => void (pane.firedAt ??= (note(pane.key, {}), 0)),
            bar: (key) => note(key, {}),
          };
    const pipeline = new Pipeline(settings, whole.symbols, observer);
    if (end > 0) pipeline.push(firstEvents(whole, end, end).chunkAt(0).events());
    pipeline.tick(clock);
    return fired.size;
  }

  it("visits every firing or late event, and nothing else, in either direction", () => {
    const kinds = fc.constantFrom("firing", "late");
    fc.assert(
      fc.property(scenarios(), layouts, kinds, maybe(SYMBOLS), (scenario, layout, kind, symbol) => {
        const { whole, subject } = laidOut(scenario, layout);
        const { tape, settings } = subject;
        const walk = (direction, from: Moment) => {
          const stops: Moment[] = [];
          for (let at = from; (at = runSteps(seek(subject, { direction, kind, symbol }, at)));)
            stops.push(at);
          return stops;
        };
        const [first, last] = [momentAfter(tape, tape.start), findMoment(tape, {})];
        const stops = walk("next", first);
        expect(walk("previous", { ...last, clock: last.clock + 1 }).reverse()).toEqual(stops);

        // With no base, windows start anew at the cut, which the plain pipeline doesn't do.
        if (tape.start > 0 && !subject.base) return;
        const passed = (moment: Moment) => stopsBy(settings, whole, kind, symbol, moment);
        const counts = [first, ...stops].map(passed);
        expect(counts.at(-1)).toBe(passed(last));
        stops.forEach((stop, at) => {
          expect(counts[at + 1]).toBeGreaterThan(counts[at]);
          const isEvent = momentAfter(tape, stop.end).clock === stop.clock;
          if (!isEvent) expect(findMoment(tape, { at: stop.clock })).toEqual(stop);
          // A stop by the clock may be a millisecond after its firing.
          const justBefore = { end: stop.end - Number(isEvent), clock: stop.clock - 2 };
          expect(passed(justBefore)).toBeLessThanOrEqual(counts[at]);
        });
      }),
      seeded(300),
    );
  });

  it("goes back past a snapshot whose last event is held, so that the clock fires in its place", () => {
    const times = Array.from({ length: 20 }, (_, at) => 30 * Math.floor(at / 4));
    const input = times.map((time, id) => trade(time, { id, arrival: time }));
    const keys = { window: "tumbling:6ms", delay: "0", quiet: "4ms", disorder: "100%/4ms" };
    const bare = subjectOver(parseDefinition(keys), tapeOf(input, 1));
    const request = { direction: "previous", kind: "firing" } as const;
    const before = (subject) =>
      input.map((_, at) => runSteps(seek(subject, request, momentAfter(bare.tape, at + 1))));
    expect(before(withSnapshots(bare))).toEqual(before(bare));
  });

  it("stops between two events, where the clock fired a window", () => {
    const input = [trade(500, { arrival: 500 }), trade(9000, { arrival: 9000 })];
    const settings = parseDefinition({ window: "tumbling:1s", delay: "0", quiet: "2s" });
    const request = { direction: "next", kind: "firing" } as const;
    const found = runSteps(
      seek(subjectOver(settings, tapeOf(input)), request, { end: 1, clock: 500 }),
    );
    expect(found).toEqual({ end: 1, clock: 3000 });
  });
});
