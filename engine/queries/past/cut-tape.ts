import type { TradeBatch } from "../../trades/batch";
import type { SymbolTable } from "../../trades/symbols";
import type { Chunk, Missing, SymbolOrigin, TapeView } from "../tape-view";
import type { Moment } from "./moment";

/** A tape as it stood at a past moment. Moving it on is, to a query, the same as a live tape growing. */
export class CutTape implements TapeView, Moment {
  readonly symbols: SymbolTable;
  readonly start: number;
  readonly origin: readonly SymbolOrigin[];
  readonly ended = false;
  end: number;
  clock: number;
  readonly #whole: TapeView;

  constructor(whole: TapeView, { end, clock }: Moment) {
    this.#whole = whole;
    this.symbols = whole.symbols;
    this.start = whole.start;
    this.origin = whole.origin;
    this.end = end;
    this.clock = clock;
  }

  /** Only forwards, and between reads. */
  moveTo({ end, clock }: Moment): void {
    this.end = end;
    this.clock = clock;
  }

  chunkAt(position: number): Chunk {
    const chunk = this.#whole.chunkAt(position);
    const length = Math.min(chunk.length, this.end - chunk.start);
    if (chunk.sealed && length === chunk.length) return chunk;
    const events = (): TradeBatch => chunk.events().firstRows(length);
    const { start, newestBefore } = chunk;
    return { start, length, sealed: false, lastArrival: this.clock, newestBefore, events };
  }

  /** Gaps are as they are known now. */
  isIncomplete(symbol: string, start: number, end: number): boolean {
    return this.#whole.isIncomplete(symbol, start, end);
  }

  missing(symbol: string): Missing {
    return this.#whole.missing?.(symbol) ?? { spans: [], firstTime: Infinity };
  }
}
