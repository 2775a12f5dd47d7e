import { type Digest, digestRows } from "../pipeline/digest";
import type { Chunk, TapeView } from "../tape-view";

/** Fewer new rows than this are quicker to take singly. */
const TAIL_ROWS_MIN = 256;

const caches = new WeakMap<TapeView, DigestCache>();

/** A tape's digests, shared by all that read it. One lives as long as its chunk. */
export class DigestCache {
  readonly #whole = new WeakMap<Chunk, Digest | null>();
  #tail: { from: number; to: number; digest: Digest | null } | null = null;
  #growing: { chunk: Chunk; newestBefore: number[] } | null = null;

  static of(tape: TapeView): DigestCache {
    if (!caches.has(tape)) caches.set(tape, new DigestCache());
    return caches.get(tape)!;
  }

  /** Of the chunk's rows from `position` on, given each symbol's newest time before that. */
  from(position: number, chunk: Chunk, newestBefore: readonly number[]): Digest | null {
    if (position === chunk.start && chunk.sealed) return this.#ofWhole(chunk, newestBefore);
    if (position === chunk.start && this.#growing?.chunk !== chunk) {
      // The last chunk is still in memory now, and the next replay will want its digest.
      if (this.#growing?.chunk.sealed)
        this.#ofWhole(this.#growing.chunk, this.#growing.newestBefore);
      this.#growing = { chunk, newestBefore: [...newestBefore] };
    }
    const to = chunk.start + chunk.length;
    if (to - position < TAIL_ROWS_MIN) return null;
    if (this.#tail?.from !== position || this.#tail.to !== to) {
      this.#tail = {
        from: position,
        to,
        digest: digestOf(chunk, position - chunk.start, newestBefore),
      };
    }
    return this.#tail.digest;
  }

  #ofWhole(chunk: Chunk, newestBefore: readonly number[]): Digest | null {
    if (!this.#whole.has(chunk)) this.#whole.set(chunk, digestOf(chunk, 0, newestBefore));
    return this.#whole.get(chunk)!;
  }
}

function digestOf(chunk: Chunk, fromRow: number, newestBefore: readonly number[]): Digest | null {
  const batch = chunk.events();
  return fromRow < batch.length ? digestRows(batch, fromRow, batch.length, newestBefore) : null;
}
