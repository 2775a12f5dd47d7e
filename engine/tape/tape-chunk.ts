import { type Digest, digestRows } from "../queries/pipeline/digest";
import type { Chunk } from "../queries/tape-view";
import { TradeBatch } from "../trades/batch";
import type { SymbolTable } from "../trades/symbols";
import type { TapeKeys } from "./catalog";
import { decodeChunk, encodeChunk } from "./chunk-codec";
import { type ChunkSummary, spansOf, summarize, type SymbolSpan } from "./chunk-summary";
import { DigestDecoder, encodeDigest } from "./digest-codec";
import { isSound } from "./record";
import type { Store } from "./store";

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
  length = 0;
  bytes = 0;
  lastArrival = -Infinity;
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
    if (stored)
      ({ length: this.length, bytes: this.bytes, lastArrival: this.lastArrival } = stored);
    else this.#open = storage.spare();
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

  seal(): void {
    const batch = this.#open!;
    const storage = this.#storage;
    const record = encodeChunk(batch);
    const summary = summarize(batch, 0, record, true);
    const digested = digestRows(batch, 0, batch.length, storage.newest);
    const digest = digested && encodeDigest(digested);
    for (const { symbol, newestTime } of summary.spans) storage.raiseNewest(symbol, newestTime);
    this.bytes = summary.bytes += digest?.length ?? 0;
    this.unsaved = { record, digest, summary };
    this.#open = null;
    storage.keep(this, batch);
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
    const { store, keys, digests } = this.#storage;
    // Checks the events' record too, so that damage is found even if only digests are read.
    if (this.lost || !this.sealed || !(this.#checked || this.#soundRecord())) return null;
    const record = this.unsaved ? this.unsaved.digest : store.record([...keys.digests, this.start]);
    return record && (this.#hasDigest ??= isSound(record)) ? digests.decode(record) : null;
  }

  #soundRecord(): Buffer | null {
    const storage = this.#storage;
    const record =
      this.unsaved?.record ?? storage.store.record([...storage.keys.events, this.start]);
    if (record && (this.#checked ||= isSound(record))) return record;
    this.lost = true;
    storage.onDamage(this);
    return null;
  }

  /** Read from disk each time: with many symbols, all summaries together would be large. */
  spans(): SymbolSpan[] {
    const { store, keys } = this.#storage;
    if (this.#open) return spansOf(this.#open);
    const summary =
      this.unsaved?.summary ?? store.value<ChunkSummary>([...keys.summaries, this.start]);
    return summary?.spans ?? spansOf(this.events());
  }
}
