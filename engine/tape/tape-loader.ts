import { TradeBatch } from "../trades/batch";
import { decodeChunk } from "./chunk-codec";
import { type ChunkSummary, Extents, summarize } from "./chunk-summary";
import type { BlindSpot } from "./completeness";
import { isSound } from "./record";
import { type ChunkStorage, TapeChunk } from "./tape-chunk";

export interface LoadedChunks {
  chunks: TapeChunk[];
  /** The first positions of the stored pieces of the open chunk. */
  pieces: number[];
  extents: Extents;
  /** Chunks of which not even the summary is left. */
  holes: { chunk: TapeChunk; spot: BlindSpot }[];
}

/** Finds the chunks at positions `[start, end)`. Of sealed ones it reads only the summaries. */
export function loadChunks(
  storage: ChunkStorage,
  start: number | undefined,
  end = 0,
): LoadedChunks {
  const loaded: LoadedChunks = { chunks: [], pieces: [], extents: new Extents(), holes: [] };
  const { chunks, holes } = loaded;
  const { store, keys } = storage;
  const found = new Set([...store.positions(keys.summaries), ...store.positions(keys.events)]);
  const stored = [...found].sort((one, other) => one - other);
  let position = start ?? stored[0] ?? end;
  let newestBefore = -Infinity;
  const skipTo = (next: number, leastAfter: number): void => {
    if (next <= position) return;
    const lastArrival = chunks.at(-1)?.lastArrival ?? -Infinity;
    const length = next - position;
    const chunk = new TapeChunk(storage, position, { length, bytes: 0, lastArrival });
    chunk.lost = true;
    chunks.push(chunk);
    holes.push({ chunk, spot: { from: newestBefore, to: leastAfter } });
  };

  let firstPiece = 0;
  for (const at of stored) {
    const summary = summaryAt(storage, at);
    if (!summary) continue;
    // Only pieces that follow one another without a hole can make up the open chunk.
    if (at > position) firstPiece = chunks.length + 1;
    skipTo(at, Math.max(...summary.spans.map((span) => span.leastTime)));
    chunks.push(new TapeChunk(storage, at, summary));
    if (summary.sealed || !isSound(store.record([...keys.events, at]))) {
      firstPiece = chunks.length;
      for (const { symbol, newestTime } of summary.spans) storage.raiseNewest(symbol, newestTime);
    }
    loaded.extents.add(summary.spans);
    newestBefore = Math.min(...summary.spans.map((span) => span.newestTime));
    position = at + summary.length;
  }
  if (position < end) skipTo(end, Infinity);
  else reopen(storage, loaded, chunks.splice(firstPiece));
  return loaded;
}

function summaryAt(
  { store, keys, symbols }: ChunkStorage,
  position: number,
): ChunkSummary | undefined {
  const summary = store.value<ChunkSummary>([...keys.summaries, position]);
  if (summary) return summary;
  const record = store.record([...keys.events, position]);
  if (!isSound(record)) return undefined;
  return summarize(decodeChunk(record, new TradeBatch(symbols)), 0, record, true);
}

function reopen(storage: ChunkStorage, loaded: LoadedChunks, pieces: TapeChunk[]): void {
  if (!pieces[0]) return;
  const open = new TapeChunk(storage, pieces[0].start);
  const batch = new TradeBatch(storage.symbols);
  for (const piece of pieces) {
    decodeChunk(storage.store.record([...storage.keys.events, piece.start])!, batch);
    open.append(batch, 0, batch.length);
    open.bytes += piece.bytes;
    loaded.pieces.push(piece.start);
  }
  loaded.chunks.push(open);
}
