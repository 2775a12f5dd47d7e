import { describe, expect, it, vi } from "vitest";
import { runSteps } from "../queries/tape-view";
import { trade } from "../queries/testing/run";
import { DAY_MS } from "../time/duration";
import { Tape } from "./tape";
import { TapeChunk } from "./tape-chunk";
import { feed, FEED_START, trimIfDue } from "./testing/feeds";
import { append, eventsOf, LIVE, tempStore } from "./testing/tapes";

const RECORDING = { source: "month.csv", fresh: { kind: "recording" } };
const MINUTE_MS = 60_000;
const DAY = DAY_MS / MINUTE_MS;

/** A trade a minute. `aheadMs` is how wrong the local clock is; a recording has no such clock. */
function run(
  tape: Tape,
  count: number,
  { aheadMs = 0, isStray = (id: number) => id < 0, strayMs = 0 } = {},
) {
  for (let id = tape.end; count-- > 0; id++) {
    const time = FEED_START + id * MINUTE_MS;
    const arrival = tape.identity.fresh ? undefined : time + aheadMs;
    append(tape, [trade(time + (isStray(id) ? strayMs : 0), { id, arrival })]);
    trimIfDue(tape);
  }
}

function expectAboutADay(tape: Tape) {
  expect(tape.end - tape.view.start).toBeGreaterThanOrEqual(DAY);
  expect(tape.end - tape.view.start).toBeLessThan(1.2 * DAY);
}

describe("age", () => {
  const open = (store, identity = LIVE) => new Tape(store, identity, { chunkEvents: 20 });

  it.each([
    ["ahead", 0, 2 * DAY_MS],
    ["put right after being behind", -2 * DAY_MS, 0],
  ])("drops nothing for a clock that is %s at a start", async (_, before, after) => {
    const store = await tempStore();
    const first = open(store);
    run(first, 1000, { aheadMs: before });
    await first.commit();

    const tape = open(store);
    run(tape, 200, { aheadMs: after });
    expect(eventsOf(tape)).toHaveLength(1200);
    run(tape, 2 * DAY, { aheadMs: after });
    expectAboutADay(tape);
  });

  it.each([365 * DAY_MS, -365 * DAY_MS])(
    "drops nothing for a wrong clock and a time that is %i ms out",
    async (strayMs) => {
      const tape = open(await tempStore());
      const isStray = (id: number) => [499, 500, 1000, 1020].includes(id);
      run(tape, 1000, { isStray, strayMs });
      run(tape, 100, { isStray, strayMs, aheadMs: 2 * DAY_MS });
      expect(tape.view.start).toBe(0);
    },
  );

  it.each([
    ["one stray time", (id: number) => id === 30],
    ["a run of them", (id: number) => id >= 30 && id < 35],
    ["some in every chunk", (id: number) => id % 7 === 0],
  ])("goes on dropping after %s", async (_, isStray) => {
    const tape = open(await tempStore());
    run(tape, 3 * DAY, { isStray, strayMs: 365 * DAY_MS });
    expectAboutADay(tape);
  });

  it("neither erases nor pins a recording, whose arrivals follow a stray time", async () => {
    const tape = open(await tempStore(), RECORDING);
    run(tape, 1000, { isStray: (id) => id === 900, strayMs: 365 * DAY_MS });
    expect(tape.view.start).toBe(0);
    run(tape, 2 * DAY);
    expectAboutADay(tape);
  });

  it("keeps old trades that have only just arrived", async () => {
    const tape = open(await tempStore());
    const arrival = FEED_START + 10 * DAY_MS;
    append(
      tape,
      Array.from({ length: 200 }, (_, id) =>
        trade(FEED_START + id * 60 * MINUTE_MS, { id, arrival: arrival + id }),
      ),
    );
    expect(tape.isTrimDue).toBe(false);
  });
});

it("reads summaries only in short steps of a trim, also for the extents after it", async () => {
  const tape = new Tape(await tempStore(), LIVE, { chunkEvents: 400, retainMs: 60_000 });
  const grow = (chunks: number) => feed(tape, chunks * 400, { symbols: 400 });
  grow(80);
  const reads = vi.spyOn(TapeChunk.prototype, "spans");
  const steps = tape.dueView();
  for (let step = 1; step <= 50; step++) {
    steps.next();
    expect(reads).toHaveBeenCalledTimes(step);
    grow(0.25);
  }
  const view = runSteps(steps)!;
  reads.mockClear();
  grow(20.25);
  tape.trim(view);
  const extents = tape.extents().list();
  expect(reads).toHaveBeenCalledTimes(0);
  reads.mockRestore();

  const expected = new Map();
  for (const { symbol, time } of eventsOf(tape))
    expected.set(symbol, { symbol, firstTime: time, ...expected.get(symbol), newestTime: time });
  expect(extents).toEqual([...expected.values()]);
});

describe("the notice of a cut", () => {
  async function cutTape(identity, limits) {
    const tape = new Tape(await tempStore(), identity, { retainMs: Infinity, ...limits });
    for (let second = 0; second < 100; second++) feed(tape, 400);
    expect(tape.notices()).toEqual([]);
    expect(trimIfDue(tape)).toBe(true);
    return tape;
  }

  it.each([
    [{ sizeBytesMax: 200_000 }, "--max-size 200KB", "with a larger --max-size"],
    [{ retainMs: 30_000 }, "--retain 30s", "without --retain"],
    [
      { retainMs: 30_000, sizeBytesMax: 200_000 },
      "--retain 30s and --max-size 200KB",
      "without --retain and with a larger --max-size",
    ],
  ])("names what a recording lost to %o", async (limits, why, remedy) => {
    const tape = await cutTape(RECORDING, limits);
    const gone = (tape.end - eventsOf(tape).length).toLocaleString("en");
    expect(tape.notices()).toEqual([
      `This recording's first ${gone} trades were dropped to stay within ${why}. ` +
        `To keep it whole, play it on a server started ${remedy}.`,
    ]);
  });

  it.each([LIVE, { source: "simulator", fresh: { kind: "simulator" } }])(
    "is not for $source",
    async (identity) => {
      expect((await cutTape(identity, { sizeBytesMax: 200_000 })).notices()).toEqual([]);
    },
  );
});
