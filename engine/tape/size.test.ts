import { randomBytes } from "node:crypto";
import { describe, expect, it, vi } from "vitest";
import { trade } from "../queries/testing/run";
import { databaseBytes } from "./data-folder";
import type { KeptView } from "./kept-view";
import type { Store } from "./store";
import { Tape } from "./tape";
import { feed, trimIfDue } from "./testing/feeds";
import { append, chunksOf, LIVE, LIVE_KEYS, storedEvents, tempStore } from "./testing/tapes";

const SIZE = 4e6;
const open = (store: Store, sizeBytesMax = SIZE) =>
  new Tape(store, LIVE, { retainMs: Infinity, sizeBytesMax });
const hasDigests = (tape: Tape) =>
  chunksOf(tape).flatMap((chunk) => (chunk.sealed ? [chunk.digest() !== null] : []));

/** Bases that take nearly all that they may. */
const fillBases = (tape: Tape) => (view: KeptView) => {
  while (view.baseBytes("a") < tape.baseBytesMax - 15_000)
    view.addToBase("a", { noise: randomBytes(10_000) });
};

describe("a tape at its size", () => {
  it.each([
    { symbols: 4, perSecond: 60, perCommit: 3000 },
    { symbols: 4, perSecond: 20_000, perCommit: 10_000 },
    { symbols: 400, perSecond: 20_000, perCommit: 2500 },
  ])("counts what LMDB takes, and bounds the file: %o", async ({ perCommit, ...shape }) => {
    const store = await tempStore();
    const tape = open(store);
    for (let trims = 0; trims < 6;) {
      feed(tape, perCommit, shape);
      if (trimIfDue(tape, fillBases(tape))) trims++;
      await tape.commit();
      expect(tape.bytes).toBeLessThanOrEqual(SIZE);
      expect(Math.abs(store.usedBytes() - tape.bytes)).toBeLessThan(SIZE / 25);
    }
    expect(databaseBytes(store.folder)).toBeLessThan(1.75 * SIZE);
  });

  it("joins a slow feed's pieces, which would outgrow it long before they fill a chunk", async () => {
    const store = await tempStore();
    const tape = open(store, 100_000);
    for (let commit = 0; commit < 300; commit++) {
      feed(tape, 1, { perSecond: 2 });
      await tape.commit();
    }
    expect(tape.bytes).toBeLessThan(20_000);
    expect(store.positions(LIVE_KEYS.events).length).toBeLessThan(10);
    expect([storedEvents(store).length, open(store).end]).toEqual([300, 300]);
  });

  it("keeps the ids seen from crowding out the trades", async () => {
    const store = await tempStore();
    const tape = open(store, 1e6);
    append(
      tape,
      Array.from({ length: 60_000 }, (_, row) => trade(row, { id: 2 ** 40 + 2 * row })),
    );
    await tape.commit();
    expect(store.record(LIVE_KEYS.state)!.length).toBeLessThan(1e6 / 10);
  });

  it("keeps the same trades whatever its digests and bases take, and drops the oldest digests", async () => {
    const [plain, loaded] = [open(await tempStore()), open(await tempStore())];
    const shape = { symbols: 4, perSecond: 36 };
    let dropped = 0;
    for (let round = 0; round < 40; round++) {
      for (const tape of [plain, loaded]) feed(tape, 16_384, shape);
      for (const chunk of chunksOf(plain)) chunk.dropDigest();
      trimIfDue(plain);
      trimIfDue(loaded, fillBases(loaded));
      expect(loaded.view.start).toBe(plain.view.start);
      expect(loaded.bytes).toBeLessThanOrEqual(SIZE);
      const digests = hasDigests(loaded);
      expect(digests).toEqual(digests.toSorted());
      dropped += digests.filter((has) => !has).length;
    }
    expect(dropped).toBeGreaterThan(0);
  });

  it("keeps the digests of an ordinary feed", async () => {
    const tape = open(await tempStore());
    for (let round = 0; round < 40; round++) {
      feed(tape, 16_384, { perSecond: 60 });
      trimIfDue(tape);
      expect(hasDigests(tape)).not.toContain(false);
    }
    expect(tape.view.start).toBeGreaterThan(0);
  });

  it("asks for a trim well before it is full, and is full while bases still fit", async () => {
    const tape = open(await tempStore());
    while (!tape.isTrimDue) feed(tape, 4096);
    const dueAt = tape.end;
    while (!tape.isFull) feed(tape, 4096);
    expect(tape.end / dueAt).toBeGreaterThan(1.1);
    expect(tape.bytes).toBeLessThanOrEqual(SIZE);
    trimIfDue(tape);
    expect([tape.isTrimDue, tape.isFull]).toEqual([false, false]);
  });

  it("is never full when no trim could help", async () => {
    const tape = open(await tempStore(), 10);
    feed(tape, 1000);
    trimIfDue(tape);
    await tape.commit();
    expect([tape.isFull, tape.end - tape.view.start]).toEqual([false, 100]);
  });
});

describe("a start with a lower size, on a full disk", () => {
  async function largeStore(identity = LIVE) {
    const store = await tempStore();
    const tape = new Tape(store, identity, { retainMs: Infinity });
    for (let round = 0; round < 20; round++) {
      feed(tape, 16_000);
      await tape.commit();
    }
    vi.spyOn(store, "freeBytes").mockReturnValue(0);
    return { store, fileBytes: databaseBytes(store.folder) };
  }

  it("deletes first, and goes on saving into the freed pages", async () => {
    const { store, fileBytes } = await largeStore();
    const tape = open(store, 1e6);
    feed(tape, 40_000);
    await expect(tape.commit()).rejects.toThrow("the disk is full");
    for (let round = 0; round < 40; round++) {
      trimIfDue(tape, fillBases(tape));
      await tape.commit();
      feed(tape, 3000);
    }
    await tape.commit();
    expect(storedEvents(store)).toHaveLength(tape.end - tape.view.start);
    expect([...open(store).view.base("a")!].length).toBeGreaterThan(5);
    expect(databaseBytes(store.folder)).toBe(fileBytes);
  });

  it("removes the last run's fresh tape first", async () => {
    const simulator = { source: "simulator", fresh: { kind: "simulator" } };
    const { store, fileBytes } = await largeStore(simulator);
    const tape = new Tape(store, simulator);
    feed(tape, 40_000);
    await tape.commit();
    expect([storedEvents(store).length, databaseBytes(store.folder)]).toEqual([40_000, fileBytes]);
  });

  it("deletes in smaller transactions when LMDB has no pages for a large one", async () => {
    const { store } = await largeStore();
    const write = store.write.bind(store);
    vi.spyOn(store, "write").mockImplementation((writes) =>
      writes.length > 8 && store.usedBytes() > 1e6
        ? Promise.reject(new Error("No space"))
        : write(writes),
    );
    const tape = open(store, 1e6);
    trimIfDue(tape);
    await tape.commit();
    expect(store.usedBytes()).toBeLessThan(1e6);
  });
});
