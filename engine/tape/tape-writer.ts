import { encodeChunk } from "./chunk-codec";
import { summarize } from "./chunk-summary";
import { packValue } from "./record";
import type { Write } from "./store";
import type { ChunkRecords, ChunkStorage, TapeChunk } from "./tape-chunk";
import type { TapeHead, TapeState } from "./tape-records";

/** Trades leave this much of the disk free, so that settings can still be saved. */
const RESERVE_BYTES = 16 * 2 ** 20;

/**
 * Tracks the part of a tape that is not yet on disk. Each commit stores the open chunk's new rows
 * as a piece. The sealed chunk later replaces its pieces, so no event is written more than twice.
 */
export class TapeWriter {
  /** Sealed chunks that are not yet on disk, oldest first. */
  unsaved: TapeChunk[] = [];
  readonly #storage: ChunkStorage;
  #waiting: Write[];
  #head: TapeHead | null = null;
  #pieces: number[];
  #savedEnd: number;

  constructor(storage: ChunkStorage, pieces: number[], savedEnd: number, firstWrites: Write[]) {
    this.#storage = storage;
    this.#pieces = pieces;
    this.#savedEnd = savedEnd;
    this.#waiting = firstWrites;
  }

  get unsavedBytes(): number {
    return this.unsaved.reduce((bytes, chunk) => bytes + chunk.bytes, 0);
  }

  drop(chunks: readonly TapeChunk[], head: TapeHead): void {
    this.#head = head;
    this.unsaved = this.unsaved.filter((chunk) => chunk.start >= head.start);
    for (const { start, unsaved } of chunks) {
      if (!unsaved) this.#waiting.push(...this.#chunkWrites(start, null));
    }
  }

  /** One transaction, of what the tape holds at the time of the call. Calls must not overlap. */
  async commit(last: TapeChunk | undefined, state: TapeState): Promise<void> {
    const { store, keys } = this.#storage;
    const open = last?.sealed ? undefined : last;
    const [waiting, head, sealed] = [this.#waiting.length, this.#head, [...this.unsaved]];
    const isReplaced = (piece: number): boolean => piece < (open?.start ?? state.end);
    const pieces = this.#pieces.filter((piece) => !isReplaced(piece));

    const writes = [
      ...this.#waiting,
      ...this.#pieces.filter(isReplaced).flatMap((at) => this.#chunkWrites(at, null)),
      ...sealed.flatMap(({ start, unsaved }) => this.#chunkWrites(start, unsaved)),
    ];
    let pieceBytes = 0;
    if (open && open.end > this.#savedEnd) {
      const from = Math.max(0, this.#savedEnd - open.start);
      const record = encodeChunk(open.events(), from);
      const summary = summarize(open.events(), from, record, false);
      writes.push(...this.#chunkWrites(open.start + from, { record, digest: null, summary }));
      pieces.push(open.start + from);
      pieceBytes = record.length;
    }
    if (head) writes.push([keys.head, packValue(head)]);
    writes.push([keys.state, packValue(state)]);

    if (store.freeBytes() < RESERVE_BYTES + this.unsavedBytes) throw new Error("the disk is full");
    await store.write(writes);

    this.#waiting.splice(0, waiting);
    if (this.#head === head) this.#head = null;
    for (const chunk of sealed) chunk.unsaved = null;
    this.unsaved = this.unsaved.filter((chunk) => chunk.unsaved);
    // Retention may have dropped some of these while they were being written.
    for (const { start } of sealed) {
      if (start < (this.#head?.start ?? 0)) this.#waiting.push(...this.#chunkWrites(start, null));
    }
    if (open && !open.sealed) open.bytes += pieceBytes;
    this.#pieces = pieces;
    this.#savedEnd = state.end;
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
