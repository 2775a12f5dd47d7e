import { TradeBatch } from "../trades/batch";
import type { SymbolTable } from "../trades/symbols";
import type { Chunk, TapeView } from "./tape-view";

interface MemoryChunk extends Chunk {
  length: number;
  sealed: boolean;
  lastArrival: number;
}

/** A whole input held in memory, for work that needs several passes over it. */
export class MemoryTape implements TapeView {
  readonly symbols: SymbolTable;
  readonly start = 0;
  readonly origin = [];
  end = 0;
  clock = -Infinity;
  ended = false;
  readonly #chunks: MemoryChunk[] = [];
  readonly #chunkLength: number;
  #newest = -Infinity;

  constructor(symbols: SymbolTable, chunkLength = 65_536) {
    this.symbols = symbols;
    this.#chunkLength = chunkLength;
  }

  append(admitted: TradeBatch): void {
    for (let from = 0; from < admitted.length;) {
      const chunk = this.#openChunk();
      const to = Math.min(admitted.length, from + this.#chunkLength - chunk.length);
      chunk.events().append(admitted, from, to);
      for (let row = from; row < to; row++)
        this.#newest = Math.max(this.#newest, admitted.time[row]!);
      chunk.length += to - from;
      chunk.sealed = chunk.length === this.#chunkLength;
      this.end += to - from;
      chunk.lastArrival = admitted.arrival[to - 1]!;
      this.clock = Math.max(this.clock, chunk.lastArrival);
      from = to;
    }
  }

  /** `clock` is the input's last arrival, if that was of an event that was left out. */
  finish(clock = -Infinity): void {
    this.clock = Math.max(this.clock, clock);
    this.ended = true;
  }

  chunkAt(position: number): Chunk {
    return this.#chunks[Math.floor(position / this.#chunkLength)]!;
  }

  isIncomplete(): boolean {
    return false;
  }

  #openChunk(): MemoryChunk {
    if (this.#chunks.at(-1)?.sealed !== false) {
      const batch = new TradeBatch(this.symbols, this.#chunkLength);
      const empty = { start: this.end, length: 0, sealed: false, lastArrival: -Infinity };
      this.#chunks.push({ ...empty, newestBefore: this.#newest, events: () => batch });
    }
    return this.#chunks.at(-1)!;
  }
}
