import fc from "fast-check";
import { expect, it, vi } from "vitest";
import { type Definition, parseDefinition } from "../queries/definition";
import { TapeQuery } from "../queries/tape-query";
import { runSteps } from "../queries/tape-view";
import { busyFeed, seeded, SYMBOLS } from "../queries/testing/arbitraries";
import type { Store } from "./store";
import { Tape } from "./tape";
import { TapeChunk } from "./tape-chunk";
import { append, damage, LIVE, LIVE_KEYS, tempStore } from "./testing/tapes";

const TIGHT = { window: "tumbling:1s", delay: "50ms", lateness: "700ms" };
const reopen = (store: Store, options = {}) =>
  new Tape(store, LIVE, { chunkEvents: 1000, ...options });

/** Only its last chunk has amounts too large for a stored digest. */
const feed = (seed: number) =>
  busyFeed(seed, 5000).map((each, at) =>
    at < 4000 ? { ...each, quantity: each.quantity.slice(-5), backfill: at % 900 < 250 } : each,
  );

/** Written over two lives of the server, so that the second must take up where the first stood. */
async function storeOf(seed: number) {
  const store = await tempStore();
  for (const part of [feed(seed).slice(0, 2300), feed(seed).slice(2300)]) {
    const tape = reopen(store);
    append(tape, part);
    await tape.commit();
  }
  return store;
}

function read(tape: Tape, definition: Definition) {
  const query = new TapeQuery(parseDefinition(definition), tape.view);
  return [
    runSteps(query.reads.results({ limit: 100_000 })),
    runSteps(query.reads.results({ limit: 100_000, withFiredAt: true })),
    runSteps(query.reads.scores.score({ receiver: { estimated: false, behindMs: 0 } })),
    runSteps(query.reads.lateEvents()),
    runSteps(query.reads.advice()),
    query.counts(),
  ];
}

/** A symbol filter rules stored digests out. */
const readEvents = (tape: Tape, definition: Definition) =>
  read(tape, { ...definition, symbols: SYMBOLS });

it("gives the same from stored digests as from the events", async () => {
  const definitions = fc.record({
    window: fc.constantFrom("tumbling:1s", "tumbling:5s", "sliding:5s/2s", "cumulative:7s/2s"),
    delay: fc.constantFrom("0", "50ms", "2.5s", "inf"),
    lateness: fc.constantFrom("0", "700ms"),
    watermark: fc.constantFrom("shared", "symbol"),
  });
  await fc.assert(
    fc.asyncProperty(definitions, fc.nat(), async (definition, seed) => {
      const tape = reopen(await storeOf(seed));
      expect(read(tape, definition)).toEqual(readEvents(tape, definition));
    }),
    seeded(25),
  );
});

it("spares a replay the events of every chunk that has a digest", async () => {
  const tape = reopen(await storeOf(1));
  const events = vi.spyOn(TapeChunk.prototype, "events");
  const { reads } = new TapeQuery(parseDefinition(TIGHT), tape.view);
  for (const withFiredAt of [false, true]) runSteps(reads.results({ withFiredAt }));
  runSteps(reads.advice());
  const decoded = new Set(events.mock.contexts.map((chunk) => (chunk as TapeChunk).start));
  events.mockRestore();
  expect([...decoded]).toEqual([4000]);
});

it("loses nothing with a damaged digest", async () => {
  const store = await storeOf(2);
  const whole = read(reopen(store), TIGHT);
  await damage(store, [...LIVE_KEYS.digests, 1000]);
  expect(read(reopen(store), TIGHT)).toEqual(whole);
});

it("reports a damaged chunk though its digest is sound, and uses neither", async () => {
  const store = await storeOf(3);
  await damage(store, [...LIVE_KEYS.events, 1000]);
  const onDamage = vi.fn();
  const tape = reopen(store, { onDamage });
  const results = read(tape, TIGHT);
  expect(onDamage).toHaveBeenCalledExactlyOnceWith(expect.stringContaining("1001 to 2000"));
  expect(results).toEqual(readEvents(tape, TIGHT));
});
