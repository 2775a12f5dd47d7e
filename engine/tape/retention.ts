import type { Steps } from "../queries/tape-view";
import { formatSize } from "../size";
import { formatDuration } from "../time/duration";
import { nounsFor } from "../trades/nouns";
import { Extents } from "./chunk-summary";
import type { TapeChunk } from "./tape-chunk";
import type { Cut, TapeHead } from "./tape-records";

export interface Retention {
  retainMs: number;
  sizeBytesMax: number;
}

/** A trim stores a base for every definition, so it waits until it can drop about this share of the tape. */
export const TRIM_SHARE = 1 / 8;

/**
 * Shares of a tape's size. Trades have theirs whatever else is stored, and so have bases. Digests
 * get what is left, which is an eighth or more until a trim falls behind.
 */
export const SIZE_SHARES = {
  tradesAfterTrim: 5 / 8,
  /** Ahead of the limit, since the tape grows while the trim runs. */
  tradesBeforeTrim: 6 / 8,
  tradesMax: 7 / 8,
  basesMax: 1 / 8,
  /** Out of what is left, ahead of digests. */
  klinesMax: 1 / 16,
  /** These three are within the trades' share. No trim frees them, so they must stay small. */
  openChunkMax: 1 / 8,
  idRangesMax: 1 / 16,
  piecesMax: 1 / 32,
} as const;

/** Reading this many symbols' spans takes about a millisecond. */
const STEP_SPANS = 400;
/** Finding a summary costs about as much as reading this many spans. */
const SUMMARY_SPANS = 8;

/** What retention judges a tape by. */
export interface TapeMeasures {
  chunks: readonly TapeChunk[];
  /** The bytes of all that can't be computed again. */
  tradeBytes: number;
  /** The event time that the newest trades have reached. */
  time: number;
  /** A recording's arrivals are its newest time so far, so one stray time would hold them still. */
  isRecording: boolean;
  /** It starts with trades that format 1 stored, and has not been cut for its size since. */
  isFromFormat1: boolean;
}

export function isTrimDue(tape: TapeMeasures, { retainMs, sizeBytesMax }: Retention): boolean {
  if (tape.chunks.length < 2) return false;
  return isTooLarge(tape, sizeBytesMax) || countOlder(tape, retainMs * (1 + TRIM_SHARE)) > 0;
}

/** Format 1 let trades fill more of the size, and an upgrade must not drop any that still fit. */
function isTooLarge({ tradeBytes, isFromFormat1 }: TapeMeasures, sizeBytesMax: number): boolean {
  return tradeBytes > sizeBytesMax * (isFromFormat1 ? 1 : SIZE_SHARES.tradesBeforeTrim);
}

/** For a trim that is due: how many chunks go, and why. The newest chunk always stays. */
function planTrim(
  tape: TapeMeasures,
  { retainMs, sizeBytesMax }: Retention,
): { count: number; cut: Cut } {
  const byAge = countOlder(tape, retainMs);
  let bySize = 0;
  if (isTooLarge(tape, sizeBytesMax)) {
    let excess = tape.tradeBytes - sizeBytesMax * SIZE_SHARES.tradesAfterTrim;
    while (excess > 0 && bySize < tape.chunks.length - 1) excess -= tape.chunks[bySize++]!.bytes;
  }
  return {
    count: Math.max(byAge, bySize),
    cut: { ...(byAge > 0 && { retainMs }), ...(bySize > 0 && { sizeBytesMax }) },
  };
}

/**
 * The chunks up to the last one that is older than `ageMs`, both by arrivals and by its trades'
 * times, so that neither clock can erase history alone. A chunk whose times are in the future
 * goes with the next one that is old.
 */
function countOlder({ chunks, time, isRecording }: TapeMeasures, ageMs: number): number {
  if (ageMs === Infinity) return 0;
  const arrival = chunks.at(-1)!.lastArrival;
  let count = 0;
  for (let at = 0; at < chunks.length - 1; at++) {
    const chunk = chunks[at]!;
    if (!isRecording && arrival - chunk.lastArrival <= ageMs) break;
    if (time - chunk.reachedTime > ageMs) count = at + 1;
  }
  return count;
}

/** The head and the extents that a due trim would leave. It reads every summary, a few to a step. */
export function* afterTrim(
  tape: TapeMeasures,
  head: TapeHead,
  limits: Retention,
): Steps<{ head: TapeHead; extents: Extents }> {
  const { chunks } = tape;
  const { count, cut } = planTrim(tape, limits);
  const { start } = chunks[count]!;
  const origins = new Map(head.origin.map((origin) => [origin.symbol, origin]));
  const extents = new Extents(start);
  // This takes in the chunks that are sealed between its steps too.
  for (let at = 0, work = 0; chunks[at]?.sealed; at++) {
    const spans = chunks[at]!.spans();
    if (at >= count) extents.add(spans, chunks[at]!.end);
    for (const { symbol, newestTime, lastArrival } of at < count ? spans : []) {
      const newest = Math.max(newestTime, origins.get(symbol)?.newest ?? -Infinity);
      origins.set(symbol, { symbol, newest, lastArrival });
    }
    if ((work += SUMMARY_SPANS + spans.length) < STEP_SPANS) continue;
    work = 0;
    yield at / chunks.length;
  }
  return { head: { start, origin: [...origins.values()], cut: { ...head.cut, ...cut } }, extents };
}

/** What a trimmed recording has lost, and which flags would keep it. */
export function cutNotice({ start, cut = {} }: TapeHead, ofEvents?: boolean): string {
  const { trade, trades } = nounsFor(ofEvents);
  const { retainMs, sizeBytesMax } = cut;
  const limits = [
    retainMs === undefined ? [] : `--retain ${formatDuration(retainMs)}`,
    sizeBytesMax === undefined ? [] : `--max-size ${formatSize(sizeBytesMax).replace(" ", "")}`,
  ].flat();
  // Format 1 did not store which limit it was.
  const remedies = [
    retainMs === undefined && limits.length > 0 ? [] : "without --retain",
    sizeBytesMax === undefined && limits.length > 0 ? [] : "with a larger --max-size",
  ].flat();
  const gone = start === 1 ? `${trade} was` : `${start.toLocaleString("en")} ${trades} were`;
  const why = limits.length > 0 ? ` to stay within ${limits.join(" and ")}` : "";
  return (
    `This recording's first ${gone} dropped${why}. ` +
    `To keep it whole, play it on a server started ${remedies.join(" and ")}.`
  );
}
