import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { runSteps } from "../queries/tape-view";
import { seeded } from "../queries/testing/arbitraries";
import { trade } from "../queries/testing/run";
import { listTapes, tapeId, tapeKeys } from "./catalog";
import { readTape } from "./read-tape";
import type { Store } from "./store";
import { Tape, type TapeOptions } from "./tape";
import {
  append,
  chunksOf,
  damage,
  eventsOf,
  LIVE,
  LIVE_KEYS,
  storedEvents,
  tempStore,
} from "./testing/tapes";

const range = (from: number, to: number) => Array.from({ length: to - from }, (_, at) => from + at);
/** Trade `id` happens at second `id`. */
const run = (from: number, to: number) => range(from, to).map((id) => trade(id * 1000, { id }));
const idsOf = (events: { id: number | null }[]) => events.map(({ id }) => id);
const open = (store: Store, options: Partial<TapeOptions> = {}) =>
  new Tape(store, LIVE, { chunkEvents: 10, ...options });
const positions = (store: Store) => store.keys(LIVE_KEYS.events).map((key) => key.at(-1));

const NAMES = ["one", "other"];
const piecesAt = (start: number, name: string) =>
  range(0, 1 + (start % 3)).map((piece) => ({ name, start, piece }));
const basesOf = ({ view }: Tape) =>
  Object.fromEntries(
    NAMES.filter((name) => view.base(name)).map((name) => [name, [...view.base(name)!]]),
  );
const extentsOf = (events: { symbol: string; time: number }[]) =>
  events
    .slice(0, 1)
    .map(({ symbol, time }) => ({ symbol, firstTime: time, newestTime: events.at(-1)!.time }));

/** Three chunks of ten, and pieces at 30, 32 and 34. */
async function filledStore() {
  const store = await tempStore();
  const tape = open(store);
  for (const end of [32, 34, 36]) {
    append(tape, run(tape.end, end));
    await tape.commit(() => [{ next: end }]);
  }
  return store;
}

