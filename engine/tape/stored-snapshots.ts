import { createHash } from "node:crypto";
import type { Moment } from "../queries/past/moment";
import {
  type Snapshot,
  SNAPSHOT_LAYOUT,
  type SnapshotEntry,
  type SnapshotParts,
} from "../queries/past/snapshot";
import { writeIfRoom } from "./disk-room";
import { DueRemovals } from "./due-removals";
import { packDeflated, packValue, storedBytes, unpackDeflated, unpackValue } from "./record";
import type { StoreKey, Write } from "./store";
import type { ChunkStorage } from "./tape-chunk";

/** A definition whose snapshot would be larger has none. */
export const SNAPSHOT_BYTES_MAX = 4 * 2 ** 20;
/** No more are taken while this much waits for the disk. */
const UNSAVED_BYTES_MAX = 4 * SNAPSHOT_BYTES_MAX;

/** A snapshot's record: the pieces of each part, packed one by one so that each is one step to read. */
export class PackedSnapshot {
  readonly parts: Record<keyof SnapshotParts, Buffer[]> = {
    state: [],
    counts: [],
    windows: [],
    late: [],
  };
  bytes = 0;

  add(part: keyof SnapshotParts, piece: object): void {
    const packed = packDeflated(piece);
    this.parts[part].push(packed);
    this.bytes += packed.length;
  }
}

export interface StoredSnapshot extends SnapshotEntry {
  /** What it takes in the store. */
  readonly bytes: number;
}

interface Held extends StoredSnapshot {
  readonly series: string;
  /** Its record, until that is on disk. */
  unsaved: Buffer | null;
}

/** Names all that a definition's snapshots depend on, besides the events. */
export function seriesOf(definition: string, start: number, baseBytes: number): string {
  const parts = JSON.stringify([SNAPSHOT_LAYOUT, definition, start, baseBytes]);
  return createHash("sha256").update(parts).digest("hex").slice(0, 16);
}

/**
 * A tape's snapshots, in a series for each definition. They can all be done without, so they are
 * written apart from the trades, after those that they rest on, and a failure is no error.
 */
export class StoredSnapshots {
  bytes = 0;
  /** Rises when there is something to write. */
  revision = 0;
  readonly #storage: ChunkStorage;
  readonly #bySeries = new Map<string, Held[]>();
  readonly #removals = new DueRemovals();

  constructor(storage: ChunkStorage) {
    this.#storage = storage;
  }

  /** Their keys say all that is needed. Those that `isOnTape` denies are removed. */
  load(isOnTape: (moment: Moment) => boolean): void {
    for (const key of this.#storage.store.keys(this.#prefix)) {
      const [series, end, clock, bytes] = key.slice(-4) as [string, number, number, number];
      if (isOnTape({ end, clock })) this.#hold(series, { end, clock }, bytes, null);
      else this.#removals.add(key);
    }
  }

  /** Oldest first. */
  of(series: string): readonly StoredSnapshot[] {
    return this.#bySeries.get(series) ?? [];
  }

  get isBackedUp(): boolean {
    return this.#unsaved().reduce((sum, { bytes }) => sum + bytes, 0) >= UNSAVED_BYTES_MAX;
  }

  /** It must be later than the others of its series. Answers false if it takes more than `roomBytes`. */
  add(series: string, moment: Moment, { parts }: PackedSnapshot, roomBytes: number): boolean {
    const record = packValue(parts);
    const bytes = storedBytes(record.length);
    if (bytes > roomBytes) return false;
    this.#hold(series, moment, bytes, record);
    this.revision++;
    return true;
  }

  keepOnly(series: ReadonlySet<string>): void {
    for (const [each, held] of this.#bySeries)
      if (!series.has(each)) for (const snapshot of held) this.#remove(snapshot);
  }

  /** Removes the oldest, until at least so much is freed or none is left. */
  free(bytes: number): void {
    if (bytes <= 0) return;
    const bytesMax = this.bytes - bytes;
    for (const snapshot of this.#all().sort((one, other) => one.end - other.end))
      if (this.bytes > bytesMax) this.#remove(snapshot);
  }

  /** Before the trades' commit, which may need the room. */
  writeRemovals(): Promise<void> {
    return this.#removals.write(this.#storage.store);
  }

  /** After the commit of the events before position `end`. What can't be written is given up. */
  async writeUpTo(end: number): Promise<void> {
    const due = this.#unsaved().filter((snapshot) => snapshot.end <= end);
    if (due.length === 0) return;
    try {
      const writes = due.map((snapshot): Write => [this.#keyOf(snapshot), snapshot.unsaved]);
      await writeIfRoom(this.#storage.store, writes);
      for (const snapshot of due) snapshot.unsaved = null;
    } catch {
      for (const snapshot of due) this.#remove(snapshot);
    }
  }

  #hold(series: string, { end, clock }: Moment, bytes: number, unsaved: Buffer | null): void {
    const held: Held = { series, end, clock, bytes, unsaved, open: () => this.#open(held) };
    const others = this.#bySeries.get(series);
    if (others) others.push(held);
    else this.#bySeries.set(series, [held]);
    this.bytes += bytes;
  }

  #open(held: Held): Snapshot | null {
    const record = held.unsaved ?? this.#storage.store.record(this.#keyOf(held));
    const parts = unpackValue<PackedSnapshot["parts"]>(record);
    if (!parts) {
      this.#remove(held);
      return null;
    }
    const piecesOf = <Piece>(packed: Buffer[]): Iterable<Piece> => ({
      *[Symbol.iterator]() {
        for (const piece of packed) yield unpackDeflated<Piece>(piece);
      },
    });
    return {
      position: held.end,
      state: piecesOf(parts.state),
      counts: piecesOf(parts.counts),
      windows: piecesOf(parts.windows),
      late: piecesOf(parts.late),
    };
  }

  #remove(held: Held): void {
    const series = this.#bySeries.get(held.series);
    if (!series?.includes(held)) return;
    const rest = series.filter((each) => each !== held);
    if (rest.length > 0) this.#bySeries.set(held.series, rest);
    else this.#bySeries.delete(held.series);
    this.bytes -= held.bytes;
    // Also for an unsaved one, which may be on its way to the disk.
    this.#removals.add(this.#keyOf(held));
    this.revision++;
  }

  #all(): Held[] {
    return [...this.#bySeries.values()].flat();
  }

  #unsaved(): Held[] {
    return this.#all().filter(({ unsaved }) => unsaved);
  }

  get #prefix(): StoreKey {
    return [...this.#storage.keys.all, "snapshot"];
  }

  #keyOf({ series, end, clock, bytes }: Held): StoreKey {
    return [...this.#prefix, series, end, clock, bytes];
  }
}
