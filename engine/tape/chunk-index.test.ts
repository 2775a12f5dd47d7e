import { expect, it, vi } from "vitest";
import { runSteps } from "../queries/tape-view";
import { RUN_CHUNKS } from "./chunk-index";
import { Tape } from "./tape";
import { feed, trimIfDue } from "./testing/feeds";
import { chunksOf, damage, eventsOf, LIVE, LIVE_KEYS, tempStore } from "./testing/tapes";

const CHUNK_EVENTS = 40;
const RUN_EVENTS = RUN_CHUNKS * CHUNK_EVENTS;
const OPTIONS = { chunkEvents: CHUNK_EVENTS, retainMs: Infinity };

const index = (tape: Tape) => tape.index.update(async (steps) => runSteps(steps));

const factsOf = (tape: Tape) => ({
  extents: tape.extents().list(),
  chunks: chunksOf(tape).map(
    ({ start, length, sealed, lastArrival, reachedTime, newestBefore, bytes, digestBytes }) =>
      [
        start,
        length,
        sealed,
        lastArrival,
        reachedTime,
        sealed && newestBefore,
        bytes,
        digestBytes,
      ].join(),
  ),
});

async function indexed() {
  const store = await tempStore();
  const tape = new Tape(store, LIVE, OPTIONS);
  feed(tape, 2 * RUN_EVENTS + 130);
  await index(tape);
  expect(store.positions(LIVE_KEYS.runs)).toEqual([]);
  await tape.commit();
  const plainly = factsOf(new Tape(store, LIVE, OPTIONS));
  await index(tape);
  expect(store.positions(LIVE_KEYS.runs)).toEqual([0, RUN_EVENTS]);
  return { store, tape, plainly };
}

it("opens a tape from its runs as from its summaries, and reads only the last of those", async () => {
  const { store, tape, plainly } = await indexed();
  const reads = vi.spyOn(store, "value");
  const opened = new Tape(store, LIVE, OPTIONS);
  expect(reads.mock.calls.filter(([key]) => key[1] === "summary")).toHaveLength(4);
  expect(factsOf(opened)).toEqual(plainly);
  expect(eventsOf(opened)).toEqual(eventsOf(tape));
});

it("does without a damaged run, and makes it anew", async () => {
  const { store, plainly } = await indexed();
  await damage(store, [...LIVE_KEYS.runs, 0]);
  const opened = new Tape(store, LIVE, OPTIONS);
  expect(factsOf(opened)).toEqual(plainly);
  await index(opened);
  expect(store.value([...LIVE_KEYS.runs, 0])).toMatchObject({ end: RUN_EVENTS });
});

it("removes a run that a trim cuts into, and opens the rest whole before and after", async () => {
  const { store } = await indexed();
  const tape = new Tape(store, LIVE, { ...OPTIONS, retainMs: 40_000 });
  expect(trimIfDue(tape)).toBe(true);
  expect(tape.view.start).toBeLessThan(RUN_EVENTS);
  await tape.commit();
  expect(factsOf(new Tape(store, LIVE, OPTIONS))).toEqual(factsOf(tape));
  await index(tape);
  expect(store.positions(LIVE_KEYS.runs)).toEqual([RUN_EVENTS]);
  expect(factsOf(new Tape(store, LIVE, OPTIONS))).toEqual(factsOf(tape));
});

it("finds a chunk of a run that is damaged or gone, though no replay reads it", async () => {
  const { store } = await indexed();
  await damage(store, [...LIVE_KEYS.events, CHUNK_EVENTS]);
  await store.write([LIVE_KEYS.events, LIVE_KEYS.summaries].map((kind) => [[...kind, 400], null]));
  const onDamage = vi.fn();
  runSteps(new Tape(store, LIVE, { ...OPTIONS, onDamage }).index.verify());
  expect(onDamage.mock.calls.flat()).toEqual([
    expect.stringContaining("Trades 401 to 440 of the tape were damaged"),
    expect.stringContaining("Trades 41 to 80 of the tape were damaged"),
  ]);
});
