import { allEntries, requireTape, type TapeEntry, tapeKeys } from "./catalog";
import { packValue } from "./record";
import type { Store, StoreKey, Write } from "./store";

/**
 * A commit needs room for the pages that it changes, before it frees any. So commits
 * start with one key and double up to this, and start small again if the disk refuses one.
 */
const KEYS_PER_COMMIT_MAX = 512;

/** The first commit takes the tape off the list. If a later one fails, it can be called again. */
export async function removeTape(
  store: Store,
  id: string,
  signal?: AbortSignal,
): Promise<TapeEntry> {
  const entry = allEntries(store).find((tape) => tape.id === id) ?? requireTape(store, id);
  const keys = tapeKeys(id);
  if (!entry.removing) await store.write([[keys.entry, packValue({ ...entry, removing: true })]]);
  // These go last. With them, what is left of a tape can only open with its losses marked.
  const last = [keys.state, keys.head];
  const isLast = (key: StoreKey): boolean =>
    key.length === 2 && last.some(([, kind]) => kind === key[1]);
  const removal = (key: StoreKey): Write => [key, null];

  for (let count = 1; ;) {
    signal?.throwIfAborted();
    const due = store.keys(keys.all, count + last.length).filter((key) => !isLast(key));
    if (due.length === 0) break;
    try {
      await store.write(due.slice(0, count).map(removal));
      count = Math.min(2 * count, KEYS_PER_COMMIT_MAX);
    } catch (error) {
      if (count === 1) throw error;
      count = 1;
    }
  }
  await store.write([...last, keys.entry].map(removal));
  return entry;
}

/** Those that a crash or a stop cut short. */
export async function finishRemovals(store: Store, signal?: AbortSignal): Promise<void> {
  for (const { id, removing } of allEntries(store))
    if (removing) await removeTape(store, id, signal);
}
