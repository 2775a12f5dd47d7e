import { KlinePage, type PageContents, pageKey, type PageName } from "../queries/klines/kline-page";
import { writeIfRoom } from "./disk-room";
import { DueRemovals } from "./due-removals";
import { isSound, packDeflated, storedBytes, unpackDeflated } from "./record";
import type { StoreKey, Write } from "./store";
import type { ChunkStorage } from "./tape-chunk";

/** Of `PageContents`. Pages of another layout are removed, and fetched again. */
const LAYOUT = 1;
/** Pages also stay in memory, packed, so that a full or small data folder doesn't make reads fetch without end. */
const MEMORY_BYTES_MAX = 32 * 2 ** 20;
const DECODED_PAGES_MAX = 32;

interface Packed {
  /** The page's klines are finished up to this time. */
  until: number;
  record: Buffer;
}

interface Stored {
  key: StoreKey;
  until: number;
  bytes: number;
  /** Its record, until that is on disk. */
  unsaved: Buffer | null;
}

/**
 * The pages of klines that have been fetched for a tape. They can be fetched again, so they are written
 * apart from the trades, and a failure is no error. Each map has the least recently used first.
 */
export class StoredKlines {
  /** What they take in the store. */
  bytes = 0;
  /** Rises when there is something to write. */
  revision = 0;
  readonly #storage: ChunkStorage;
  readonly #bytesMax: number;
  readonly #onGrowth: () => void;
  readonly #stored = new Map<string, Stored>();
  readonly #inMemory = new Map<string, Packed>();
  readonly #decoded = new Map<string, KlinePage>();
  #memoryBytes = 0;
  readonly #removals = new DueRemovals();

  constructor(storage: ChunkStorage, bytesMax: number, onGrowth: () => void) {
    this.#storage = storage;
    this.#bytesMax = bytesMax;
    this.#onGrowth = onGrowth;
  }

  /** Their keys say all that is needed. */
  load(): void {
    const prefix = this.#prefix;
    for (const key of this.#storage.store.keys(prefix)) {
      const [layout, symbol, ...numbers] = key.slice(prefix.length);
      const [intervalMs, start, until, bytes] = numbers as [number, number, number, number];
      const name = pageKey({ symbol: String(symbol), intervalMs, start });
      if (layout === LAYOUT) this.#hold(name, { key, until, bytes, unsaved: null });
      else this.#removals.add(key);
    }
    this.free(this.bytes - this.#bytesMax);
  }

  loadedUntil(page: PageName): number {
    const name = pageKey(page);
    return (this.#inMemory.get(name) ?? this.#stored.get(name))?.until ?? page.start;
  }

  /** Null if it is missing. A damaged one is removed. */
  page(page: PageName): KlinePage | null {
    const name = pageKey(page);
    const stored = touch(this.#stored, name);
    const packed = touch(this.#inMemory, name) ?? (stored && this.#readBack(name, stored));
    if (!packed) return null;
    let decoded = touch(this.#decoded, name);
    if (!decoded) {
      decoded = new KlinePage(unpackDeflated<PageContents>(packed.record), page.intervalMs);
      if (this.#decoded.set(name, decoded).size > DECODED_PAGES_MAX)
        this.#decoded.delete(this.#decoded.keys().next().value!);
    }
    return decoded;
  }

  /** It replaces what there was of the page. Unless `isSure`, it lasts only while the tape is open. */
  add(page: PageName, contents: PageContents, until: number, isSure: boolean): void {
    const name = pageKey(page);
    const record = packDeflated(contents);
    this.#keepInMemory(name, { until, record });
    const bytes = storedBytes(record.length);
    // One that can't fit by itself would only push out the others.
    if (!isSure || bytes > this.#bytesMax) return;
    const key = [...this.#prefix, LAYOUT, page.symbol, page.intervalMs, page.start, until, bytes];
    this.#hold(name, { key, until, bytes, unsaved: record });
    this.revision++;
    this.free(this.bytes - this.#bytesMax);
    this.#onGrowth();
  }

  /** Removes from the store until at least so much is freed, or none is left. */
  free(bytes: number): void {
    const bytesMax = this.bytes - bytes;
    for (const name of this.#stored.keys()) {
      if (this.bytes <= bytesMax) return;
      this.#remove(name);
    }
  }

  /** Before the trades' commit, which may need the room. */
  writeRemovals(): Promise<void> {
    return this.#removals.write(this.#storage.store);
  }

  /** What can't be written is given up. */
  async writeNew(): Promise<void> {
    // A removal that is still due may be of the very key that a page has got again.
    await this.writeRemovals();
    const due = [...this.#stored].filter(([, { unsaved }]) => unsaved);
    if (due.length === 0) return;
    try {
      const writes = due.map(([, { key, unsaved }]): Write => [key, unsaved]);
      await writeIfRoom(this.#storage.store, writes);
      for (const [, stored] of due) stored.unsaved = null;
    } catch {
      for (const [name, stored] of due) if (this.#stored.get(name) === stored) this.#remove(name);
    }
  }

  #readBack(name: string, { key, until, unsaved }: Stored): Packed | undefined {
    const record = unsaved ?? this.#storage.store.record(key);
    if (!isSound(record)) return void this.#remove(name);
    const packed = { until, record: Buffer.from(record) };
    this.#keepInMemory(name, packed);
    return packed;
  }

  #keepInMemory(name: string, packed: Packed): void {
    this.#forget(name);
    this.#inMemory.set(name, packed);
    this.#memoryBytes += storedBytes(packed.record.length);
    while (this.#memoryBytes > MEMORY_BYTES_MAX) this.#forget(this.#inMemory.keys().next().value!);
  }

  #forget(name: string): void {
    const packed = this.#inMemory.get(name);
    if (packed) this.#memoryBytes -= storedBytes(packed.record.length);
    this.#inMemory.delete(name);
    this.#decoded.delete(name);
  }

  #hold(name: string, stored: Stored): void {
    this.#remove(name);
    this.#stored.set(name, stored);
    this.bytes += stored.bytes;
  }

  #remove(name: string): void {
    const stored = this.#stored.get(name);
    if (!stored) return;
    this.#stored.delete(name);
    this.bytes -= stored.bytes;
    // Also for an unsaved one, which may be on its way to the disk.
    this.#removals.add(stored.key);
    this.revision++;
  }

  get #prefix(): StoreKey {
    return [...this.#storage.keys.all, "klines"];
  }
}

/** Makes it the most recently used. */
function touch<Value>(map: Map<string, Value>, name: string): Value | undefined {
  const value = map.get(name);
  if (value && map.delete(name)) map.set(name, value);
  return value;
}
