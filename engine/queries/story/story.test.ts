import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { TradeInput } from "../../trades/trade";
import { Budget } from "../budget";
import { type Definition, parseDefinition } from "../definition";
import { digestRows } from "../pipeline/digest";
import { baseAt } from "../replay/replay";
import type { WindowResult } from "../rows";
import { TapeQuery } from "../tape-query";
import { abandon, runSteps, type TapeView } from "../tape-view";
import { busyFeed, scenarios, seeded, zonedScenarios } from "../testing/arbitraries";
import { naiveRun } from "../testing/naive-model";
import { totals } from "../testing/naive-parts";
import { subjectOver, withSnapshots } from "../testing/past";
import { queryOf, tapeOf, trade } from "../testing/run";
import { CELLS_MAX } from "./event-cells";
import { STEPS_MAX } from "./step-list";
import type { Story, StoryRequest } from "./story";
import { CORNERS_MAX } from "./thinned-line";

const reading = (query: TapeQuery, request: Partial<StoryRequest>, behindMs = 0) =>
  query.reads.stories.read(
    { symbol: "BTCUSDT", ...request },
    { estimated: false, behindMs },
    new Budget().open("read"),
  );
const tell = (query: TapeQuery, request: Partial<StoryRequest>) =>
  runSteps(reading(query, request));
const rowsOf = (query: TapeQuery) => runSteps(query.reads.results({ limit: 100_000 }));
const nameOf = ({ symbol, end, seq }: WindowResult) => ({ symbol, end, seq });
const stepsOf = (story: Story, ...kinds: string[]) =>
  story.steps.filter(({ kind }) => kinds.includes(kind));
const counted = ({ cells }: Story, ...roles: string[]) =>
  cells.reduce((sum, { role, events }) => sum + (roles.includes(role) ? events : 0), 0);
const brief = ({ symbol, id, time, price, quantity, arrival }) =>
  ({ symbol, id, time, price, quantity, arrival }) as const;
const some = <Row>(rows: Row[], most: number) =>
  rows.filter((_, at) => at % Math.ceil(rows.length / most) === 0);

/** A view of a tape that can be cut at either end. */
const viewOf = (tape: TapeView, changes: Partial<TapeView> = {}) => ({
  ...tape,
  chunkAt: (position: number) => tape.chunkAt(position),
  isIncomplete: () => false,
  ...changes,
});

function expectAsModel(definition: Definition, input: TradeInput[], ended: boolean) {
  const tape = tapeOf(input, 7);
  if (ended) tape.finish();
  const query = new TapeQuery(parseDefinition(definition, "inf"), tape);
  const model = naiveRun(definition, input, { finish: ended });
  const isSession = definition.window.startsWith("session");
  for (const row of some(rowsOf(query), 12)) {
    const story = tell(query, nameOf(row))!;
    const own = model.windows.find(
      (each) => each.symbol === row.symbol && each.end === row.end && each.seq === row.seq,
    );
    expect(story.window).toEqual(row);
    expect(story.trimmed).toBe(false);
    expect(counted(story, "on-time", "updated")).toBe(own?.events.length ?? 0);
    expect(counted(story, "updated")).toBe(row.late);
    expect(counted(story, "partial", "dropped")).toBe(row.dropped);
    expect(stepsOf(story, "revised")).toHaveLength(row.late);
    expect(stepsOf(story, "missed")).toHaveLength(row.dropped);
    const moments = story.steps.map(({ at }) => at ?? Infinity);
    expect(moments).toEqual(moments.toSorted((a, b) => a - b));
    if (!own?.events.length) continue;

    // The model forgets when a session fired once its bounds change.
    const firings = stepsOf(story, "fired", "revised").filter((step) => {
      const { start, end, trades } = step.result ?? step.after;
      return trades > 0 && start === row.start && end === row.end;
    });
    expect(firings.map(({ at }) => at)).toEqual(own.firings.map(({ at }) => at));
    if (own.firings.length > 0)
      expect((firings.at(-1).result ?? firings.at(-1).after).vwap).toBe(row.vwap);
    if (row.seq === undefined)
      expect(stepsOf(story, "closed").map(({ at }) => at)).toEqual(
        own.closing ? [own.closing.at] : [],
      );
    const first = model.events.find((event) => own.events.includes(event))!;
    const opened = stepsOf(story, "opened");
    expect(opened[0].event).toEqual(brief(first));
    expect(opened).toHaveLength(1 + stepsOf(story, "merged").length);
    if (isSession) continue;

    expect(stepsOf(story, "missed").map(({ event }) => event)).toEqual(own.missed.map(brief));
    if (row.dropped > 0)
      expect(story.withMissed.vwap).toBe(totals([...own.events, ...own.missed]).vwap);
    stepsOf(story, "revised").forEach(({ event, before, after }, at) => {
      const held = own.events.slice(0, own.events.length - row.late + at + 1);
      expect(event).toEqual(brief(held.at(-1)));
      expect(after.vwap).toBe(totals(held).vwap);
      expect(before?.vwap).toBe(held.length > 1 ? totals(held.slice(0, -1)).vwap : undefined);
    });
  }
}

