import { TidemarkError } from "../errors";
import { TradeBatch } from "../trades/batch";
import { nounsFor } from "../trades/nouns";
import { SymbolTable } from "../trades/symbols";
import { type TapeEntry, tapeKeys } from "./catalog";
import { decodeChunk } from "./chunk-codec";
import { isSound } from "./record";
import type { Store } from "./store";
import type { TapeHead, TapeState } from "./tape-records";

/** Rows `[from, to)` of a batch that the next item reuses, or tape positions that can't be read. */
export type TapeItem =
  { batch: TradeBatch; from: number; to: number } | { batch: null; from: number; to: number };

/**
 * A tape as of its last commit, while a server may be adding to it. No transaction is held between
 * items, so a slow reader doesn't make the server's file grow.
 */
export function* readTape(store: Store, entry: TapeEntry): Generator<TapeItem> {
  const keys = tapeKeys(entry.id);
  const batch = new TradeBatch(new SymbolTable([], { hasKeys: entry.events }));
  const end = store.value<TapeState>(keys.state)?.end ?? Infinity;
  let position = store.has(keys.head)
    ? (store.value<TapeHead>(keys.head)?.start ?? store.positions(keys.events)[0] ?? end)
    : 0;

  while (position < end) {
    const now = store.value<TapeEntry>(keys.entry);
    if (!now || now.removing) {
      throw new TidemarkError("conflict", "This tape was removed while it was being read.");
    }
    if (now.edition !== entry.edition) {
      throw new TidemarkError("conflict", "The server replaced this tape while it was being read.");
    }
    // The server may have replaced the open chunk's pieces by a sealed chunk since the last item.
    const start = store.floor(keys.events, position);
    const record = start === undefined ? undefined : store.record([...keys.events, start]);
    if (isSound(record) && start! + decodeChunk(record, batch).length > position) {
      const to = Math.min(batch.length, end - start!);
      yield { batch, from: position - start!, to };
      position = start! + to;
      continue;
    }
    if (position < (store.value<TapeHead>(keys.head)?.start ?? 0)) {
      throw new TidemarkError(
        "conflict",
        `Retention dropped ${nounsFor(entry.events).trades} before they were read. Try again.`,
      );
    }
    const next = Math.min(end, store.positions(keys.events).find((at) => at > position) ?? end);
    if (next === Infinity) return;
    yield { batch: null, from: position, to: next };
    position = next;
  }
}
