import { deserialize, serialize } from "node:v8";
import { Budget } from "../budget";
import type { Settings } from "../definition";
import { MemoryTape } from "../memory-tape";
import type { SnapshotEntry } from "../past/snapshot";
import { takeSnapshot } from "../past/take-snapshot";
import { baseAt, hasBase, type Subject } from "../replay/replay";
import { runSteps, type TapeView } from "../tape-view";

const copyOf = <Value>(value: Value): Value => deserialize(serialize(value)) as Value;

/** The tape's first events, as a tape of their own that has read no more. */
export function firstEvents(tape: TapeView, events: number, chunkLength = 7) {
  const head = new MemoryTape(tape.symbols, chunkLength);
  while (head.end < events) {
    const chunk = tape.chunkAt(head.end);
    head.append(chunk.events().firstRows(events - chunk.start));
  }
  return head;
}

export function trimmed(tape: TapeView, start: number, origin: TapeView["origin"] = []): TapeView {
  const { symbols, end, clock } = tape;
  const chunkAt = (position: number) => tape.chunkAt(position);
  return { symbols, start, end, origin, clock, ended: false, chunkAt, isIncomplete: () => false };
}

/** As the server would leave it after a trim at `start`, with the definition's base. */
export function subjectOver(settings: Settings, tape: TapeView, start = 0): Subject {
  const whole = { settings, tape, base: null, budget: new Budget() };
  if (start === 0) return whole;
  const dropped = [...firstEvents(tape, start, start).chunkAt(0).events()];
  const origin = [...new Set(dropped.map(({ symbol }) => symbol))].map((symbol) => {
    const own = dropped.filter((event) => event.symbol === symbol);
    const newest = Math.max(...own.map(({ time }) => time));
    return { symbol, newest, lastArrival: own.at(-1)!.arrival };
  });
  const base = [];
  const account = whole.budget.open("base");
  if (hasBase(settings))
    runSteps(baseAt(whole, account, start, (piece) => base.push(copyOf(piece))));
  return { ...whole, tape: trimmed(tape, start, origin), base: base.length > 0 ? base : null };
}

/** With a snapshot, each made from the one before, at the end of every so many chunks. */
export function withSnapshots(bare: Subject, everyChunks = 1): Subject {
  const entries: SnapshotEntry[] = [];
  const subject = { ...bare, snapshots: () => entries };
  const { tape, budget } = subject;
  for (let end = tape.start, chunks = 1; end < tape.end && tape.chunkAt(end).sealed; chunks++) {
    const { length, lastArrival: clock } = tape.chunkAt(end);
    const position = (end += length);
    if (chunks % everyChunks !== 0) continue;
    const parts = { state: [], counts: [], windows: [], late: [] };
    const store = (part, piece) => parts[part].push(copyOf(piece));
    runSteps(takeSnapshot(subject, budget.open("read"), position, store));
    entries.push({ end, clock, open: () => ({ position, ...copyOf(parts) }) });
  }
  return subject;
}