describe("a stored tape", () => {
  it("opens as of its last commit, with the source's position and the ids seen", async () => {
    const store = await filledStore();
    append(open(store), run(36, 50));

    const tape = open(store);
    expect(tape.storedSplits).toEqual([{ next: 36 }]);
    append(tape, run(20, 38));
    expect(idsOf(eventsOf(tape))).toEqual(range(0, 38));
    expect(tape.admission.duplicates).toBe(16);
    expect(tape.extents().list()).toEqual([
      { symbol: "BTCUSDT", firstTime: 0, newestTime: 37_000 },
    ]);
  });

  it("adds only new rows at a commit, and joins the pieces when their chunk is full", async () => {
    const store = await filledStore();
    expect(positions(store)).toEqual([0, 10, 20, 30, 32, 34]);
    const tape = open(store);
    append(tape, run(36, 41));
    await tape.commit();
    expect(positions(store)).toEqual([0, 10, 20, 30, 40]);
  });

  it("holds what it last committed after any mix of appends, failures, trims and crashes", async () => {
    const store = await tempStore();
    const actions = fc.array(
      fc.record({
        action: fc.constantFrom("commit", "commit", "fail", "fail", "crash", "trim", "unbase"),
        before: fc.nat(80),
        during: fc.nat(50),
        /** Which of a failing commit's later transactions go through. */
        passes: fc.nat(9),
      }),
      { maxLength: 14, size: "max" },
    );
    const limits = fc.constantFrom({ retainMs: 8000 }, { sizeBytesMax: 12_000 });
    const write = store.write.bind(store);
    const seen = { tapes: 0, bases: 0, lostBases: 0, digests: 0, droppedDigests: 0 };
    await fc.assert(
      fc.asyncProperty(actions, limits, async (steps, limit) => {
        const identity = { source: `tcp://host:${++seen.tapes}` };
        const keys = tapeKeys(tapeId(identity));
        const reopen = (onDamage?: () => void) =>
          new Tape(store, identity, { chunkEvents: 17, onDamage, ...limit });
        let tape = reopen();
        await tape.commit();
        const grow = (count: number) =>
          append(
            tape,
            range(tape.end, tape.end + count).map((id) =>
              trade(id * 20 * (limit.retainMs ? 4 : 1), { id }),
            ),
          );
        const trim = () => {
          const view = runSteps(tape.dueView());
          for (const name of view ? NAMES : [])
            for (const piece of piecesAt(view!.start, name)) view!.addToBase(name, piece);
          if (view) tape.trim(view);
        };
        const snapshot = () => ({ start: tape.view.start, end: tape.end, bases: basesOf(tape) });
        let saved = snapshot();

        for (const { action, before, during, passes } of steps) {
          grow(before);
          if (action === "trim") trim();
          else if (action === "unbase") tape.view.removeBase(NAMES[during % 2]);
          else if (action === "crash") tape = reopen();
          else {
            let [calls, wanted] = [0, saved];
            const spy = vi.spyOn(store, "write").mockImplementation(async (writes) => {
              if (calls++ === 0) {
                wanted = snapshot();
                grow(during);
                if (during % 2) trim();
              }
              if (action === "fail" && (calls === 1 || calls > 1 + passes)) throw new Error("full");
              await write(writes);
              // Removals that go ahead of a commit move the start, and leave no bases.
              const start = Math.min(wanted.start, saved.end);
              if (calls > 1 && start > saved.start) saved = { ...saved, start, bases: {} };
            });
            await tape.commit().then(
              () => (saved = wanted),
              (error) => expect(error.message).toBe("full"),
            );
            spy.mockRestore();
          }

          const stored = reopen(() => seen.lostBases++);
          expect(idsOf(eventsOf(tape))).toEqual(range(tape.view.start, tape.end));
          expect(idsOf(eventsOf(stored))).toEqual(range(saved.start, saved.end));
          expect(idsOf(storedEvents(store))).toEqual(range(saved.start, saved.end));
          expect([stored.end, basesOf(stored)]).toEqual([saved.end, saved.bases]);
          for (const [name, pieces] of Object.entries(basesOf(tape)))
            expect(pieces).toEqual(piecesAt(tape.view.start, name));
          expect(tape.extents().list()).toEqual(extentsOf(eventsOf(tape)));
          seen.bases += Object.keys(saved.bases).length;
        }

        // Whatever came before, one good commit leaves just what the tape counts.
        await tape.commit();
        await tape.commit();
        const chunks = chunksOf(tape).filter(({ sealed }) => sealed);
        const digested = chunks.filter((chunk) => chunk.digest()).map(({ start }) => start);
        expect(store.positions(keys.digests)).toEqual(digested);
        expect(store.positions(keys.summaries)).toEqual(store.positions(keys.events));
        expect(store.positions(keys.events)[0] ?? Infinity).toBeGreaterThanOrEqual(tape.view.start);
        expect(store.keys([...keys.all, "base"])).toHaveLength(
          Object.values(basesOf(tape)).flat().length,
        );
        expect(Math.abs(reopen().bytes - tape.bytes)).toBeLessThan(50);
        seen.digests += digested.length;
        if (limit.sizeBytesMax) seen.droppedDigests += chunks.length - digested.length;
      }),
      seeded(80),
    );
    expect(Math.min(...Object.values(seen))).toBeGreaterThan(5);
  });

  it("reads right however many chunks have been through memory since", async () => {
    const tape = open(await tempStore());
    append(tape, run(0, 1005));
    await tape.commit();
    expect(idsOf([...eventsOf(tape), ...eventsOf(tape)])).toEqual([
      ...range(0, 1005),
      ...range(0, 1005),
    ]);
  });

  it("remembers only the newest ids of a feed whose ids have holes", async () => {
    const tape = new Tape(await tempStore(), LIVE);
    const sparse = (row: number) => trade(row, { id: 2 * row });
    append(
      tape,
      Array.from({ length: 140_000 }, (_, row) => sparse(row)),
    );
    await tape.commit();
    expect(tape.admission.snapshot().symbols[0].ids.length / 2).toBeLessThan(132_000);
    append(tape, [sparse(140_000 - 2 ** 17), sparse(139_999)]);
    expect(tape.admission.duplicates).toBe(2);
  });

  it("starts a fresh tape empty, and leaves the others alone", async () => {
    const store = await filledStore();
    for (const first of [100, 200]) {
      const tape = new Tape(
        store,
        { source: "simulator", fresh: { kind: "simulator" } },
        { chunkEvents: 3 },
      );
      append(tape, run(first, first + 1000 / first));
      await tape.commit();
    }
    expect(idsOf(storedEvents(store))).toEqual(range(200, 205));
    expect(listTapes(store).map(({ source }) => source)).toEqual(["simulator", "binance"]);
    expect(open(store).end).toBe(36);
  });
});

