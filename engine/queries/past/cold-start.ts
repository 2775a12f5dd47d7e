// A window on a grid that begins after every time before some chunk has all of its events from that
// chunk on, and no earlier frontier can have reached it. So its replay can start there, with no state.
import { TIME_MIN } from "../../trades/trade";
import type { Grid } from "../../windows/assigners";
import { startsAnywhere } from "../definition";
import { assignerOf } from "../pipeline/assigner";
import type { TimeWindows } from "../pipeline/time-windows";
import { emptyBase } from "../replay/base";
import type { Selection } from "../replay/read-history";
import type { Subject } from "../replay/replay";
import { keysOf } from "../row-keys";
import type { Chunk, SymbolOrigin, TapeView } from "../tape-view";
import { type Snapshot, startsBy, windowsKeptOfEach } from "./snapshot";

/** Where a symbol has traded too seldom to fill a read, the next try goes this many times as far back. */
const WIDENING = 4;

/** Each symbol's newest time and last arrival, which no delay changes. */
export function frontiersOf(windows: TimeWindows): SymbolOrigin[] {
  return windows.outline().symbols;
}

/**
 * A snapshot with no counts and no late events, which says that it lacks every window that an earlier
 * event could be in. `frontiers` are those at the tape's end. Null if it would spare nothing.
 */
export function coldStart(
  subject: Subject,
  frontiers: readonly SymbolOrigin[],
  timeBefore: number,
): Snapshot | null {
  const { settings, tape } = subject;
  const chunk = startsAnywhere(settings) ? lastChunkBefore(tape, timeBefore) : null;
  const { start: position = tape.start, newestBefore = -Infinity } = chunk ?? {};
  if (position === tape.start || newestBefore === -Infinity) return null;
  // Too high for some symbols, but only for windows that are left out. Later events put that right.
  const symbols = frontiers.map((each) => ({
    ...each,
    newest: Math.min(each.newest, newestBefore),
  }));
  const lackedEnd = (assignerOf(settings) as Grid).lastEnd(newestBefore);
  const lacked = { windows: [], evictedRank: lackedEnd, evictedEnd: lackedEnd };
  return {
    position,
    state: emptyBase(position, symbols),
    counts: [],
    windows: keysOf(subject)
      .all()
      .map((symbol) => ({ symbol, ...lacked })),
    late: [],
  };
}

/** Where a replay for a read may start, the quickest first. The last, null, is the tape's start. */
export function* startsFor(
  subject: Subject,
  frontiers: readonly SymbolOrigin[],
  selection: Selection,
  withFiredAt: boolean,
): Generator<Snapshot | null> {
  const { settings, snapshots, tape } = subject;
  const grid = assignerOf(settings);
  const { from, to, limit } = selection;
  const newest = Math.min(
    to,
    frontiers.reduce((most, each) => Math.max(most, each.newest), -Infinity),
  );
  const isOnGrid = grid?.kind === "grid" && settings.time === "event" && newest > -Infinity;
  // A snapshot holds only so many of the windows before it, and those don't know when they fired.
  const lacking = selection.symbol === undefined ? 0 : limit - windowsKeptOfEach(frontiers.length);
  const storedBy =
    isOnGrid &&
    lacking > 0 &&
    lastChunkBefore(tape, Math.max(from, newest - (lacking + 1) * grid.usualStepMs));
  const stored = startsBy(
    withFiredAt ? undefined : snapshots,
    storedBy ? storedBy.start : tape.end,
    to,
  );
  const nearest = stored.next().value!;
  let before = Infinity;
  for (let windows = limit; isOnGrid; windows *= WIDENING) {
    const after = Math.max(from, TIME_MIN, newest - windows * grid.stepMs);
    const cold = coldStart(subject, frontiers, grid.startOf(grid.endAfter(after)));
    if (!cold || cold.position <= (nearest?.position ?? -1)) break;
    if (cold.position < before) yield cold;
    if (after <= Math.max(from, TIME_MIN)) break;
    before = cold.position;
  }
  yield nearest;
  yield* stored;
}

/** The last one with no event before it at that time or later. */
function lastChunkBefore(tape: TapeView, time: number): Chunk | null {
  let found: Chunk | null = null;
  for (let [low, high] = [tape.start, tape.end]; low < high;) {
    const chunk = tape.chunkAt(Math.floor((low + high) / 2));
    if ((chunk.newestBefore ?? Infinity) < time) [found, low] = [chunk, chunk.start + chunk.length];
    else high = chunk.start;
  }
  return found;
}
