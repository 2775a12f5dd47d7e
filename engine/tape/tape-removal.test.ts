import { expect, it, vi } from "vitest";
import { trade } from "../queries/testing/run";
import { listTapes, tapeId } from "./catalog";
import { readTape } from "./read-tape";
import type { Store, Write } from "./store";
import { Tape } from "./tape";
import { describeTapes } from "./tape-listing";
import { finishRemovals, removeTape } from "./tape-removal";
import { append, eventsOf, LIVE, LIVE_KEYS, tempStore } from "./testing/tapes";

const ID = tapeId(LIVE);
const EVENTS = 100;

async function twoTapes() {
  const store = await tempStore();
  for (const identity of [LIVE, { source: "binance-us" }]) {
    const tape = new Tape(store, identity, { chunkEvents: 10 });
    append(
      tape,
      Array.from({ length: EVENTS }, (_, id) => trade(1000 * id, { id })),
    );
    await tape.commit();
  }
  return store;
}

const sourcesIn = (store: Store) => listTapes(store).map(({ source }) => source);

it("sizes and removes records of any kind, reading none and in bounded commits", async () => {
  const store = await twoTapes();
  const [, before] = await describeTapes(store);
  expect(before).toMatchObject({ events: EVENTS, firstTime: 0, lastTime: 99_000 });
  const others = Array.from({ length: 3000 }, (_, at): Write => [
    [...LIVE_KEYS.all, "other", "kind", at],
    Buffer.alloc(at === 0 ? 1e6 : 1000),
  ]);
  await store.write(others);

  const [record, write] = [vi.spyOn(store, "record"), vi.spyOn(store, "write")];
  const [kept, after] = await describeTapes(store);
  expect((after.bytes - before.bytes) / 4e6).toBeCloseTo(1.03, 1);
  await removeTape(store, ID);
  expect(record.mock.calls.length).toBeLessThan(20);
  expect(Math.max(...write.mock.calls.map(([writes]) => writes.length))).toBeLessThan(520);
  expect([...store.keys(LIVE_KEYS.all), ...store.keys(LIVE_KEYS.entry)]).toEqual([]);
  expect(await describeTapes(store)).toEqual([kept]);
});

it("leaves nothing that passes for a whole tape, wherever it is cut short", async () => {
  for (let commits = 1; ; commits++) {
    const store = await twoTapes();
    const write = store.write.bind(store);
    let left = commits;
    const failing = vi
      .spyOn(store, "write")
      .mockImplementation((writes) => (left-- > 0 ? write(writes) : Promise.reject(new Error())));
    if (await removeTape(store, ID).catch(() => null)) return expect(commits).toBeGreaterThan(3);
    failing.mockRestore();

    expect(sourcesIn(store)).toEqual(["binance-us"]);
    const remains = new Tape(store, LIVE);
    expect(eventsOf(remains).length + remains.lostEvents).toBe(EVENTS);
    await finishRemovals(store);
    expect([...store.keys(LIVE_KEYS.all), ...store.keys(LIVE_KEYS.entry)]).toEqual([]);
  }
});

it("tells a reader that its tape was removed", async () => {
  const store = await twoTapes();
  const reading = readTape(store, listTapes(store)[1]);
  reading.next();
  await removeTape(store, ID);
  expect(() => reading.next()).toThrow("removed while it was being read");
});
