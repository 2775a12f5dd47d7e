import { listTapes, type TapeEntry, tapeKeys } from "./catalog";
import type { ChunkSummary } from "./chunk-summary";
import type { Store } from "./store";
import type { TapeState } from "./tape-records";

/** A tape as of its last commit. */
export interface TapeListing {
  entry: TapeEntry;
  /** Those that retention has kept. */
  events: number;
  /** What all its records take of the file. */
  bytes: number;
  /** The earliest event time in its first chunk, and the latest in its last. */
  firstTime: number | null;
  lastTime: number | null;
}

/** The tape served last comes first. It reads no events. */
export async function describeTapes(store: Store): Promise<TapeListing[]> {
  const sizes = await store.sizes();
  return listTapes(store).map((entry) => {
    const keys = tapeKeys(entry.id);
    const start = store.keys(keys.summaries, 1)[0]?.at(-1) as number | undefined;
    const lastStart = store.floor(keys.summaries, Number.MAX_SAFE_INTEGER);
    const [first, last] = [start, lastStart].map((at) =>
      at === undefined ? undefined : store.value<ChunkSummary>([...keys.summaries, at]),
    );
    const end = last ? lastStart! + last.length : store.value<TapeState>(keys.state)?.end;
    return {
      entry,
      events: start === undefined || end === undefined ? 0 : end - start,
      bytes: sizes.get(entry.id) ?? 0,
      firstTime: first ? Math.min(...first.spans.map((span) => span.leastTime)) : null,
      lastTime: last ? Math.max(...last.spans.map((span) => span.newestTime)) : null,
    };
  });
}
