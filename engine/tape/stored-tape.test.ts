import { expect, it, onTestFinished, vi } from "vitest";
import { runSteps } from "../queries/tape-view";
import { listTapes } from "./catalog";
import { Store } from "./store";
import { Tape } from "./tape";
import { feed, trimIfDue } from "./testing/feeds";
import { eventsOf, LIVE, tempStore } from "./testing/tapes";

const RECORDING = { source: "month.csv", fresh: { kind: "recording" } };
const SIMULATOR = { source: "simulator", fresh: { kind: "simulator" } };

async function write(store: Store, identity, count = 1050) {
  const tape = new Tape(store, identity, { chunkEvents: 100, retainMs: 2000 });
  feed(tape, count);
  trimIfDue(tape, (view) => view.addToBase("a", { start: view.start }));
  tape.ended = identity === RECORDING;
  await tape.commit();
  return tape;
}

const contentsOf = (tape: Tape) => ({
  events: eventsOf(tape),
  base: [...tape.view.base("a")!],
  extents: tape.extents().list(),
  rest: [tape.end, tape.clock, tape.ended, tape.view.origin, tape.notices()],
});

it("opens every tape of the catalog as it was stored, and never changes it", async () => {
  const writer = await tempStore();
  const written = [];
  for (const identity of [LIVE, RECORDING, SIMULATOR])
    written.unshift(contentsOf(await write(writer, identity)));
  const store = Store.openToRead(writer.folder);
  onTestFinished(() => store.close());
  const onDamage = vi.fn();
  const tapes = listTapes(store).map((entry) =>
    runSteps(Tape.openStored(store, entry, { onDamage })),
  );

  expect(tapes.map(contentsOf)).toEqual(written);
  expect(onDamage).not.toHaveBeenCalled();
  for (const tape of tapes) {
    expect([tape.isTrimDue, tape.isFull]).toEqual([false, false]);
    expect(() => feed(tape, 1)).toThrow("only to be read");
    expect(() => tape.trim(tape.view)).toThrow("only to be read");
    await expect(tape.commit()).rejects.toThrow("only to be read");
  }
});

it.each([
  [RECORDING, "has been replaced"],
  [LIVE, "Retention has dropped"],
])(
  "fails, and reports no damage, once the server has moved on from $source",
  async (identity, why) => {
    const store = await tempStore();
    await write(store, identity);
    const onDamage = vi.fn();
    const tape = runSteps(Tape.openStored(store, listTapes(store)[0]!, { onDamage }));
    await write(store, identity);
    expect(() => eventsOf(tape)).toThrow(why);
    expect(() => [...tape.view.base("a")!]).toThrow(why);
    expect(onDamage).not.toHaveBeenCalled();
  },
);
