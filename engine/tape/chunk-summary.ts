import type { TradeBatch } from "../trades/batch";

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
  bytes: number;
  /** False for a piece of the open chunk. */
  sealed: boolean;
  lastArrival: number;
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
  record: Buffer,
  sealed: boolean,
): ChunkSummary {
  return {
    length: batch.length - from,
    bytes: record.length,
    sealed,
    lastArrival: batch.arrival[batch.length - 1]!,
    spans: spansOf(batch, from),
  };
}

/** The event times that each symbol covers, over any number of chunks. */
export class Extents {
  readonly #bySymbol = new Map<string, { symbol: string; firstTime: number; newestTime: number }>();

  add(spans: readonly SymbolSpan[]): void {
    for (const { symbol, leastTime, newestTime } of spans) {
      const extent = this.#bySymbol.get(symbol);
      this.#bySymbol.set(symbol, {
        symbol,
        firstTime: Math.min(leastTime, extent?.firstTime ?? Infinity),
        newestTime: Math.max(newestTime, extent?.newestTime ?? -Infinity),
      });
    }
  }

  list(): { symbol: string; firstTime: number; newestTime: number }[] {
    return [...this.#bySymbol.values()];
  }
}
