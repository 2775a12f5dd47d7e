import { setImmediate as yieldToEvents } from "node:timers/promises";
import type { RootDatabase } from "lmdb";
import { IS_LAYOUT_KNOWN, type LmdbFile } from "./lmdb-file";

/** Records measured between two turns of the event loop. */
const SIZES_PER_STEP = 1000;

/** What records take of the file, by the first part of their keys. This process must not commit meanwhile. */
export async function sizesByOwner(
  database: RootDatabase<Buffer>,
  file: LmdbFile,
): Promise<Map<string, number>> {
  const sizes = new Map<string, number>();
  // This keeps a server in another process from reusing the pages meanwhile.
  const snapshot = database.useReadTransaction();
  try {
    let count = 0;
    for (const [owner, bytes] of recordSizes(database, file)) {
      sizes.set(owner, (sizes.get(owner) ?? 0) + bytes);
      if (++count % SIZES_PER_STEP === 0) await yieldToEvents();
    }
    return sizes;
  } finally {
    snapshot.done();
  }
}

/** lmdb-js gives a value's length only by copying it, which is the last resort. */
function* recordSizes(
  database: RootDatabase<Buffer>,
  file: LmdbFile,
): Generator<[owner: string, bytes: number]> {
  if (!IS_LAYOUT_KNOWN) {
    for (const key of database.getKeys())
      yield [String([key].flat()[0]), database.getBinaryFast(key)?.length ?? 0];
    return;
  }
  for (const { key, bytes } of file.records(file.header())) {
    // A zero byte parts the items of a key.
    const end = key.indexOf(0);
    yield [key.toString("utf8", 0, end < 0 ? key.length : end), bytes];
  }
}
