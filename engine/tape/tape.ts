import type { Steps } from "../queries/tape-view";
import { countWhile } from "../time/search";
import type { TradeBatch } from "../trades/batch";
import { SymbolTable } from "../trades/symbols";
import { Admission } from "./admission";
import { serveTape, tapeId, type TapeIdentity, tapeKeys } from "./catalog";
import { Extents, spansOf } from "./chunk-summary";
import { Completeness } from "./completeness";
import { KeptView } from "./kept-view";
import { bytesOf, chunksToDrop, headAfter, type Retention, TRIM_SHARE } from "./retention";
import type { Store } from "./store";
import { ChunkStorage, TapeChunk } from "./tape-chunk";
import { loadChunks } from "./tape-loader";
import { emptyHead, type TapeHead, type TapeState } from "./tape-records";
import { TapeWriter } from "./tape-writer";
import { Turns } from "./turns";

export interface TapeOptions extends Retention {
  chunkEvents: number;
  /** Bounds memory while commits fail. Past it, the oldest unsaved chunk is lost, as a gap. */
  unsavedBytesMax: number;
  onDamage: (message: string) => void;
}

const DEFAULTS: TapeOptions = {
  retainMs: 24 * 3_600_000,
  sizeBytesMax: 2e9,
  chunkEvents: 16_384,
  unsavedBytesMax: 128 * 2 ** 20,
  onDamage() {},
};

/** Ids with holes between them would otherwise make memory, and every commit, grow for ever. */
const ID_RANGES_MAX = 2 ** 17;

/** Every admitted trade of one source, in order of arrival. Only recent chunks are in memory. */
export class Tape {
  readonly identity: TapeIdentity;
  readonly symbols: SymbolTable;
  readonly admission: Admission;
  readonly completeness: Completeness;
  /** The source's read positions at the commit that this tape was opened from. */
  readonly storedSplits: unknown[];
  /** What queries read. Retention replaces it. */
  view: KeptView;
  end: number;
  clock: number;
  ended = false;
  ignored: number;
  rejected: number;
  lostEvents = 0;

  readonly #options: TapeOptions;
  readonly #storage: ChunkStorage;
  readonly #chunks: TapeChunk[];
  readonly #writer: TapeWriter;
  #extents: Extents;
  #extentsEnd: number;
  readonly #commits = new Turns();

