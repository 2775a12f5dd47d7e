// A window on a grid that begins after every time before some chunk has all of its events from that
// chunk on, and no earlier frontier can have reached it. So its replay can start there, with no state.
import type { Grid } from "../../windows/assigners";
import { startsAnywhere } from "../definition";
import { assignerOf } from "../pipeline/assigner";
import { newestOfAll } from "../pipeline/digest";
import type { Pipeline } from "../pipeline/pipeline";
import { emptyBase } from "../replay/base";
import type { Selection } from "../replay/read-history";
import type { Subject } from "../replay/replay";
import { keysOf } from "../row-keys";
import type { Chunk, SymbolOrigin, TapeView } from "../tape-view";
import { type Snapshot, startsBy, windowsKeptOfEach } from "./snapshot";

/** Where a symbol has traded too seldom to fill a read, the next try goes this many times as far back. */
const WIDENING = 4;

/** Each symbol's newest time and last arrival, which no delay changes. Bars have none. */
export function frontiersOf({ windows }: Pipeline): SymbolOrigin[] {
  return windows?.outline().symbols ?? [];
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
  const { symbol, from, to, limit } = selection;
  const newest = Math.min(to, newestOfAll(frontiers.map((each) => each.newest)));
  /** The time after which so many of the read's windows end. Null if the tape doesn't reach further back. */
  const reach = (windows: number): number | null => {
    if (grid?.kind !== "grid" || settings.time !== "event") return null;
    const time = Math.max(from, newest - windows * grid.stepMs);
    return (lastChunkBefore(tape, time)?.start ?? tape.start) > tape.start ? time : null;
  };

  // A snapshot holds only so many of the windows before it, and those don't know when they fired.
  const lacking = symbol === undefined ? 0 : limit - windowsKeptOfEach(frontiers.length);
  const oldest = lacking > 0 ? reach(lacking + 1) : null;
  const storedBy = oldest === null ? tape.end : lastChunkBefore(tape, oldest)!.start;
  const stored = startsBy(withFiredAt ? undefined : snapshots, storedBy, to);
  const nearest = stored.next().value!;

  let before = Infinity;
  for (let windows = limit, after; (after = reach(windows)) !== null; windows *= WIDENING) {
    const firstEnd = (grid as Grid).endAfter(after);
    const cold = coldStart(subject, frontiers, (grid as Grid).startOf(firstEnd));
    if (!cold || cold.position <= (nearest?.position ?? -1)) break;
    if (cold.position < before) yield cold;
    if (after === from) break;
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
