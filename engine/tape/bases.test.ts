import { expect, it, vi } from "vitest";
import type { KeptView } from "./kept-view";
import type { Store } from "./store";
import { Tape, type TapeOptions } from "./tape";
import { feed, trimIfDue } from "./testing/feeds";
import { damage, LIVE, LIVE_KEYS, tempStore } from "./testing/tapes";

const open = (store: Store, options: Partial<TapeOptions> = {}) =>
  new Tape(store, LIVE, { chunkEvents: 100, retainMs: 1000, ...options });
const pieceKeys = (store: Store) => store.keys([...LIVE_KEYS.all, "base"]);
const piecesOf = (start: number, count = 30) =>
  Array.from({ length: count }, (_, at) => ({ start, sums: new Float64Array(5000).fill(at) }));

function trimWithBases(tape: Tape) {
  feed(tape, 1000);
  const addBases = (view: KeptView) => {
    for (const piece of piecesOf(view.start)) view.addToBase("large", piece);
    view.addToBase("small", { start: view.start });
  };
  expect(trimIfDue(tape, addBases)).toBe(true);
}

async function trimmedTape() {
  const store = await tempStore();
  const tape = open(store);
  trimWithBases(tape);
  await tape.commit();
  return { store, tape };
}

it("packs a piece at once, and gives it back as often as asked, before and after a commit", async () => {
  const store = await tempStore();
  const tape = open(store);
  feed(tape, 1000);
  const reused = { round: 0 };
  trimIfDue(tape, (view) => {
    for (; reused.round < 3; reused.round++) view.addToBase("a", reused);
  });
  const base = tape.view.base("a")!;
  const expected = [{ round: 0 }, { round: 1 }, { round: 2 }];
  expect([[...base], [...base]]).toEqual([expected, expected]);
  await tape.commit();
  expect([[...base], [...open(store).view.base("a")!]]).toEqual([expected, expected]);
  expect([tape.view.base("b"), tape.view.baseBytes("b")]).toEqual([null, 0]);
  expect(() => tape.view.addToBase("a", reused)).toThrow("only before its trim");
});

it("keeps no piece in memory once it is stored, and reads one at a time", async () => {
  const { store, tape } = await trimmedTape();
  const reads = vi.spyOn(store, "record");
  const pieces = tape.view.base("large")![Symbol.iterator]();
  const bytes = tape.view.baseBytes("large");
  expect(reads).toHaveBeenCalledTimes(0);
  pieces.next();
  pieces.next();
  expect(reads).toHaveBeenCalledTimes(2);

  const stored = pieceKeys(store).reduce((sum, key) => sum + store.record(key)!.length, 0);
  expect(stored).toBeLessThan((30 * 40_000) / 20);
  expect(bytes).toBeGreaterThan(stored);
  expect(bytes).toBeLessThan(2 * stored);
});

it("replaces the old pieces in the transaction that stores the head", async () => {
  const { store, tape } = await trimmedTape();
  const old = tape.view;
  trimWithBases(tape);
  expect([...old.base("large")!]).toHaveLength(30);
  const write = vi.spyOn(store, "write");
  await tape.commit();
  expect(write).toHaveBeenCalledOnce();
  expect(pieceKeys(store)).toHaveLength(31);
  expect([...open(store).view.base("large")!]).toEqual(piecesOf(tape.view.start));
  expect(() => [...old.base("large")!]).toThrow(RangeError);
});

it("removes a base from the view that is being served", async () => {
  const { store, tape } = await trimmedTape();
  const left = tape.bytes - tape.view.baseBytes("large");
  tape.view.removeBase("large");
  expect(tape.bytes).toBe(left);
  await tape.commit();
  const onDamage = vi.fn();
  expect(open(store, { onDamage }).view.base("large")).toBeNull();
  expect([pieceKeys(store).length, onDamage.mock.calls]).toEqual([1, []]);
});

it.each(["damaged", "missing"])("drops the whole of a base with a %s piece", async (fault) => {
  const { store } = await trimmedTape();
  const key = pieceKeys(store)[17]!;
  await (fault === "damaged" ? damage(store, key) : store.write([[key, null]]));
  const onDamage = vi.fn();
  const tape = open(store, { onDamage });
  expect(onDamage).toHaveBeenCalledExactlyOnceWith(expect.stringContaining("one definition"));
  expect(tape.view.base("large")).toBeNull();
  expect([...tape.view.base("small")!]).toEqual([{ start: tape.view.start }]);
  await tape.commit();
  expect(pieceKeys(store)).toHaveLength(1);
});

it.each(["head", "state"] as const)("leaves no piece behind a damaged %s", async (record) => {
  const { store } = await trimmedTape();
  await damage(store, LIVE_KEYS[record]);
  await open(store).commit();
  expect([open(store).view.base("small"), pieceKeys(store)]).toEqual([null, []]);
});
