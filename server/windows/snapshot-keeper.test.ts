import { expect, it, vi } from "vitest";
import { Budget } from "../../engine/queries/budget";
import { parseDefinition } from "../../engine/queries/definition";
import { runSteps } from "../../engine/queries/tape-view";
import { busyFeed } from "../../engine/queries/testing/arbitraries";
import { queryOf } from "../../engine/queries/testing/run";
import { PackedSnapshot } from "../../engine/tape/stored-snapshots";
import { Tape } from "../../engine/tape/tape";
import { append, damage, LIVE, LIVE_KEYS, tempStore } from "../../engine/tape/testing/tapes";
import { openLog } from "../log";
import { LiveWindow } from "./live-window";
import { OpenTape } from "./open-tape";
import { Scheduler } from "./scheduler";
import { SnapshotKeeper } from "./snapshot-keeper";
import { TapeRun } from "./tape-run";
import { prepareTrim } from "./trim";

const DEFINITION = { window: "tumbling:30s", delay: "4s", lateness: "500ms" };
const FEED = busyFeed(1, 40_000);
const PREFIX = [...LIVE_KEYS.all, "snapshot"];
const RANGE = { symbol: "BTCUSDT", limit: 10 };

/** A tape with one window on it, whose snapshots are taken when the test says so. */
function recording(store, options = {}, budget = new Budget()) {
  const tape = new Tape(store, LIVE, { chunkEvents: 1000, retainMs: Infinity, ...options });
  const runOf = (keys) => new TapeRun(parseDefinition(keys), tape.view, budget, "definition");
  const window = { isDraft: false, run: runOf(DEFINITION), runs: () => [window.run], fail() {} };
  const keeper = new SnapshotKeeper({ budget, log: openLog("silent") }, tape, 10_000);
  return {
    tape,
    window,
    runOf,
    keeper,
    async keep() {
      runSteps(window.run.query.catchUp());
      for (let round = 0; round < 2; round++) runSteps(keeper.round([window]));
      await tape.commit();
    },
    positions: () => window.run.subject.snapshots().map(({ end }) => end),
    asOf: (asOf: number) =>
      runSteps(window.run.past.read({ asOf }, "rows", (query) => query.rowsInView(RANGE))),
  };
}

const freshAt = (events: number) =>
  runSteps(queryOf(DEFINITION, FEED.slice(0, events), 1000).rowsInView(RANGE));

async function recorded(options = {}, events = FEED.length) {
  const store = await tempStore();
  const made = recording(store, options);
  append(made.tape, FEED.slice(0, events));
  await made.keep();
  return { ...made, store };
}

it("stores snapshots as the tape grows, and a restart goes on and rewinds from them", async () => {
  const { store, tape, keep, positions } = await recorded({}, 15_000);
  expect(positions()).toEqual([10_000]);
  append(tape, FEED.slice(15_000));
  await keep();
  const taken = positions();
  expect(taken.length).toBeGreaterThan(1);
  expect(store.keys(PREFIX)).toHaveLength(taken.length);

  const restarted = recording(store);
  expect(restarted.positions()).toEqual(taken);
  expect(restarted.tape.bytes).toBe(tape.bytes);
  const firstChunk = vi.spyOn(restarted.tape.chunkAt(0), "digest");
  for (const events of [10_000, 10_001, 39_999])
    expect(restarted.asOf(events)).toEqual(freshAt(events));
  expect(runSteps(restarted.window.run.query.rowsInView(RANGE))).toEqual(freshAt(FEED.length));
  expect(firstChunk).not.toHaveBeenCalled();
});

it("takes none of settings that have only just come, and removes those of settings that are gone", async () => {
  const { store, tape, window, keeper, runOf, positions } = await recorded();
  window.run = runOf({ ...DEFINITION, delay: "2s" });
  runSteps(window.run.query.catchUp());
  runSteps(keeper.round([window]));
  await tape.commit();
  expect([positions(), store.keys(PREFIX), tape.snapshots.bytes]).toEqual([[], [], 0]);
});

it("does without one that is damaged", async () => {
  const { store, positions } = await recorded();
  await damage(store, store.keys(PREFIX).at(-1));
  const restarted = recording(store);
  expect(restarted.asOf(40_000)).toEqual(freshAt(40_000));
  expect(restarted.positions()).toEqual(positions().slice(0, -1));
});

