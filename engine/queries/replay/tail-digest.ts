import { type Digest, digestRows } from "../pipeline/digest";
import type { Chunk, TapeView } from "../tape-view";

/** Fewer new rows than this are quicker to take singly. */
const TAIL_ROWS_MIN = 256;

const tails = new WeakMap<TapeView, { from: number; to: number; digest: Digest | null }>();

/**
 * Of a chunk's rows from `position` on, given each symbol's newest time before that. Live
 * definitions all ask for the same new rows, so the last answer is kept.
 */
export function tailDigest(
  tape: TapeView,
  chunk: Chunk,
  position: number,
  newestBefore: readonly number[],
): Digest | null {
  const to = chunk.start + chunk.length;
  if (to - position < TAIL_ROWS_MIN) return null;
  const tail = tails.get(tape);
  if (tail?.from === position && tail.to === to) return tail.digest;
  const batch = chunk.events();
  const fromRow = position - chunk.start;
  const digest =
    fromRow < batch.length ? digestRows(batch, fromRow, batch.length, newestBefore) : null;
  tails.set(tape, { from: position, to, digest });
  return digest;
}
