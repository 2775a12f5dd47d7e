import { TidemarkError } from "../errors";
import { nounsFor } from "../trades/nouns";
import { type TapeEntry, tapeKeys } from "./catalog";
import type { Store, StoreKey } from "./store";
import type { TapeHead } from "./tape-records";

/**
 * For a tape that is open only to be read, while the server may replace, remove or trim it. The
 * check throws rather than let another tape's record, or a dropped one, pass for this one's.
 */
export function guardStored(
  store: Store,
  { id, edition }: TapeEntry,
): (key: StoreKey, position: number) => void {
  const keys = tapeKeys(id);
  return (key, position) => {
    const entry = store.value<TapeEntry>(keys.entry);
    if (entry?.edition !== edition || entry.removing)
      throw new TidemarkError("conflict", "This tape has been replaced or removed.");
    if (!store.has(key) && position < (store.value<TapeHead>(keys.head)?.start ?? 0))
      throw new TidemarkError(
        "conflict",
        `Retention has dropped these ${nounsFor(entry.events).trades}. Open the tape again.`,
      );
  };
}
