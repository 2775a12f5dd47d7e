import type { Settings } from "../definition";
import type { Steps, TapeView } from "../tape-view";

/**
 * A position before which no event can be in a window that starts at `start`. It is one event
 * early, so that what the clock did in a silence before the window is seen too. With `quiet`, the
 * clock may reach the window long before any event's time does.
 */
export function* positionBefore(
  tape: TapeView,
  end: number,
  start: number,
  { time, quietMs }: Settings,
): Steps<number> {
  const byArrival = time !== "event";
  if (tape.origin.some((each) => (byArrival ? each.lastArrival : each.newest) >= start))
    return tape.start;
  let position = yield* lastChunkBefore(tape, end, start, byArrival);
  /** The most that the clock can have put the frontier ahead of an arrival. */
  let leadMs = -Infinity;
  while (position < end) {
    const chunk = tape.chunkAt(position);
    const batch = chunk.events();
    const times = byArrival ? batch.arrival : batch.time;
    const rows = Math.min(batch.length, end - chunk.start);
    let row = position - chunk.start;
    for (; row < rows && times[row]! < start; row++) {
      if (quietMs === Infinity) continue;
      if (batch.arrival[row]! + leadMs >= start) break;
      leadMs = Math.max(leadMs, times[row]! - batch.arrival[row]! - quietMs);
    }
    position = Math.min(end, chunk.start + (row < rows ? row : chunk.length));
    if (row < rows) break;
    yield 0;
  }
  return Math.max(tape.start, position - 1);
}

/** Most stories are of recent windows, so it looks from the end back. */
function* lastChunkBefore(
  tape: TapeView,
  end: number,
  start: number,
  byArrival: boolean,
): Steps<number> {
  for (let position = end; position > tape.start; yield 0) {
    const chunk = tape.chunkAt(position - 1);
    const digest = chunk.sealed ? chunk.digest?.() : null;
    if (digest && (byArrival ? digest.lastArrival : digest.frontierBefore) < start)
      return Math.max(tape.start, chunk.start);
    position = chunk.start;
  }
  return tape.start;
}
