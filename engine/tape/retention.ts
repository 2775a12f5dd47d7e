import type { TapeChunk } from "./tape-chunk";
import type { TapeHead } from "./tape-records";

export interface Retention {
  retainMs: number;
  sizeBytesMax: number;
}

/** A trim replays every definition, so it waits until it can drop about this share of the tape. */
export const TRIM_SHARE = 1 / 8;

/** The oldest chunks that are due to go, if any. The newest chunk always stays. */
export function chunksToDrop(
  chunks: readonly TapeChunk[],
  { retainMs, sizeBytesMax }: Retention,
): TapeChunk[] {
  const [oldest, newest] = [chunks[0], chunks.at(-1)];
  if (!oldest || !newest) return [];
  const age = (chunk: TapeChunk): number => newest.lastArrival - chunk.lastArrival;
  let bytes = bytesOf(chunks);
  // Size is trimmed ahead of its limit, since the tape grows while the trim runs.
  const tooLarge = bytes > sizeBytesMax * (1 - TRIM_SHARE);
  if (!tooLarge && age(oldest) <= retainMs * (1 + TRIM_SHARE)) return [];

  const bytesWanted = tooLarge ? sizeBytesMax * (1 - 2 * TRIM_SHARE) : Infinity;
  const dropped: TapeChunk[] = [];
  for (const chunk of chunks) {
    if (chunk === newest || (bytes <= bytesWanted && age(chunk) <= retainMs)) break;
    dropped.push(chunk);
    bytes -= chunk.bytes;
  }
  return dropped;
}

export function bytesOf(chunks: readonly TapeChunk[]): number {
  return chunks.reduce((bytes, chunk) => bytes + chunk.bytes, 0);
}

/** The tape's head once these chunks are dropped. The caller fills in its bases. */
export function headAfter(head: TapeHead, dropped: readonly TapeChunk[]): TapeHead {
  const origins = new Map(head.origin.map((origin) => [origin.symbol, origin]));
  for (const chunk of dropped) {
    for (const { symbol, newestTime, lastArrival } of chunk.spans()) {
      const newest = Math.max(newestTime, origins.get(symbol)?.newest ?? -Infinity);
      origins.set(symbol, { symbol, newest, lastArrival });
    }
  }
  return { start: dropped.at(-1)!.end, origin: [...origins.values()], bases: new Map() };
}
