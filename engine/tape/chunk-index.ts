// Reading every chunk's summary would make a start as slow as its tape is long. So runs of chunks
// also have one record each. It holds only what their summaries do, and can be done without.
import type { Steps } from "../queries/tape-view";
import { Extents } from "./chunk-summary";
import { writeIfRoom } from "./disk-room";
import { packValue } from "./record";
import type { Write } from "./store";
import type { ChunkStorage, TapeChunk } from "./tape-chunk";

/** A record of another layout is made anew. */
const LAYOUT = 1;
export const RUN_CHUNKS = 256;

export interface ChunkRun {
  layout: number;
  start: number;
  end: number;
  /** For each chunk. `newestTime` is the latest of any of its events. */
  columns: Record<(typeof COLUMNS)[number] | "newestTime", Float64Array>;
  extents: ReturnType<Extents["list"]>;
}

const COLUMNS = ["length", "lastArrival", "reachedTime", "bytes", "digestBytes"] as const;

/** The sound records of the runs from `start` on, in order. None overlaps another. */
export function readRuns({ store, keys }: ChunkStorage, start: number): ChunkRun[] {
  const runs: ChunkRun[] = [];
  for (const position of store.positions(keys.runs)) {
    const run =
      position >= (runs.at(-1)?.end ?? start) && store.value<ChunkRun>([...keys.runs, position]);
    if (run && run.layout === LAYOUT) runs.push(run);
  }
  return runs;
}

/** Keeps a tape's records of runs in step with its saved chunks. */
export class ChunkIndex {
  readonly #storage: ChunkStorage;
  /** The tape's own list, which it keeps up to date. */
  readonly #chunks: readonly TapeChunk[];
  readonly #isReopened: boolean;
  /** Where each stored run ends, by its start. One that is of no use has NaN. */
  readonly #ends: Map<number, number>;

  /** A tape that is never opened again needs no runs. */
  constructor(
    storage: ChunkStorage,
    { chunks, runs }: { chunks: readonly TapeChunk[]; runs: readonly ChunkRun[] },
    isReopened: boolean,
  ) {
    const stored = isReopened ? storage.store.positions(storage.keys.runs) : [];
    this.#storage = storage;
    this.#chunks = chunks;
    this.#isReopened = isReopened;
    this.#ends = new Map(stored.map((start) => [start, NaN]));
    for (const { start, end } of runs) this.#ends.set(start, end);
  }

  /** Looks for damage, from the newest chunk back. A start from runs and snapshots would never come upon it. */
  *verify(): Steps<void> {
    for (const chunk of this.#chunks.toReversed()) {
      // Once the whole file is lost, the windows go on with what they hold.
      if (chunk.start < this.#start || !this.#storage.store.isReadable) return;
      chunk.verify();
      yield 0;
    }
  }

  /** Stores the runs that are due. `take` gives the steps their turns. */
  async update(take: <Result>(steps: Steps<Result>) => Promise<Result>): Promise<void> {
    let isDue = this.#isReopened;
    while (isDue) isDue = await this.#write(await take(this.#nextRun()));
  }

  get #start(): number {
    return this.#chunks[0]?.start ?? 0;
  }

  /** The first run that lacks its record, if there is one. */
  *#nextRun(): Steps<ChunkRun | null> {
    let members: TapeChunk[] = [];
    let coveredEnd = this.#storage.format1End;
    for (const chunk of this.#chunks) {
      coveredEnd = Math.max(coveredEnd, this.#ends.get(chunk.start) || 0);
      const isSaved = chunk.sealed && !chunk.unsaved && !chunk.lost;
      if (isSaved && chunk.start >= coveredEnd) members.push(chunk);
      else if (members.length > 0) members = [];
      if (members.length === RUN_CHUNKS) return yield* runOf(members);
    }
    return null;
  }

  /** Stores a run, and removes those that a trim has cut into. Answers whether it was stored. */
  async #write(run: ChunkRun | null): Promise<boolean> {
    const tapeStart = this.#start;
    const { store, keys } = this.#storage;
    const stale = [...this.#ends].flatMap(([start, end]) =>
      start < tapeStart || !end ? start : [],
    );
    const writes = stale.map((start): Write => [[...keys.runs, start], null]);
    const isKept = run !== null && run.start >= tapeStart;
    if (isKept) writes.push([[...keys.runs, run.start], packValue(run)]);
    try {
      if (writes.length > 0) await writeIfRoom(store, writes);
    } catch {
      return false;
    }
    for (const start of stale) this.#ends.delete(start);
    if (isKept) this.#ends.set(run.start, run.end);
    return isKept;
  }
}

function* runOf(chunks: readonly TapeChunk[]): Steps<ChunkRun> {
  const [{ start }, { end }] = [chunks[0]!, chunks.at(-1)!];
  const columnOf = (name: (typeof COLUMNS)[number]): Float64Array =>
    Float64Array.from(chunks, (chunk) => chunk[name]);
  const columns = Object.fromEntries(COLUMNS.map((name) => [name, columnOf(name)]));
  const [extents, newestTime] = [new Extents(start), new Float64Array(chunks.length)];
  for (const [at, chunk] of chunks.entries()) {
    const spans = chunk.spans();
    extents.add(spans, chunk.end);
    newestTime[at] = spans.reduce((most, span) => Math.max(most, span.newestTime), -Infinity);
    yield at / chunks.length;
  }
  const all = { ...columns, newestTime } as ChunkRun["columns"];
  return { layout: LAYOUT, start, end, columns: all, extents: extents.list() };
}