describe("retention", () => {
  it("drops whole chunks by age from the newest arrival, and keeps the whole span asked for", async () => {
    const store = await tempStore();
    const tape = open(store, { retainMs: 160_000 });
    append(tape, run(0, 190));
    expect(runSteps(tape.dueView())).toBeNull();
    append(tape, run(190, 196));
    tape.trim(runSteps(tape.dueView())!);
    await tape.commit();

    const { view } = open(store);
    expect([view.start, positions(store)[0]]).toEqual([30, 30]);
    expect(view.origin).toEqual([{ symbol: "BTCUSDT", newest: 29_000, lastArrival: 29_000 }]);
    expect([29_000, 29_001].map((at) => view.isIncomplete("BTCUSDT", at, 60_000))).toEqual([
      true,
      false,
    ]);
  });

  it("stays under its size, and leaves no record behind", async () => {
    const store = await tempStore();
    const tape = open(store, { retainMs: Infinity, sizeBytesMax: 20_000 });
    for (let round = 0; round < 60; round++) {
      append(tape, run(tape.end, tape.end + 45));
      expect(tape.bytes).toBeLessThanOrEqual(20_000);
      const view = runSteps(tape.dueView());
      if (view) tape.trim(view);
      await tape.commit();
    }
    expect(tape.bytes).toBeGreaterThan(10_000);
    expect(positions(store)[0]).toBe(tape.view.start);
    expect(store.keys(LIVE_KEYS.summaries)).toHaveLength(positions(store).length);
  });

  it("can drop a slow feed's trades, though they fill no chunk", async () => {
    const tape = new Tape(await tempStore(), LIVE, { retainMs: 8000 });
    for (const one of run(0, 30)) append(tape, [one]);
    expect(runSteps(tape.dueView())!.start).toBe(18);
  });
});

