import { encodeChunk } from "./chunk-codec";
import { summarize } from "./chunk-summary";
import { upgradeFormat } from "./data-folder";
import { freeRoom, writeIfRoom } from "./disk-room";
import type { KeptView } from "./kept-view";
import { packValue, storedBytes } from "./record";
import type { Write } from "./store";
import type { ChunkRecords, ChunkStorage, TapeChunk } from "./tape-chunk";
import type { StoredHead, TapeHead, TapeState } from "./tape-records";

/** Some rows of the open chunk, stored as a small chunk of their own. */
export interface StoredPiece {
  start: number;
  bytes: number;
}

/** What is on disk when a tape is opened. */
export interface SavedTape {
  view: KeptView;
  end: number;
  pieces: StoredPiece[];
  stateBytes: number;
  /** The first positions of chunks that a trim dropped, and a crash kept it from removing. */
  leftovers: number[];
}

/**
 * Tracks the part of a tape that is not yet on disk. Each commit stores the open chunk's new rows
 * as a piece. The sealed chunk later replaces its pieces, so most events are written just twice.
 */
export class TapeWriter {
  /** Sealed chunks that are not yet on disk, oldest first. */
  unsaved: TapeChunk[] = [];
  readonly #storage: ChunkStorage;
  readonly #pieceBytesMax: number;
  /** Removals, and before the first commit the tape's entry in the catalog. */
  #waiting: Write[];
  #view: KeptView;
  #pieces: StoredPiece[];
  /** Kept as a total, since a slow feed has thousands of pieces. */
  #pieceBytes: number;
  #stateBytes: number;
  #savedEnd: number;
  /** The start of the stored head. */
  #savedStart: number;
  /** The last view whose head and bases were stored, and which revision of its bases. */
  #savedHead: { view: KeptView; revision: number };
  #hasCommitted = false;

  constructor(
    storage: ChunkStorage,
    saved: SavedTape,
    firstWrites: Write[],
    pieceBytesMax: number,
  ) {
    this.#storage = storage;
    this.#pieceBytesMax = pieceBytesMax;
    this.#view = saved.view;
    this.#pieces = saved.pieces;
    this.#stateBytes = saved.stateBytes;
    this.#savedEnd = saved.end;
    this.#savedStart = saved.view.start;
    this.#savedHead = { view: saved.view, revision: 0 };
    this.#waiting = [...firstWrites, ...this.#removals(saved.leftovers)];
    this.#pieceBytes = bytesOf(saved.pieces);
  }

  /** What the state and the pieces take. */
  get bytes(): number {
    return this.#stateBytes + this.#pieceBytes;
  }

  get unsavedBytes(): number {
    return this.unsaved.reduce(
      (bytes, chunk) => bytes + (chunk.lost ? 0 : chunk.bytes + chunk.digestBytes),
      0,
    );
  }

  drop(chunks: readonly TapeChunk[], view: KeptView): void {
    this.#view = view;
    this.unsaved = this.unsaved.filter((chunk) => chunk.start >= view.start);
    const stored = chunks.filter(({ unsaved }) => !unsaved).map(({ start }) => start);
    this.#waiting = this.#waiting.concat(this.#removals(stored));
  }

  dropDigest(chunk: TapeChunk): void {
    chunk.dropDigest();
    // Also for an unsaved chunk, which may be on its way to the disk.
    this.#waiting.push([[...this.#storage.keys.digests, chunk.start], null]);
  }

