import type { Steps } from "../queries/tape-view";
import { TradeBatch } from "../trades/batch";
import { SymbolTable } from "../trades/symbols";
import { Bases } from "./bases";
import { tapeId, type TapeIdentity, tapeKeys } from "./catalog";
import { decodeChunk } from "./chunk-codec";
import { type ChunkRun, readRuns } from "./chunk-index";
import { type ChunkSummary, Extents, summarize, withSizes } from "./chunk-summary";
import type { BlindSpot } from "./completeness";
import { isSound, storedBytes } from "./record";
import type { Store } from "./store";
import { ChunkStorage, TapeChunk } from "./tape-chunk";
import { emptyHead, type StoredHead, type TapeHead, type TapeState } from "./tape-records";
import type { StoredPiece } from "./tape-writer";

interface LoadedChunks {
  chunks: TapeChunk[];
  /** Where the chunks start, or would if there were any. */
  start: number;
  pieces: StoredPiece[];
  /** The first positions of stored chunks that lie before `start`. */
  leftovers: number[];
  extents: Extents;
  runs: ChunkRun[];
  /** Chunks of which not even the summary is left. */
  holes: { chunk: TapeChunk; spot: BlindSpot }[];
}

export interface LoadedTape extends LoadedChunks {
  storage: ChunkStorage;
  end: number;
  state: TapeState | undefined;
  stateBytes: number;
  head: TapeHead;
  headIsDamaged: boolean;
  bases: Bases;
  damagedBases: number;
}

type StoredContents = Omit<LoadedTape, "storage">;

export function* loadTape(store: Store, identity: TapeIdentity): Steps<LoadedTape> {
  const keys = tapeKeys(tapeId(identity));
  const state = identity.fresh ? undefined : store.value<TapeState>(keys.state);
  const symbols = new SymbolTable(state?.symbols, { hasKeys: identity.events });
  const storage = new ChunkStorage(store, keys, symbols);
  const contents = identity.fresh ? noContents(storage) : yield* loadContents(storage, state);
  return { ...contents, storage };
}

function noContents(storage: ChunkStorage): StoredContents {
  return {
    ...noChunks(0),
    ...{ end: 0, state: undefined, stateBytes: 0, head: emptyHead(), headIsDamaged: false },
    ...{ bases: new Bases(storage, 0), damagedBases: 0 },
  };
}

function* loadContents(storage: ChunkStorage, state: TapeState | undefined): Steps<StoredContents> {
  const { store, keys } = storage;
  const stored = store.value<StoredHead>(keys.head);
  const headIsDamaged = !stored && store.has(keys.head);
  for (const { symbol, newest } of stored?.origin ?? []) storage.raiseNewest(symbol, newest);
  const loaded = yield* loadChunks(
    storage,
    headIsDamaged ? undefined : (stored?.start ?? 0),
    state?.end,
  );
  const { start, origin, cut } = stored ?? emptyHead(loaded.start);
  const bases = new Bases(storage, start);
  // Bases use the symbol numbers that were stored in the state, so they are useless without it.
  if (stored && !state) bases.revision++;
  return {
    ...loaded,
    end: loaded.chunks.at(-1)?.end ?? start,
    state,
    stateBytes: state ? storedBytes(store.record(keys.state)!.length) : 0,
    head: { start, origin, cut },
    headIsDamaged,
    bases,
    damagedBases: stored && state ? bases.load(stored) : 0,
  };
}

function noChunks(start: number): LoadedChunks {
  return {
    chunks: [],
    start,
    pieces: [],
    leftovers: [],
    extents: new Extents(start),
    runs: [],
    holes: [],
  };
}

