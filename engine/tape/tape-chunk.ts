import { type Digest, digestRows } from "../queries/pipeline/digest";
import { timelineOf } from "../queries/pipeline/timeline";
import type { Chunk } from "../queries/tape-view";
import { TradeBatch } from "../trades/batch";
import type { SymbolTable } from "../trades/symbols";
import type { TapeKeys } from "./catalog";
import { decodeChunk, encodeChunk } from "./chunk-codec";
import { type ChunkSummary, spansOf, summarize, type SymbolSpan, withSizes } from "./chunk-summary";
import { DigestDecoder, encodeDigest } from "./digest-codec";
import { isSound, unpackValue } from "./record";
import type { Store, StoreKey } from "./store";

/** Chunks kept decoded. Past this, the batch of the least recently used one is reused. */
const DECODED_CHUNKS_MAX = 4;

/** What the chunks of one tape share. */
export class ChunkStorage {
  readonly store: Store;
  readonly keys: TapeKeys;
  readonly symbols: SymbolTable;
  readonly noEvents: TradeBatch;
  readonly digests: DigestDecoder;
  /** By symbol, the newest time in any chunk that has been sealed. */
  readonly newest: number[] = [];
  /** No event in a chunk that has been sealed or loaded is later. */
  newestTime = -Infinity;
  /** What the kept, sealed chunks take in the store, and what their digests take. */
  chunkBytes = 0;
  digestBytes = 0;
  /** Where the chunks that format 1 sealed end. */
  format1End = 0;
  onDamage: (chunk: TapeChunk) => void = () => {};
  readonly #decoded = new Map<TapeChunk, TradeBatch>();

  constructor(store: Store, keys: TapeKeys, symbols: SymbolTable) {
    this.store = store;
    this.keys = keys;
    this.symbols = symbols;
    this.noEvents = new TradeBatch(symbols, 0);
    this.digests = new DigestDecoder(symbols);
  }

  raiseNewest(symbolName: string, time: number): void {
    const symbol = this.symbols.intern(symbolName);
    this.newest[symbol] = Math.max(time, this.newest[symbol] ?? -Infinity);
    this.newestTime = Math.max(this.newestTime, time);
  }

  find(chunk: TapeChunk): TradeBatch | undefined {
    const batch = this.#decoded.get(chunk);
    if (batch) this.keep(chunk, batch);
    return batch;
  }

  keep(chunk: TapeChunk, batch: TradeBatch): void {
    this.#decoded.delete(chunk);
    this.#decoded.set(chunk, batch);
  }

  /** An empty batch. Columns are used again, so that a replay makes no garbage. */
  spare(): TradeBatch {
    if (this.#decoded.size < DECODED_CHUNKS_MAX) return new TradeBatch(this.symbols);
    const [chunk, batch] = this.#decoded.entries().next().value!;
    this.#decoded.delete(chunk);
    batch.clear();
    return batch;
  }
}

export interface ChunkRecords {
  record: Buffer | null;
  digest: Buffer | null;
  summary: ChunkSummary;
}

export class TapeChunk implements Chunk {
  readonly start: number;
  readonly newestBefore: number;
  length = 0;
  /** What its events and summary take in the store, once it is sealed. Change it with `resize`. */
  bytes = 0;
  digestBytes = 0;
  lastArrival = -Infinity;
  /** Its newest event time, strays aside, once it is sealed. */
  reachedTime = Infinity;
  /** Its events were damaged on disk, or given up while commits were failing. */
  lost = false;
  /** Its encoded records, held from when it is sealed until they are on disk. */
  unsaved: ChunkRecords | null = null;
  readonly #storage: ChunkStorage;
  #open: TradeBatch | null = null;
  #checked = false;
  #hasDigest: boolean | undefined;

