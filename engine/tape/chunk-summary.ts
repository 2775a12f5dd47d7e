import type { TradeBatch } from "../trades/batch";
import { reachedTimeOf } from "./reached-time";
import { packValue, storedBytes } from "./record";

/** What a run of events holds of one symbol. Without ids, `leastId` is above `greatestId`. */
export interface SymbolSpan {
  symbol: string;
  leastTime: number;
  newestTime: number;
  leastId: number;
  greatestId: number;
  lastArrival: number;
}

/** Stored apart from the events, so that it can tell what a damaged chunk held. */
export interface ChunkSummary {
  length: number;
  /** What its events and this summary take in the store. */
  chunkBytes: number;
  /** What its digest took when it was sealed. The digest may have been dropped since. */
  digestBytes: number;
  /** False for a piece of the open chunk. */
  sealed: boolean;
  lastArrival: number;
  /** Its newest event time, strays aside. */
  reachedTime: number;
  spans: SymbolSpan[];
}

export function spansOf(batch: TradeBatch, from = 0, to = batch.length): SymbolSpan[] {
  const bySymbol = new Map<number, SymbolSpan>();
  for (let row = from; row < to; row++) {
    const symbol = batch.symbol[row]!;
    const time = batch.time[row]!;
    const id = batch.id[row]!;
    let span = bySymbol.get(symbol);
    if (!span) {
      span = {
        symbol: batch.symbols.name(symbol),
        leastTime: time,
        newestTime: time,
        leastId: Infinity,
        greatestId: -Infinity,
        lastArrival: time,
      };
      bySymbol.set(symbol, span);
    }
    if (time < span.leastTime) span.leastTime = time;
    if (time >= span.newestTime) span.newestTime = time;
    if (id < span.leastId) span.leastId = id;
    if (id > span.greatestId) span.greatestId = id;
    span.lastArrival = batch.arrival[row]!;
  }
  return [...bySymbol.values()];
}

export function summarize(
  batch: TradeBatch,
  from: number,
  sealed: boolean,
  recordLength: number,
  digestLength?: number,
): ChunkSummary {
  const summary = {
    length: batch.length - from,
    sealed,
    lastArrival: batch.arrival[batch.length - 1]!,
    reachedTime: reachedTimeOf(batch, from),
    spans: spansOf(batch, from),
  };
  return withSizes(summary, recordLength, digestLength);
}

/** Completes a summary from the lengths of its chunk's records. */
export function withSizes(
  summary: Omit<ChunkSummary, "chunkBytes" | "digestBytes">,
  recordLength = 0,
  digestLength = 0,
): ChunkSummary {
  const sized = { ...summary, chunkBytes: 0, digestBytes: 0 };
  const summaryBytes = storedBytes(packValue(sized).length);
  sized.chunkBytes = summaryBytes + (recordLength && storedBytes(recordLength));
  sized.digestBytes = digestLength && storedBytes(digestLength);
  return sized;
}

/** The event times that each symbol covers, over any number of chunks. */
export class Extents {
  /** The position up to which spans have been added. */
  end: number;
  readonly #bySymbol = new Map<string, { symbol: string; firstTime: number; newestTime: number }>();

  constructor(start: number) {
    this.end = start;
  }

  /** Adding the same spans twice does no harm. */
  add(
    spans: readonly Pick<SymbolSpan, "symbol" | "leastTime" | "newestTime">[],
    end: number,
  ): void {
    this.end = end;
    for (const { symbol, leastTime, newestTime } of spans) {
      const extent = this.#bySymbol.get(symbol);
      this.#bySymbol.set(symbol, {
        symbol,
        firstTime: Math.min(leastTime, extent?.firstTime ?? Infinity),
        newestTime: Math.max(newestTime, extent?.newestTime ?? -Infinity),
      });
    }
  }

  /** Infinity for a symbol that has no trades. */
  firstTime(symbol: string): number {
    return this.#bySymbol.get(symbol)?.firstTime ?? Infinity;
  }

  list(): { symbol: string; firstTime: number; newestTime: number }[] {
    return [...this.#bySymbol.values()];
  }
}
