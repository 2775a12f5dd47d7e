import { type Missing, runSteps, type Steps } from "../queries/tape-view";
import { countWhile } from "../time/search";
import type { TradeBatch } from "../trades/batch";
import { nounsFor } from "../trades/nouns";
import type { SymbolTable } from "../trades/symbols";
import { Admission } from "./admission";
import { Bases } from "./bases";
import { serveTape, type TapeIdentity } from "./catalog";
import { ChunkIndex } from "./chunk-index";
import { type Extents, spansOf } from "./chunk-summary";
import { Completeness } from "./completeness";
import { KeptView } from "./kept-view";
import { RecentTimes } from "./reached-time";
import { packValue, storedBytes } from "./record";
import {
  afterTrim,
  cutNotice,
  isTrimDue,
  SIZE_SHARES,
  type TapeMeasures,
  TRIM_SHARE,
} from "./retention";
import type { Store } from "./store";
import { StoredKlines } from "./stored-klines";
import { StoredSnapshots } from "./stored-snapshots";
import { type ChunkStorage, TapeChunk } from "./tape-chunk";
import { loadTape } from "./tape-loader";
import { type TapeOptions, tapeSettings, type TapeSettings } from "./tape-options";
import { recover } from "./tape-recovery";
import { TapeWriter } from "./tape-writer";
import { Turns } from "./turns";

export type { TapeOptions };

/** Every admitted trade of one source, in order of arrival. Only recent chunks are in memory. */
export class Tape {
  readonly identity: TapeIdentity;
  readonly symbols: SymbolTable;
  readonly admission: Admission;
  readonly completeness: Completeness;
  readonly snapshots: StoredSnapshots;
  readonly klines: StoredKlines;
  readonly index: ChunkIndex;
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

  readonly #options: TapeSettings;
  readonly #storage: ChunkStorage;
  readonly #chunks: TapeChunk[];
  readonly #writer: TapeWriter;
  readonly #recentTimes: RecentTimes;
  readonly #commits = new Turns();
  /** Of the view that `dueView` has prepared, until its trim. */
  #nextExtents: Extents | null = null;
  #headBytes = 0;

  /** Reading what is stored takes seconds for a long tape of many symbols, so it is done in steps. */
  static *open(store: Store, identity: TapeIdentity, options: Partial<TapeOptions>): Steps<Tape> {
    return new Tape(store, identity, options, yield* loadTape(store, identity));
  }