describe("a story", () => {
  it("agrees with the naive model and with the window's row", () => {
    fc.assert(
      fc.property(scenarios(), fc.boolean(), ({ definition, input }, ended) => {
        // The model's processing clock moves only with events, until the input ends.
        expectAsModel(definition, input, ended || definition.time === "processing");
      }),
      seeded(250),
    );
    fc.assert(
      fc.property(zonedScenarios, ({ definition, input }) => {
        expectAsModel(definition, input, false);
      }),
      seeded(4),
    );
  });

  it("has each late event as the list of them has it, on or above a watermark that never falls", () => {
    fc.assert(
      fc.property(scenarios(), ({ definition, input }) => {
        const query = queryOf(definition, input, 5);
        for (const late of some(runSteps(query.reads.lateEvents()).events, 6)) {
          const { symbol, time, windowEnd: end, watermark, outcome, cause } = late;
          const story = tell(query, { symbol, time, end })!;
          const step = { event: brief(late), watermark, outcome, cause };
          expect(story.steps).toContainEqual(expect.objectContaining(step));
          const { watermarks } = story;
          for (const key of ["arrival", "watermark"]) {
            const values = watermarks.map((corner) => corner[key]);
            expect(values).toEqual(values.toSorted((a, b) => a - b));
          }
          if (outcome !== "updated") continue;
          const before = watermarks.findLast(({ arrival }) => arrival < late.arrival);
          const after = watermarks.findLast(({ arrival }) => arrival <= late.arrival);
          expect(before?.watermark ?? -Infinity).toBeLessThanOrEqual(watermark);
          if (query.settings.quietMs === Infinity)
            expect(after.watermark).toBeGreaterThanOrEqual(watermark);
        }
      }),
      seeded(120),
    );
  });

  it("is the same when it has followed the tape as when it is told afresh", () => {
    fc.assert(
      fc.property(scenarios(), ({ definition, input }) => {
        const [settings, tape] = [parseDefinition(definition), tapeOf(input, 8)];
        const fresh = new TapeQuery(settings, tape);
        const names = some(rowsOf(fresh), 2).map(nameOf);
        const view = viewOf(tape, { end: 0 });
        const following = new TapeQuery(settings, view);
        for (; view.end < tape.end; view.end = Math.min(tape.end, view.end + 5)) {
          const chunk = tape.chunkAt(view.end);
          view.clock = chunk.events().arrival[view.end - chunk.start]!;
          for (const name of names) tell(following, name);
        }
        view.clock = tape.clock;
        for (const name of names) expect(tell(following, name)).toEqual(tell(fresh, name));
      }),
      seeded(80),
    );
  });

  it("goes on from a trim, and says when its beginning is gone", () => {
    let cut = 0;
    fc.assert(
      fc.property(scenarios(), ({ definition, input }) => {
        const delay = definition.delay === "inf" ? "0" : definition.delay;
        const [settings, tape] = [parseDefinition({ ...definition, delay }), tapeOf(input, 8)];
        fc.pre(tape.end > 16);
        const [budget, base] = [new Budget(), []];
        const store = (piece) => void base.push(structuredClone(piece));
        runSteps(baseAt({ settings, tape, base: null, budget }, budget.open("base"), 16, store));
        const origin = [0, 8].flatMap((position) =>
          [...tape.chunkAt(position).events()].map(({ symbol, time, arrival }) => ({
            symbol,
            newest: time,
            lastArrival: arrival,
          })),
        );
        const whole = new TapeQuery(settings, tape);
        const kept = new TapeQuery(settings, viewOf(tape, { start: 16, origin }), { base });
        for (const row of some(rowsOf(kept), 8)) {
          const story = tell(kept, nameOf(row))!;
          expect(story.window).toEqual(row);
          if (row.trades === 0) continue;
          const full = tell(whole, nameOf(row))!;
          const taken = (each: Story) => counted(each, "on-time", "updated");
          expect(story.trimmed).toBe(taken(story) < taken(full));
          const told = (each: Story) =>
            each.steps.filter(({ kind, result }) => kind !== "missed" && result?.trades !== 0);
          expect(told(story)).toEqual(told(full).slice(told(full).length - told(story).length));
          if (story.trimmed) cut++;
          else expect(told(story)).toHaveLength(told(full).length);
        }
      }),
      seeded(80),
    );
    expect(cut).toBeGreaterThan(10);
  });

  it("is the same from a snapshot as from the tape's start", () => {
    let opened = 0;
    fc.assert(
      fc.property(scenarios(), ({ definition, input }) => {
        const [settings, tape] = [parseDefinition(definition), tapeOf(input, 4)];
        const entries = withSnapshots(subjectOver(settings, tape)).snapshots();
        const counting = entries.map((each) => ({ ...each, open: () => (opened++, each.open()) }));
        const plain = new TapeQuery(settings, tape);
        const quick = new TapeQuery(settings, tape, { snapshots: () => counting });
        for (const row of some(rowsOf(plain), 8))
          for (const time of [undefined, row.start, row.end - 1]) {
            const name = { ...nameOf(row), time };
            expect(tell(quick, name)).toEqual(tell(plain, name));
          }
      }),
      seeded(150),
    );
    expect(opened).toBeGreaterThan(100);
  });

  it("times its firing and its close as a score does", () => {
    const input = [trade(0, { arrival: 0 }), trade(6000, { arrival: 5900 })];
    const fetched = trade(9000, { arrival: 60_000, backfill: true });
    const query = queryOf({ window: "tumbling:5s", lateness: "2s" }, [...input, fetched]);
    const story = runSteps(reading(query, { end: 5000 }, 300))!;
    expect(stepsOf(story, "fired", "closed").map(({ wait }) => wait)).toEqual([1200, null]);
    expect(story.clock).toEqual({ estimated: false, offset: "known", offsetMs: 300 });
  });

  it("reads singly only from its first event to its close, where there are digests", () => {
    const tape = tapeOf(busyFeed(1, 20_000), 1000);
    const read = new Set<number>();
    const newest: number[] = [];
    const chunks = Array.from({ length: 20 }, (_, at) => {
      const chunk = tape.chunkAt(at * 1000);
      const digest = digestRows(chunk.events(), 0, chunk.length, newest)!;
      for (const each of digest.symbols) newest[each.symbol] = each.newest;
      return { ...chunk, digest: () => digest, events: () => (read.add(at), chunk.events()) };
    });
    const digested = viewOf(tape, { chunkAt: (position) => chunks[Math.floor(position / 1000)]! });
    const settings = parseDefinition({ window: "sliding:4s/2s", delay: "0", lateness: "1s" });
    const story = tell(new TapeQuery(settings, digested), { end: 48_000 })!;
    // The first and the newest events are then sampled for the receiver's clock.
    expect([...read]).toEqual([9, 10, 0, 15, 16, 17, 18, 19]);
    expect(story.window.late * story.window.dropped).toBeGreaterThan(0);
    expect(story).toEqual(
      tell(new TapeQuery(settings, tapeOf(busyFeed(1, 20_000), 100)), { end: 48_000 }),
    );
  });

  it("stays small for a window of 100,000 events, and counts what it leaves out", () => {
    const input = Array.from({ length: 130_000 }, (_, at) =>
      trade(at % 10 === 3 ? at - ((at * 7919) % 20_000) : at, { arrival: at }),
    );
    const query = queryOf({ window: "tumbling:100s", delay: "0", lateness: "5s" }, input, 16_384);
    const last = runSteps(query.reads.lateEvents({ from: 0, limit: 1 })).events[0]!;
    const story = tell(query, { end: 100_000, time: last.time })!;
    const { trades, late, dropped } = story.window;
    expect(counted(story, "on-time", "updated")).toBe(trades);
    expect(trades).toBeGreaterThan(99_000);
    expect(story.cells.length).toBeLessThanOrEqual(6 * CELLS_MAX);
    expect(story.watermarks.length).toBeLessThanOrEqual(2 * CORNERS_MAX);
    expect(stepsOf(story, "revised")).toHaveLength(STEPS_MAX);
    expect(story.omitted.revised).toBe(late - STEPS_MAX);
    expect(story.omitted.missed).toBe(dropped - stepsOf(story, "missed").length);
    expect(story.omitted.missed).toBeGreaterThan(0);
    expect(story.steps.at(-1).event).toEqual(brief(last));
  });

  it("has the last firing of a session that fired more often than it lists", () => {
    const input = Array.from({ length: 300 }, (_, at) => [
      trade(at * 1000),
      trade(at * 1000 + 1500, { symbol: "ETHUSDT" }),
    ]).flat();
    const query = queryOf({ window: "session:1s", delay: "0", lateness: "5s" }, input);
    const story = tell(query, { time: 0 })!;
    expect(story.steps.at(-1)).toMatchObject({ kind: "fired", result: { trades: 300 } });
    expect([story.steps.length, story.omitted.other]).toEqual([STEPS_MAX + 1, 600 - STEPS_MAX - 1]);
  });

  it("has the revision of one among more windows than a step can fire", () => {
    const input = [trade(0), trade(6000), trade(1, { price: "200" })];
    const query = queryOf({ window: "sliding:5s/1ms", delay: "0", lateness: "1m" }, input);
    expect(tell(query, { end: 4900 })!.steps).toMatchObject([
      { kind: "opened", event: { time: 0 } },
      { kind: "fired", event: { time: 6000 }, watermark: 6000 },
      { kind: "revised", before: { vwap: "100" }, after: { vwap: "150" }, neededDelay: 1101 },
    ]);
  });

  it("lets the next read in when one is given up", () => {
    const query = queryOf({ window: "session:1s" }, busyFeed(1, 100));
    const first = reading(query, { time: -5000 });
    expect(first.next().done).toBe(false);
    abandon(first);
    expect(tell(query, { time: -4900 })!.window.trades).toBeGreaterThan(0);
  });
});