  /** Without a summary it is a new, open chunk. */
  constructor(
    storage: ChunkStorage,
    start: number,
    stored?: Omit<ChunkSummary, "sealed" | "spans">,
  ) {
    this.#storage = storage;
    this.start = start;
    this.newestBefore = storage.newestTime;
    if (!stored) {
      this.#open = storage.spare();
      return;
    }
    ({
      length: this.length,
      lastArrival: this.lastArrival,
      reachedTime: this.reachedTime,
    } = stored);
    this.resize(stored.chunkBytes, stored.digestBytes);
  }

  get sealed(): boolean {
    return this.#open === null;
  }

  get end(): number {
    return this.start + this.length;
  }

  append(batch: TradeBatch, from: number, to: number): void {
    this.#open!.append(batch, from, to);
    this.length += to - from;
    this.lastArrival = batch.arrival[to - 1]!;
  }

  /** Returns its spans. */
  seal(): SymbolSpan[] {
    const batch = this.#open!;
    const storage = this.#storage;
    const digested = digestRows(batch, 0, batch.length, storage.newest);
    const digest = digested && encodeDigest(digested, timelineOf(batch, 0, batch.length, digested));
    const record = encodeChunk(batch);
    const summary = summarize(batch, 0, true, record.length, digest?.length);
    for (const { symbol, newestTime } of summary.spans) storage.raiseNewest(symbol, newestTime);
    this.resize(summary.chunkBytes, summary.digestBytes);
    this.reachedTime = summary.reachedTime;
    this.unsaved = { record, digest, summary };
    this.#open = null;
    storage.keep(this, batch);
    return summary.spans;
  }

  /** Keeps the tape's totals in step. */
  resize(bytes: number, digestBytes: number): void {
    this.#storage.chunkBytes += bytes - this.bytes;
    this.#storage.digestBytes += digestBytes - this.digestBytes;
    this.bytes = bytes;
    this.digestBytes = digestBytes;
  }

  dropDigest(): void {
    if (this.unsaved) this.unsaved.digest = null;
    this.resize(this.bytes, 0);
  }

  /** Of an unsaved chunk, keeps only the summary. */
  giveUp(): void {
    const summary = withSizes(this.unsaved!.summary);
    this.unsaved = { record: null, digest: null, summary };
    this.resize(summary.chunkBytes, 0);
  }

  events(): TradeBatch {
    const storage = this.#storage;
    if (this.lost) return storage.noEvents;
    const decoded = this.#open ?? storage.find(this);
    if (decoded) return decoded;

    const record = this.#soundRecord();
    if (!record) return storage.noEvents;
    const batch = decodeChunk(record, storage.spare());
    storage.keep(this, batch);
    return batch;
  }

  digest(): Digest | null {
    const { keys, digests } = this.#storage;
    // Checks the events' record too, so that damage is found even if only digests are read.
    if (this.lost || this.digestBytes === 0 || !(this.#checked || this.#soundRecord())) return null;
    const record = this.unsaved ? this.unsaved.digest : this.#stored(keys.digests);
    return record && (this.#hasDigest ??= isSound(record)) ? digests.decode(record) : null;
  }

  /** Reports any damage to its events, without decoding them. */
  verify(): void {
    if (this.sealed && !this.lost && !this.#checked) this.#soundRecord();
  }

  #stored(kind: StoreKey): Buffer | undefined {
    return this.#storage.store.record([...kind, this.start]);
  }

  #soundRecord(): Buffer | null {
    const storage = this.#storage;
    const record = this.unsaved?.record ?? this.#stored(storage.keys.events);
    if (record && (this.#checked ||= isSound(record))) return record;
    this.lost = true;
    storage.onDamage(this);
    return null;
  }

  /** Read from disk each time: with many symbols, all summaries together would be large. */
  spans(): SymbolSpan[] {
    const { keys } = this.#storage;
    if (this.#open) return spansOf(this.#open);
    const summary =
      this.unsaved?.summary ?? unpackValue<ChunkSummary>(this.#stored(keys.summaries));
    return summary?.spans ?? spansOf(this.events());
  }
}