  /** Opens the tape of that identity. Nothing is written before `commit`. */
  constructor(
    store: Store,
    identity: TapeIdentity,
    options: Partial<TapeOptions> = {},
    loaded = runSteps(loadTape(store, identity)),
  ) {
    const { state, storage } = loaded;
    this.#options = tapeSettings(options);
    this.identity = identity;
    this.symbols = storage.symbols;
    this.completeness = new Completeness(state?.completeness);
    this.storedSplits = state?.splits ?? [];
    this.ignored = state?.ignored ?? 0;
    this.rejected = state?.rejected ?? 0;
    this.#storage = storage;
    this.snapshots = new StoredSnapshots(storage);
    const klineBytesMax = this.#options.sizeBytesMax * SIZE_SHARES.klinesMax;
    this.klines = new StoredKlines(storage, klineBytesMax, () => this.#fitShortCuts());
    if (!identity.fresh) this.klines.load();
    storage.onDamage = (chunk) => {
      // If its summary has gone too, nothing tells which times it held.
      if (chunk.spans().length === 0)
        this.completeness.addBlindSpot({ from: -Infinity, to: chunk.lastArrival });
      this.#lose(chunk, "damaged on disk");
    };
    this.#chunks = loaded.chunks;
    this.index = new ChunkIndex(storage, loaded, !identity.fresh);
    this.end = loaded.end;
    this.view = new KeptView(this, loaded.head, loaded.bases, loaded.extents);
    this.#writer = new TapeWriter(
      this.#storage,
      { ...loaded, view: this.view },
      serveTape(store, identity),
      this.#options.pieceBytesMax,
    );
    this.admission = new Admission({
      symbols: this.symbols,
      snapshot: state?.admission ?? undefined,
    });
    this.clock = Math.max(this.admission.clock, this.#chunks.at(-1)?.lastArrival ?? -Infinity);
    this.#recentTimes = new RecentTimes(state?.recentTimes);

    // Snapshots use the symbol numbers that were stored in the state.
    const ends = new Map(
      state ? loaded.chunks.map(({ end, lastArrival }) => [end, lastArrival]) : [],
    );
    if (!identity.fresh) this.snapshots.load(({ end, clock }) => ends.get(end) === clock);
    for (const message of recover(this, loaded)) this.#options.onDamage(message);
    for (const { chunk, spot } of loaded.holes) {
      this.completeness.addBlindSpot({ ...spot, to: spot.to === Infinity ? this.clock : spot.to });
      this.#lose(chunk, "damaged on disk");
    }
    this.#adoptView();
  }

  /** About what all of its records take in the store, once they are committed. */
  get bytes(): number {
    const optionalBytes = this.#storage.digestBytes + this.snapshots.bytes + this.klines.bytes;
    return this.#tradeBytes + this.view.bases.bytes + optionalBytes;
  }

  get roomBytes(): number {
    return this.#options.sizeBytesMax - this.bytes;
  }

  get #tradeBytes(): number {
    return this.#storage.chunkBytes + this.#writer.bytes + this.#headBytes;
  }

  get unsavedBytes(): number {
    return this.#writer.unsavedBytes;
  }

  /** Adds rows `[from, to)` of a batch that `admission` has admitted. */
  append(batch: TradeBatch, from = 0, to = batch.length): void {
    const { chunkEvents, retainMs } = this.#options;
    this.#recentTimes.add(batch, from, to);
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

  missing(symbol: string): Missing {
    return { spans: this.completeness.spans(symbol), firstTime: this.extents().firstTime(symbol) };
  }

  /** The event times that each symbol's kept trades cover. */
  extents(): Extents {
    const { extents } = this.view;
    while (extents.end < this.end) {
      const chunk = this.chunkAt(extents.end);
      const from = extents.end - chunk.start;
      extents.add(chunk.sealed ? chunk.spans() : spansOf(chunk.events(), from), chunk.end);
    }
    return extents;
  }

  /** What a user must be told of what retention has dropped. A live tape is expected to lose its start. */
  notices(): string[] {
    return this.#isRecording && this.view.start > 0
      ? [cutNotice(this.view.head, this.identity.events)]
      : [];
  }

  get #isRecording(): boolean {
    return this.identity.fresh?.kind === "recording";
  }

  get #measures(): TapeMeasures {
    const [chunks, time] = [this.#chunks, this.#recentTimes.median];
    const { start, cut } = this.view.head;
    return {
      chunks,
      tradeBytes: this.#tradeBytes,
      time,
      isRecording: this.#isRecording,
      isFromFormat1: start < this.#storage.format1End && cut?.sizeBytesMax === undefined,
    };
  }