describe("its watermark", () => {
  const at = (time: number, symbol = "BTCUSDT", arrival = time) => trade(time, { symbol, arrival });
  const line = ({ watermarks }: Story) => watermarks.map((each) => [each.arrival, each.watermark]);

  it("is flat while the slowest symbol holds it, which is named", () => {
    const input = [at(0, "ETHUSDT"), at(1000), at(6000), at(9000, "ETHUSDT")];
    const query = queryOf({ window: "tumbling:5s", delay: "0", watermark: "slowest" }, input);
    const story = tell(query, { end: 5000 })!;
    expect(line(story)).toEqual([
      [0, 0],
      [9000, 0],
      [9000, 6000],
    ]);
    expect(story.stalls).toEqual([
      { from: 0, to: 9000, watermark: 0, heldBy: "ETHUSDT", delayGrew: false },
    ]);
    expect(stepsOf(story, "fired")).toMatchObject([{ at: 9000, event: { symbol: "ETHUSDT" } }]);
  });

  it("has a stall that still lasts", () => {
    const input = [at(1000), at(8000, "ETHUSDT")];
    const query = queryOf({ window: "tumbling:5s", delay: "0", watermark: "symbol" }, input);
    expect(tell(query, { end: 5000 })!.stalls).toMatchObject([{ to: null, heldBy: "BTCUSDT" }]);
  });

  it("has what the clock did to a window long before any event's time reached it", () => {
    const input = [
      at(0),
      at(-1000, "BTCUSDT", 7000),
      at(-900, "BTCUSDT", 7000),
      at(1000, "BTCUSDT", 9000),
    ];
    const query = queryOf({ window: "tumbling:1s", delay: "0", quiet: "0" }, input);
    expect(tell(query, { end: 2000 })!.steps).toMatchObject([
      { kind: "fired", by: "clock", at: 2000 },
      { kind: "closed", by: "clock", at: 2000 },
      { kind: "missed" },
    ]);
  });

  it("slopes once the clock takes over, even through a window that is empty", () => {
    const input = [at(1000), at(7000, "BTCUSDT", 30_000)];
    const query = queryOf({ window: "tumbling:5s", delay: "0", quiet: "4s" }, input);
    const first = tell(query, { end: 5000 })!;
    expect(line(first)).toEqual([
      [1000, 1000],
      [5000, 1000],
      [9000, 5000],
    ]);
    expect(first.stalls).toMatchObject([{ from: 1000, to: 5000, heldBy: null }]);
    expect(tell(query, { end: 10_000 })!.steps).toMatchObject([
      { kind: "fired", by: "clock", at: 14_000, result: { trades: 0 } },
      { kind: "closed", by: "clock", at: 14_000 },
      { kind: "missed", cause: "quiet", watermark: 26_000, neededLateness: 16_001 },
    ]);
  });
});
