import { type Digest, digestRows } from "../pipeline/digest";
import type { Chunk, TapeView } from "../tape-view";

/** Fewer new rows than this are quicker to add row by row than to digest. */
const TAIL_ROWS_MIN = 256;

/** New rows may end one chunk and begin another. */
const TAILS_KEPT = 2;

const tailsOf = new WeakMap<TapeView, { from: number; to: number; digest: Digest | null }[]>();

/**
 * The digest of a chunk's rows from `position` on, given each symbol's newest time before them. All
 * live definitions ask for the same new rows, so the last digests are cached.
 */
export function tailDigest(
  tape: TapeView,
  chunk: Chunk,
  position: number,
  newestBefore: readonly number[],
): Digest | null {
  const to = chunk.start + chunk.length;
  if (to - position < TAIL_ROWS_MIN) return null;
  const tails = tailsOf.get(tape) ?? [];
  const tail = tails.find((each) => each.from === position && each.to === to);
  if (tail) return tail.digest;
  const batch = chunk.events();
  const fromRow = position - chunk.start;
  const digest =
    fromRow < batch.length ? digestRows(batch, fromRow, batch.length, newestBefore) : null;
  tailsOf.set(tape, [...tails, { from: position, to, digest }].slice(-TAILS_KEPT));
  return digest;
}
