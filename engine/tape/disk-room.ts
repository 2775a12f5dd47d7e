import { databaseBytes } from "./data-folder";
import type { Store, Write } from "./store";

/** Trades leave this much of the disk free, so that settings can still be saved. */
const RESERVE_BYTES = 16 * 2 ** 20;
/** They leave this much of the file's freed pages too: on a full disk, even a removal needs some. */
const FREED_RESERVE_BYTES = 256 * 2 ** 10;
/** Put and removed again, to make a transaction that changes nothing. */
const SCRATCH = ["scratch"];

/** Applies the writes, if the disk and the file's freed pages, which LMDB uses first, can take them. */
export async function writeIfRoom(store: Store, writes: readonly Write[]): Promise<void> {
  const bytes = writes.reduce((sum, [, record]) => sum + (record?.length ?? 0), 0);
  const onDisk = Math.max(0, store.freeBytes() - RESERVE_BYTES);
  if (bytes <= onDisk) return store.write(writes);
  const freed = databaseBytes(store.folder) - store.usedBytes() - FREED_RESERVE_BYTES;
  if (bytes > onDisk + freed) throw new Error("the disk is full");
  try {
    await store.write(writes);
  } catch {
    await releaseFreedPages(store);
    await store.write(writes);
  }
}

/**
 * Applies writes that free more than they take, in order, on a disk that may have no room at all.
 * A transaction needs pages in proportion to its size, so they start small, grow with what the
 * earlier ones have freed, and start small again if one is refused.
 */
export async function freeRoom(store: Store, writes: readonly Write[]): Promise<void> {
  for (let from = 0, count = 1; from < writes.length;) {
    try {
      await store.write(writes.slice(from, from + count));
      from += count;
      count *= 2;
    } catch (error) {
      if (count === 1) throw error;
      count = 1;
    }
  }
  await releaseFreedPages(store);
}

/**
 * LMDB reuses a page only from the second transaction after the one that listed it as free, and any
 * commit may list them all anew. A commit that fails doesn't count, so trying again is not enough.
 */
function releaseFreedPages(store: Store): Promise<void> {
  return store.write([
    [SCRATCH, Buffer.alloc(1)],
    [SCRATCH, null],
  ]);
}
