import type { Chunk, Steps, TapeView } from "../tape-view";

export interface WantedEvents {
  symbols: readonly string[];
  /** Every event with this time or a later one is wanted, and so is each with such an arrival. */
  fromTime: number;
  fromArrival: number;
}

/**
 * The chunks before `end` that hold those events, or a symbol's newest or last one, newest first.
 * It reads only their summaries, and goes back no further than the longest silence.
 */
export function* wantedChunks(
  tape: TapeView,
  end: number,
  { symbols, fromTime, fromArrival }: WantedEvents,
): Steps<Chunk[]> {
  // A symbol's newest time so far, or until it is met, the time before which it has no trade.
  const newest = new Map<string, number>();
  for (const symbol of symbols) {
    const firstTime = tape.missing?.(symbol).firstTime ?? -Infinity;
    if (newest.set(symbol, firstTime - 1).size % 1000 === 0) yield 0;
  }
  const chunks: Chunk[] = [];
  for (let position = end; position > tape.start; yield 0) {
    const chunk = tape.chunkAt(position - 1);
    position = chunk.start;
    // The open chunk may have grown past `end`, so its summary says nothing of the events before.
    const spans = chunk.start + chunk.length <= end ? chunk.spans?.() : undefined;
    let isWanted = !spans || chunk.lastArrival >= fromArrival;
    for (const { symbol, newestTime } of spans ?? []) {
      const known = newest.get(symbol);
      if (known === undefined) continue;
      isWanted ||= newestTime >= Math.min(known, fromTime);
      newest.set(symbol, Math.max(known, newestTime));
    }
    if (isWanted) chunks.push(chunk);
    else if (isBeforeAll(chunk.lastArrival, fromTime, newest.values())) break;
  }
  return chunks;
}

/** No trade arrives before its time, so earlier chunks hold nothing newer than this arrival. */
function isBeforeAll(arrival: number, fromTime: number, times: Iterable<number>): boolean {
  for (const time of times) if (arrival >= time) return false;
  return arrival < fromTime;
}