/** Finds the chunks at positions `[start, end)`. Of sealed ones it reads only the summaries, or their run's record. */
function* loadChunks(
  storage: ChunkStorage,
  start: number | undefined,
  end = 0,
): Steps<LoadedChunks> {
  const { store, keys } = storage;
  const runs = new Map(readRuns(storage, start ?? Infinity).map((run) => [run.start, run]));
  const stored = positionsOutside([...runs.values()], storage);
  let position = start ?? stored[0] ?? end;
  const loaded = noChunks(position);
  const { chunks, holes } = loaded;
  loaded.runs = [...runs.values()];
  loaded.leftovers = stored.filter((at) => at < position);
  let newestBefore = -Infinity;
  const skipTo = (next: number, leastAfter: number): void => {
    if (next <= position) return;
    const lastArrival = chunks.at(-1)?.lastArrival ?? -Infinity;
    const length = next - position;
    const chunk = new TapeChunk(storage, position, {
      length,
      lastArrival,
      reachedTime: Infinity,
      chunkBytes: 0,
      digestBytes: 0,
    });
    chunk.lost = true;
    chunks.push(chunk);
    holes.push({ chunk, spot: { from: newestBefore, to: leastAfter } });
  };

  let firstPiece = 0;
  for (const at of stored.slice(loaded.leftovers.length)) {
    const run = runs.get(at);
    if (run) {
      const spans = run.extents.map((extent) => ({ ...extent, leastTime: extent.firstTime }));
      skipTo(at, Math.max(...spans.map((span) => span.leastTime)));
      firstPiece = chunks.push(...chunksOf(run, storage));
      for (const { symbol, newestTime } of spans) storage.raiseNewest(symbol, newestTime);
      loaded.extents.add(spans, (position = run.end));
      newestBefore = Math.min(...spans.map((span) => span.newestTime));
      yield position / Math.max(end, position);
      continue;
    }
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
    for (const { newestTime } of summary.spans)
      storage.newestTime = Math.max(storage.newestTime, newestTime);
    loaded.extents.add(summary.spans, at + summary.length);
    newestBefore = Math.min(...summary.spans.map((span) => span.newestTime));
    position = at + summary.length;
    yield position / Math.max(end, position);
  }
  if (position < end) skipTo(end, Infinity);
  else reopen(storage, loaded, chunks.splice(firstPiece));
  return loaded;
}

/** Where the runs start, and where chunks outside them do, in rising order. */
function positionsOutside(runs: readonly ChunkRun[], { store, keys }: ChunkStorage): number[] {
  const between = [0, ...runs.map(({ end }) => end)].flatMap((from, at) =>
    [keys.summaries, keys.events].flatMap((kind) => store.positions(kind, from, runs[at]?.start)),
  );
  return [...new Set([...between, ...runs.map(({ start }) => start)])].sort(
    (one, other) => one - other,
  );
}

function chunksOf({ start, columns }: ChunkRun, storage: ChunkStorage): TapeChunk[] {
  // Digests are dropped from the oldest on.
  const digestsFrom = (storage.store.keys(storage.keys.digests, 1)[0]?.at(-1) ??
    Infinity) as number;
  let position = start;
  return Array.from(columns.length, (length, at) => {
    const chunk = new TapeChunk(storage, position, {
      length,
      lastArrival: columns.lastArrival[at]!,
      reachedTime: columns.reachedTime[at]!,
      chunkBytes: columns.bytes[at]!,
      digestBytes: position >= digestsFrom ? columns.digestBytes[at]! : 0,
    });
    storage.newestTime = Math.max(storage.newestTime, columns.newestTime[at]!);
    position += length;
    return chunk;
  });
}

type Format1Summary = Omit<ChunkSummary, "chunkBytes" | "digestBytes" | "reachedTime">;

function summaryAt(storage: ChunkStorage, position: number): ChunkSummary | undefined {
  const { store, keys, symbols } = storage;
  const summary = store.value<ChunkSummary | Format1Summary>([...keys.summaries, position]);
  const digestKey = [...keys.digests, position];
  if (summary && "chunkBytes" in summary)
    return summary.digestBytes > 0 && !store.has(digestKey)
      ? { ...summary, digestBytes: 0 }
      : summary;

  const digestLength = store.record(digestKey)?.length;
  const record = store.record([...keys.events, position]);
  if (summary) {
    if (summary.sealed) storage.format1End = position + summary.length;
    const reachedTime = Math.max(...summary.spans.map((span) => span.newestTime));
    return withSizes({ ...summary, reachedTime }, record?.length, digestLength);
  }
  if (!isSound(record)) return undefined;
  return summarize(
    decodeChunk(record, new TradeBatch(symbols)),
    0,
    true,
    record.length,
    digestLength,
  );
}

function reopen(storage: ChunkStorage, loaded: LoadedChunks, pieces: TapeChunk[]): void {
  if (!pieces[0]) return;
  const open = new TapeChunk(storage, pieces[0].start);
  const batch = new TradeBatch(storage.symbols);
  for (const piece of pieces) {
    decodeChunk(storage.store.record([...storage.keys.events, piece.start])!, batch);
    open.append(batch, 0, batch.length);
    loaded.pieces.push({ start: piece.start, bytes: piece.bytes });
    piece.resize(0, 0);
  }
  loaded.chunks.push(open);
}