  /**
   * Stores what the tape holds at the time of the call. That is one transaction, unless the disk
   * has no room for it before the removals. Calls must not overlap.
   */
  async commit(last: TapeChunk | undefined, state: TapeState): Promise<void> {
    const { store, keys } = this.#storage;
    if (!this.#hasCommitted) upgradeFormat(store.folder);
    const [view, sealed] = [this.#view, [...this.unsaved]];
    const { revision } = view.bases;
    const headChanged = view !== this.#savedHead.view || revision !== this.#savedHead.revision;
    const { pieces, pieceWrites } = this.#nextPieces(last?.sealed ? undefined : last);
    const stateRecord = packValue(state);
    this.#stateBytes = storedBytes(stateRecord.length);

    const baseRemovals = headChanged || !this.#hasCommitted ? view.bases.removals() : [];
    await this.#write(view, baseRemovals, [
      ...pieceWrites,
      ...sealed.flatMap(({ start, unsaved }) => this.#chunkWrites(start, unsaved)),
      ...(headChanged ? [...view.bases.writes(), this.#headWrite(view, view.head)] : []),
      [keys.state, stateRecord],
    ]);

    this.#hasCommitted = true;
    if (headChanged) view.bases.markSaved();
    this.#savedHead = { view, revision };
    this.#savedStart = view.start;
    this.#savedEnd = state.end;
    this.#pieces = pieces;
    this.#pieceBytes = bytesOf(pieces);
    for (const chunk of sealed) chunk.unsaved = null;
    this.unsaved = this.unsaved.filter((chunk) => chunk.unsaved);
    // Retention may have dropped some of these while they were being written.
    const dropped = sealed.map(({ start }) => start).filter((start) => start < this.#view.start);
    this.#waiting = this.#waiting.concat(this.#removals(dropped));
  }

  /** The pieces after a commit, and the writes that make them so. */
  #nextPieces(open: TapeChunk | undefined): { pieces: StoredPiece[]; pieceWrites: Write[] } {
    let kept = this.#pieces.filter(({ start }) => open && start >= open.start);
    const added: { piece: StoredPiece; records: ChunkRecords }[] = [];
    if (open && open.end > this.#savedEnd) {
      // A piece of a few rows takes many times their size, so too many are joined into one.
      if (bytesOf(kept.slice(1)) > this.#pieceBytesMax) kept = [];
      const from = kept.length > 0 ? this.#savedEnd - open.start : 0;
      const record = encodeChunk(open.events(), from);
      const summary = summarize(open.events(), from, false, record.length);
      added.push({
        piece: { start: open.start + from, bytes: summary.chunkBytes },
        records: { record, digest: null, summary },
      });
    }
    const replaced = this.#pieces.slice(0, this.#pieces.length - kept.length);
    return {
      pieces: [...kept, ...added.map(({ piece }) => piece)],
      pieceWrites: [
        ...this.#removals(replaced.map(({ start }) => start)),
        ...added.flatMap(({ piece, records }) => this.#chunkWrites(piece.start, records)),
      ],
    };
  }

  async #write(view: KeptView, baseRemovals: Write[], writes: Write[]): Promise<void> {
    const { store } = this.#storage;
    const waiting = [...this.#waiting];
    try {
      await writeIfRoom(store, [...waiting, ...baseRemovals, ...writes]);
      this.#waiting.splice(0, waiting.length);
    } catch (error) {
      if (waiting.every(([, record]) => record)) throw error;
      await this.#removeFirst(view, waiting, baseRemovals);
      this.#waiting.splice(0, waiting.length);
      await writeIfRoom(store, [...baseRemovals, ...writes]);
    }
  }

  /**
   * Frees what a trim has dropped, ahead of the commit that needs the room. The head goes first, so
   * a crash at any point leaves a whole tape, which lacks only the new bases and reports that.
   */
  async #removeFirst(view: KeptView, waiting: Write[], baseRemovals: Write[]): Promise<void> {
    const head = view.start <= this.#savedEnd ? view.head : this.#headAtSavedEnd(view.head);
    const isCut = head.start > this.#savedStart;
    const pieces = this.#pieces.map(({ start }) => start).filter((start) => start < head.start);
    await freeRoom(this.#storage.store, [
      ...(isCut ? [this.#headWrite(view, head), ...baseRemovals, ...this.#removals(pieces)] : []),
      ...waiting,
    ]);
    if (isCut) this.#savedStart = head.start;
  }

  /** For a cut past all that is stored: after a crash, the source resumes from the stored end. */
  #headAtSavedEnd({ cut, origin }: TapeHead): TapeHead {
    const { store, keys } = this.#storage;
    const admission = store.value<TapeState>(keys.state)?.admission;
    const lastArrival = admission?.clock ?? -Infinity;
    const savedOrigin = admission?.symbols.map(({ symbol, newest }) => ({
      symbol,
      newest,
      lastArrival,
    }));
    return { start: this.#savedEnd, origin: savedOrigin ?? origin, cut };
  }

  #headWrite({ bases }: KeptView, head: TapeHead): Write {
    const stored: StoredHead = { ...head, baseEntries: bases.entries() };
    return [this.#storage.keys.head, packValue(stored)];
  }

  #removals(starts: number[]): Write[] {
    return starts.flatMap((start) => this.#chunkWrites(start, null));
  }

  /** The writes that store a chunk or, if `records` is null, remove it. */
  #chunkWrites(start: number, records: ChunkRecords | null): Write[] {
    const { keys } = this.#storage;
    return [
      [[...keys.events, start], records?.record ?? null],
      [[...keys.digests, start], records?.digest ?? null],
      [[...keys.summaries, start], records && packValue(records.summary)],
    ];
  }
}

function bytesOf(pieces: readonly StoredPiece[]): number {
  return pieces.reduce((bytes, piece) => bytes + piece.bytes, 0);
}