it("forgets them all once a chunk that they rest on is found damaged", async () => {
  const { store } = await recorded();
  await damage(store, [...LIVE_KEYS.events, 3000]);
  const host = {
    budget: new Budget(),
    log: openLog("silent"),
    scheduler: new Scheduler(),
    announce() {},
  };
  const { tape, positions } = recording(store);
  const open = new OpenTape(host, tape);
  const owner = { holdsDrafts: false, inTurn: (task) => task(), save: async () => {} };
  const record = { id: "one", name: null, settings: parseDefinition(DEFINITION) };
  const window = new LiveWindow(host, owner, open, record, false);
  const events = async () => (await window.whenServed()).query.counts().events;
  expect(await events()).toBe(FEED.length);

  void open.keepShortCuts();
  await vi.waitUntil(async () => (await events()) === FEED.length - 1000, { timeout: 30_000 });
  open.close();
  expect(positions()).toEqual([]);
});

it("stores none of events that were not saved, and goes on saving trades if they can't be written", async () => {
  const store = await tempStore();
  const { tape, keep, positions } = recording(store);
  append(tape, FEED);
  const write = store.write.bind(store);
  const failing = vi.spyOn(store, "write").mockRejectedValue(new Error("no room"));
  await expect(keep()).rejects.toThrow("no room");
  expect(positions()).not.toEqual([]);
  failing.mockImplementation((writes) =>
    writes.some(([key, record]) => record && key.includes("snapshot"))
      ? Promise.reject(new Error("no room"))
      : write(writes),
  );
  await tape.commit();
  expect([positions(), store.keys(PREFIX), recording(store).tape.end]).toEqual([[], [], 40_000]);
});

it("gives their room to the trades", async () => {
  const { store, tape, positions } = await recorded();
  const sizeBytesMax = tape.bytes - 1;
  const smaller = recording(store, { sizeBytesMax });
  expect(smaller.positions()).toEqual(positions().slice(1));
  expect(smaller.tape.bytes).toBeLessThanOrEqual(sizeBytesMax);
});

it("gives a commit's trades their room before it writes any", async () => {
  const sizeBytesMax = 1e6;
  const { store, tape } = await recorded({ sizeBytesMax }, 39_000);
  const filler = new PackedSnapshot();
  filler.parts.state.push(Buffer.alloc(tape.roomBytes - 5000));
  expect(tape.snapshots.add("filler", tape, filler, tape.roomBytes)).toBe(true);
  // The open chunk takes no room until it is committed.
  append(tape, FEED.slice(39_000, 39_999));
  const write = store.write.bind(store);
  const sizes: number[] = [];
  vi.spyOn(store, "write").mockImplementation((writes) => (sizes.push(tape.bytes), write(writes)));
  await tape.commit();
  expect(store.keys([...PREFIX, "filler"])).toHaveLength(1);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(sizeBytesMax);
});

it("takes none that doesn't fit the memory", async () => {
  const budget = new Budget(1e6);
  const { tape, window, keeper, positions } = recording(await tempStore(), {}, budget);
  append(tape, FEED);
  runSteps(window.run.query.catchUp());
  budget.open("reply").add(1e6 - budget.usedBytes - 10_000);
  for (let round = 0; round < 2; round++) runSteps(keeper.round([window]));
  expect([positions(), budget.pools.cache.bytes]).toEqual([[], 0]);
});

it("starts them anew after a trim, whose moments are refused", async () => {
  const { store, tape, window, keep, positions, asOf } = await recorded({ retainMs: 150_000 });
  const next = runSteps(tape.dueView());
  const marks = runSteps(prepareTrim(tape, next, [window], new Budget()));
  tape.trim(next);
  window.run.moveTo(next, marks.get(window.run.text));
  expect(positions()).toEqual([]);
  await keep();
  expect(positions()[0]).toBe(next.start + 10_000);
  expect(store.keys(PREFIX)).toHaveLength(positions().length);
  expect(() => asOf(next.start - 1)).toThrow(/no longer kept/);
  expect(asOf(40_000)).toEqual(runSteps(window.run.query.rowsInView(RANGE)));
  expect(asOf(39_000).rows.slice(-4)).toEqual(freshAt(39_000).rows.slice(-4));
});