  /** Opens the tape of that identity. Nothing is written before `commit`. */
  constructor(store: Store, identity: TapeIdentity, options: Partial<TapeOptions> = {}) {
    const given = Object.entries(options).filter(([, value]) => value !== undefined);
    this.#options = { ...DEFAULTS, ...Object.fromEntries(given) };
    this.identity = identity;
    const keys = tapeKeys(tapeId(identity));
    const state = identity.fresh ? undefined : store.value<TapeState>(keys.state);
    const head = identity.fresh ? undefined : store.value<TapeHead>(keys.head);
    this.symbols = new SymbolTable(state?.symbols);
    this.completeness = new Completeness(state?.completeness);
    this.storedSplits = state?.splits ?? [];
    this.ignored = state?.ignored ?? 0;
    this.rejected = state?.rejected ?? 0;
    this.#storage = new ChunkStorage(store, keys, this.symbols);
    this.#storage.onDamage = (chunk) => this.#lose(chunk, "damaged on disk");

    const headIsDamaged = !identity.fresh && !head && store.has(keys.head);
    const { chunks, pieces, extents, holes } = identity.fresh
      ? { chunks: [], pieces: [], extents: new Extents(), holes: [] }
      : loadChunks(this.#storage, headIsDamaged ? undefined : (head?.start ?? 0), state?.end);
    this.#chunks = chunks;
    this.#extents = extents;
    this.end = this.#extentsEnd = chunks.at(-1)?.end ?? 0;
    this.#writer = new TapeWriter(this.#storage, pieces, this.end, serveTape(store, identity));
    this.view = new KeptView(this, head ?? emptyHead(chunks[0]?.start));
    for (const { symbol, newest } of this.view.origin) this.#storage.raiseNewest(symbol, newest);
    // Bases use the symbol numbers that were stored in the state, so they are useless without it.
    if (!state) head?.bases.clear();
    this.admission = new Admission({
      symbols: this.symbols,
      snapshot: state?.admission ?? undefined,
    });
    if (!state && chunks.length > 0) this.#recoverAdmission();
    this.clock = this.admission.clock;

    for (const { chunk, spot } of holes) {
      this.completeness.addBlindSpot({ ...spot, to: spot.to === Infinity ? this.clock : spot.to });
      this.#lose(chunk, "damaged on disk");
    }
    if (headIsDamaged) this.#recoverHead();
  }

  get bytes(): number {
    return bytesOf(this.#chunks);
  }

  get unsavedBytes(): number {
    return this.#writer.unsavedBytes;
  }

  /** Adds rows `[from, to)` of a batch that `admission` has admitted. */
  append(batch: TradeBatch, from = 0, to = batch.length): void {
    const { chunkEvents, retainMs } = this.#options;
    while (from < to) {
      let chunk = this.#chunks.at(-1);
      // A slow feed's chunk is sealed early, or retention could never drop it.
      const opened = chunk?.sealed === false ? chunk.events().arrival[0]! : Infinity;
      if (batch.arrival[from]! - opened > retainMs * TRIM_SHARE) this.#seal(chunk!);
      if (!chunk || chunk.sealed)
        this.#chunks.push((chunk = new TapeChunk(this.#storage, this.end)));
      const rows = Math.min(to - from, Math.max(1, chunkEvents - chunk.length));
      chunk.append(batch, from, (from += rows));
      this.end += rows;
      this.clock = Math.max(this.clock, chunk.lastArrival);
      if (chunk.length >= chunkEvents) this.#seal(chunk);
    }
  }

  /** Promises that no later event arrives before `now`. */
  tick(now: number): void {
    this.admission.raiseClock(now);
    this.clock = Math.max(this.clock, now);
  }

  chunkAt(position: number): TapeChunk {
    const chunks = this.#chunks;
    const chunk = chunks[countWhile(chunks.length, (at) => chunks[at]!.start <= position) - 1];
    if (chunk && position < chunk.end) return chunk;
    throw new RangeError(`Position ${position} is not on the tape.`);
  }

  isIncomplete(symbol: string, start: number, end: number): boolean {
    return this.completeness.lacks(symbol, start, end);
  }

  /** The event times that each symbol's kept trades cover. */
  extents(): Extents {
    while (this.#extentsEnd < this.end) {
      const chunk = this.chunkAt(this.#extentsEnd);
      const from = this.#extentsEnd - chunk.start;
      this.#extents.add(chunk.sealed ? chunk.spans() : spansOf(chunk.events(), from));
      this.#extentsEnd = chunk.end;
    }
    return this.#extents;
  }

  /** The view that a trim would leave, or null if none is due. Fill in its bases, then `trim`. */
  *dueView(): Steps<KeptView | null> {
    const dropped = chunksToDrop(this.#chunks, this.#options);
    if (dropped.length === 0) return null;
    yield 0;
    return new KeptView(this, headAfter(this.view.head, dropped));
  }

  get isTrimDue(): boolean {
    return chunksToDrop(this.#chunks, this.#options).length > 0;
  }

  /** It has reached its size and a trim is due, so the source should wait for that. */
  get isFull(): boolean {
    return this.bytes >= this.#options.sizeBytesMax && this.isTrimDue;
  }

  /** What the bases of all definitions may take together. */
  get baseBytesMax(): number {
    return this.#options.sizeBytesMax * TRIM_SHARE;
  }

  /** Drops all that lies before the view. The next commit stores its head in the same transaction. */
  trim(view: KeptView): void {
    const kept = this.#chunks.findIndex((chunk) => chunk.start >= view.start);
    const dropped = this.#chunks.splice(0, kept);
    for (const chunk of dropped) if (chunk.lost) this.lostEvents -= chunk.length;
    this.#writer.drop(dropped, view.head);
    this.completeness.dropBefore(view.start, view.newestDropped);
    this.view = view;
    this.#extents = new Extents();
    this.#extentsEnd = view.start;
  }

  /** Stores the events together with the source's read positions. It may be retried if it fails. */
  commit(splits: () => unknown[] = () => []): Promise<void> {
    if (!this.identity.fresh) this.admission.limitIdRanges(ID_RANGES_MAX);
    return this.#commits.take(() =>
      this.#writer.commit(this.#chunks.at(-1), {
        end: this.end,
        symbols: this.symbols.names,
        admission: this.identity.fresh ? null : this.admission.snapshot(),
        splits: splits(),
        ignored: this.ignored,
        rejected: this.rejected,
        completeness: this.completeness.stored,
      }),
    );
  }

  #seal(chunk: TapeChunk): void {
    chunk.seal();
    this.#writer.unsaved.push(chunk);
    while (this.unsavedBytes > this.#options.unsavedBytesMax) {
      const oldest = this.#writer.unsaved.find(({ unsaved }) => unsaved?.record)!;
      oldest.unsaved!.record = oldest.unsaved!.digest = null;
      oldest.bytes = oldest.unsaved!.summary.bytes = 0;
      this.#lose(oldest, "never saved");
    }
  }

  #lose(chunk: TapeChunk, how: string): void {
    chunk.lost = true;
    this.lostEvents += chunk.length;
    this.completeness.addLost(chunk.start, chunk.spans());
    const which = `Trades ${chunk.start + 1} to ${chunk.end} of the tape`;
    this.#options.onDamage(`${which} were ${how}. Their windows are marked incomplete.`);
  }

  #recoverAdmission(): void {
    for (const chunk of this.#chunks) {
      const copy = this.#storage.spare();
      copy.append(chunk.events());
      this.admission.admit(copy);
    }
    this.#options.onDamage("The tape's state was damaged, and has been rebuilt from its trades.");
  }

  #recoverHead(): void {
    const firstTimes = this.extents()
      .list()
      .map((extent) => extent.firstTime);
    this.completeness.addBlindSpot({ from: -Infinity, to: Math.max(...firstTimes) });
    this.#options.onDamage(
      "The record of what retention has dropped was damaged. The oldest windows are marked incomplete.",
    );
  }
}