describe("damage", () => {
  it.each([
    ["chunk", 10, 20],
    ["piece", 32, 34],
    ["last piece", 34, 36],
  ])("makes a gap of a %s, and opens the rest", async (_, from, to) => {
    const store = await filledStore();
    await damage(store, [...LIVE_KEYS.events, from]);
    const onDamage = vi.fn();
    const tape = open(store, { onDamage });
    append(tape, run(36, 55));
    await tape.commit();

    const rest = [...range(0, from), ...range(to, 55)];
    for (const each of [tape, open(store)]) {
      expect(idsOf(eventsOf(each))).toEqual(rest);
      expect(each.completeness.gaps()).toEqual([
        {
          symbol: "BTCUSDT",
          fromId: from,
          toId: to - 1,
          fromTime: from * 1000,
          toTime: to * 1000 - 1000,
        },
      ]);
      const seconds = range(0, 55).filter((at) =>
        each.isIncomplete("BTCUSDT", at * 1000, at * 1000 + 1000),
      );
      expect(seconds).toEqual(range(from, to));
    }
    expect(onDamage.mock.calls).toEqual([[expect.stringContaining(`Trades ${from + 1} to ${to}`)]]);
    expect(idsOf(storedEvents(store))).toEqual(rest);
  });

  it.each([10, 32, 34])("loses nothing with only the summary at %i", async (at) => {
    const store = await filledStore();
    await damage(store, [...LIVE_KEYS.summaries, at]);
    const tape = open(store);
    append(tape, run(36, 55));
    await tape.commit();
    expect(idsOf(eventsOf(open(store)))).toEqual(range(0, 55));
  });

  it.each([
    [10, 20],
    [32, 34],
    [34, 36],
  ])("marks the time between the neighbours when nothing is left at %i", async (from, to) => {
    const store = await filledStore();
    await damage(store, [...LIVE_KEYS.events, from]);
    await damage(store, [...LIVE_KEYS.summaries, from]);
    const tape = open(store);
    expect(idsOf(eventsOf(tape))).toEqual([...range(0, from), ...range(to, 36)]);
    for (const id of range(from, to))
      expect(tape.isIncomplete("ETHUSDT", id * 1000, id * 1000 + 1)).toBe(true);
    expect(tape.isIncomplete("BTCUSDT", 0, 9000)).toBe(false);
  });

  it("rebuilds a damaged state from the trades", async () => {
    const store = await filledStore();
    await damage(store, LIVE_KEYS.state);
    expect(idsOf(storedEvents(store))).toEqual(range(0, 36));
    const onDamage = vi.fn();
    const tape = open(store, { onDamage });
    append(tape, run(0, 40));
    expect(idsOf(eventsOf(tape))).toEqual(range(0, 40));
    expect(onDamage).toHaveBeenCalledOnce();
  });

  it("marks the oldest windows when the head is damaged", async () => {
    const store = await filledStore();
    const trimmed = open(store, { retainMs: 20_000 });
    trimmed.trim(runSteps(trimmed.dueView())!);
    await trimmed.commit();
    await damage(store, LIVE_KEYS.head);
    const tape = open(store);
    expect([idsOf(eventsOf(tape)), idsOf(storedEvents(store))]).toEqual([
      range(10, 36),
      range(10, 36),
    ]);
    expect([0, 11_000].map((at) => tape.isIncomplete("BTCUSDT", at, 60_000))).toEqual([
      true,
      false,
    ]);
  });
});

describe("a full disk", () => {
  it("keeps trades in memory, and saves them when there is room again", async () => {
    const store = await filledStore();
    const tape = open(store);
    append(tape, run(36, 100));
    vi.spyOn(store, "freeBytes").mockReturnValueOnce(1_000_000);
    await expect(tape.commit()).rejects.toThrow("the disk is full");
    expect(open(store).end).toBe(36);
    await tape.commit();
    expect(idsOf(eventsOf(open(store)))).toEqual(range(0, 100));
  });

  it("bounds that memory by making a gap of the oldest unsaved trades", async () => {
    const store = await filledStore();
    const tape = open(store, { unsavedBytesMax: 2000 });
    append(tape, run(36, 500));
    expect(tape.unsavedBytes).toBeLessThanOrEqual(2000);
    await tape.commit();

    const reopened = open(store);
    const kept = idsOf(eventsOf(reopened));
    const missing = reopened.completeness.gaps().flatMap((gap) => range(gap.fromId, gap.toId + 1));
    expect([...kept.slice(0, 30), ...missing, ...kept.slice(30)]).toEqual(range(0, 500));
    expect(kept.at(-1)).toBe(499);
  });
});

describe("reading beside the writer", () => {
  it("gives each event once though pieces are joined under it", async () => {
    const store = await filledStore();
    const tape = open(store);
    const ids = [];
    for (const { batch, from, to } of readTape(store, listTapes(store)[0]!)) {
      ids.push(...batch!.id.slice(from, to));
      if (ids.length < 32) continue;
      append(tape, run(36, 60));
      await tape.commit();
    }
    expect(ids).toEqual(range(0, 36));
  });

  it("fails, and skips nothing, if retention overtakes it", async () => {
    const store = await filledStore();
    const items = readTape(store, listTapes(store)[0]!);
    items.next();
    const tape = open(store, { retainMs: 1000 });
    tape.trim(runSteps(tape.dueView())!);
    await tape.commit();
    expect(() => items.next()).toThrow("Retention dropped");
  });
});