  get isTrimDue(): boolean {
    return isTrimDue(this.#measures, this.#options);
  }

  /** Its trades have all the room that they may take, so the source should wait for the trim. */
  get isFull(): boolean {
    return this.#tradeBytes >= this.#options.sizeBytesMax * SIZE_SHARES.tradesMax && this.isTrimDue;
  }

  /** What the bases of all definitions may take together. */
  get baseBytesMax(): number {
    return this.#options.sizeBytesMax * SIZE_SHARES.basesMax;
  }

  /** The view that a trim would leave, or null if none is due. Fill in its bases, then `trim`. */
  *dueView(): Steps<KeptView | null> {
    if (!this.isTrimDue) return null;
    const { head, extents } = yield* afterTrim(this.#measures, this.view.head, this.#options);
    this.#nextExtents = extents;
    return new KeptView(this, head, new Bases(this.#storage, head.start), extents);
  }

  /** Drops all that lies before the view. The next commit stores its head and bases. */
  trim(view: KeptView): void {
    const kept = this.#chunks.findIndex((chunk) => chunk.start >= view.start);
    const dropped = this.#chunks.splice(0, kept);
    for (const chunk of dropped) {
      if (chunk.lost) this.lostEvents -= chunk.length;
      chunk.resize(0, 0);
    }
    this.#writer.drop(dropped, view);
    this.completeness.dropBefore(view.start, view.newestDropped);
    this.view = view;
    this.#nextExtents = null;
    this.snapshots.free(Infinity);
    this.#adoptView();
  }

  /** Stores the events together with the source's read positions. It may be retried if it fails. */
  async commit(splits: () => unknown[] = () => []): Promise<void> {
    if (!this.identity.fresh) this.admission.limitIdRanges(this.#options.idRangesMax);
    await this.#commits.take(async () => {
      await this.snapshots.writeRemovals();
      await this.klines.writeRemovals();
      const { end } = this;
      await this.#writer.commit(this.#chunks.at(-1), {
        end,
        symbols: this.symbols.names,
        admission: this.identity.fresh ? null : this.admission.snapshot(),
        splits: splits(),
        ignored: this.ignored,
        rejected: this.rejected,
        completeness: this.completeness.stored,
        recentTimes: this.#recentTimes.times,
      });
      this.#fitShortCuts();
      await this.snapshots.writeUpTo(end);
      await this.klines.writeNew();
    });
  }

  #adoptView(): void {
    const { start, head, bases } = this.view;
    bases.close();
    this.#headBytes = start > 0 ? storedBytes(packValue(head).length) : 0;
    this.#fitShortCuts();
  }

  /** Klines, digests and snapshots, in that order, get only the room that is left. */
  #fitShortCuts(): void {
    const { sizeBytesMax } = this.#options;
    this.snapshots.free(-this.roomBytes);
    this.klines.free(-this.roomBytes - this.#storage.digestBytes);
    // As after a start with a lower size: only the trim can help, and it makes room for some.
    if (this.#tradeBytes > sizeBytesMax) return;
    let excess = -this.roomBytes;
    for (const chunk of this.#chunks) {
      if (excess <= 0 || this.#storage.digestBytes === 0) return;
      excess -= chunk.digestBytes;
      if (chunk.digestBytes > 0) this.#writer.dropDigest(chunk);
    }
  }

  #seal(chunk: TapeChunk): void {
    const spans = chunk.seal();
    // While the spans are at hand, so that `extents` never has many summaries to read.
    for (const extents of [this.view.extents, this.#nextExtents]) {
      if (extents && extents.end >= chunk.start) extents.add(spans, chunk.end);
    }
    const { unsaved } = this.#writer;
    unsaved.push(chunk);
    this.#fitShortCuts();
    while (this.unsavedBytes > this.#options.unsavedBytesMax) {
      const digested = unsaved.find(({ digestBytes }) => digestBytes > 0);
      if (digested) {
        this.#writer.dropDigest(digested);
        continue;
      }
      const oldest = unsaved.find(({ lost }) => !lost)!;
      oldest.giveUp();
      this.#lose(oldest, "never saved");
    }
  }

  #lose(chunk: TapeChunk, how: string): void {
    chunk.lost = true;
    this.lostEvents += chunk.length;
    // They hold trades that a replay now lacks.
    this.snapshots.free(Infinity);
    this.completeness.addLost(chunk.start, chunk.spans());
    const which = `${nounsFor(this.identity.events).Trades} ${chunk.start + 1} to ${chunk.end} of the tape`;
    this.#options.onDamage(`${which} were ${how}. Their windows are marked incomplete.`);
  }
}
