import { isSound, packDeflated, storedBytes, unpackDeflated } from "./record";
import type { StoreKey, Write } from "./store";
import type { ChunkStorage } from "./tape-chunk";
import type { BaseEntry, StoredHead } from "./tape-records";

interface PackedBase extends BaseEntry {
  /** Its packed pieces, held until they are on disk. */
  unsaved: Buffer[] | null;
}

/** What a base's entry adds to the head, apart from its definition's text. */
const ENTRY_BYTES = 40;

/** Each definition's state at one cut of a tape, by the definition's text, in packed pieces. */
export class Bases {
  /** Rises when the stored head no longer lists these bases as they are. */
  revision = 0;
  readonly #storage: ChunkStorage | null;
  readonly #start: number;
  readonly #byDefinition = new Map<string, PackedBase>();
  #nextNumber = 0;
  #isClosed = false;

  /** With no storage, the pieces stay in memory. */
  constructor(storage: ChunkStorage | null, start: number) {
    this.#storage = storage;
    this.#start = start;
  }

  /** Takes up the bases of a stored head. Returns how many were left out for a bad piece. */
  load({ bases, baseEntries }: StoredHead): number {
    for (const [definition, wholeBase] of bases ?? []) {
      if (wholeBase) this.add(definition, wholeBase);
    }
    let damaged = 0;
    for (const [definition, entry] of baseEntries ?? []) {
      const base: PackedBase = { ...entry, unsaved: null };
      if (this.#keysOf(base).every((key) => isSound(this.#storage!.store.record(key))))
        this.#byDefinition.set(definition, base);
      else damaged++;
    }
    if (bases || damaged > 0) this.revision++;
    return damaged;
  }

  get bytes(): number {
    let bytes = 0;
    for (const base of this.#byDefinition.values()) bytes += base.bytes;
    return bytes;
  }

  bytesOf(definition: string): number {
    return this.#byDefinition.get(definition)?.bytes ?? 0;
  }

  add(definition: string, piece: object): void {
    if (this.#isClosed) throw new Error("A base can be added to only before its trim.");
    const record = packDeflated(piece);
    let base = this.#byDefinition.get(definition);
    if (!base) {
      const bytes = ENTRY_BYTES + Buffer.byteLength(definition);
      base = { number: this.#nextNumber++, pieces: 0, bytes, unsaved: [] };
      this.#byDefinition.set(definition, base);
    }
    base.unsaved!.push(record);
    base.pieces++;
    base.bytes += storedBytes(record.length);
  }

  /** From now on they may be committed, so a base that grew could be stored in part. */
  close(): void {
    this.#isClosed = true;
  }

  remove(definition: string): void {
    if (this.#byDefinition.delete(definition)) this.revision++;
  }

  pieces<Piece>(definition: string): Iterable<Piece> | null {
    const base = this.#byDefinition.get(definition);
    return base ? { [Symbol.iterator]: () => this.#unpack<Piece>(base) } : null;
  }

  *#unpack<Piece>(base: PackedBase): Generator<Piece> {
    for (let at = 0; at < base.pieces; at++) {
      const record = base.unsaved?.[at] ?? this.#storage!.store.record(this.#keyOf(base, at));
      if (!isSound(record))
        throw new RangeError(`The base at position ${this.#start} is no longer on the tape.`);
      yield unpackDeflated<Piece>(record);
    }
  }

  /** What the head stores of them. */
  entries(): Map<string, BaseEntry> {
    return new Map(
      [...this.#byDefinition].map(([definition, { number, pieces, bytes }]) => [
        definition,
        { number, pieces, bytes },
      ]),
    );
  }

  /** Removes every stored piece but those of these bases: of earlier cuts, and of dropped bases. */
  removals(): Write[] {
    const saved = [...this.#byDefinition.values()].filter(({ unsaved }) => !unsaved);
    const numbers = new Set<unknown>(saved.map(({ number }) => number));
    return this.#storage!.store.keys(this.#prefix)
      .filter((key) => key.at(-3) !== this.#start || !numbers.has(key.at(-2)))
      .map((key) => [key, null]);
  }

  /** Stores the pieces that are in memory. Call `markSaved` once they are on disk. */
  writes(): Write[] {
    return [...this.#byDefinition.values()].flatMap((base) =>
      (base.unsaved ?? []).map((record, at): Write => [this.#keyOf(base, at), record]),
    );
  }

  markSaved(): void {
    for (const base of this.#byDefinition.values()) base.unsaved = null;
  }

  get #prefix(): StoreKey {
    return [...this.#storage!.keys.all, "base"];
  }

  /** With the cut in the key, a view that a trim has replaced can't read its successor's pieces. */
  #keyOf({ number }: BaseEntry, piece: number): StoreKey {
    return [...this.#prefix, this.#start, number, piece];
  }

  #keysOf(base: BaseEntry): StoreKey[] {
    return Array.from({ length: base.pieces }, (_, piece) => this.#keyOf(base, piece));
  }
}
