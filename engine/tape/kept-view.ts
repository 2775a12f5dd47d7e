import type { Chunk, SymbolOrigin, TapeView } from "../queries/tape-view";
import type { SymbolTable } from "../trades/symbols";
import type { TapeHead } from "./tape-records";

type TapeContents = Omit<TapeView, "start" | "origin">;

/** The part of a tape that retention keeps. A trim prepares a new view while the old serves. */
export class KeptView implements TapeView {
  readonly head: TapeHead;
  readonly symbols: SymbolTable;
  readonly start: number;
  readonly origin: readonly SymbolOrigin[];
  /** By symbol, the newest event time among the dropped events. */
  readonly newestDropped: ReadonlyMap<string, number>;
  readonly #body: TapeContents;

  constructor(body: TapeContents, head: TapeHead) {
    this.#body = body;
    this.head = head;
    this.symbols = body.symbols;
    this.start = head.start;
    this.origin = head.origin;
    this.newestDropped = new Map(head.origin.map(({ symbol, newest }) => [symbol, newest]));
  }

  get end(): number {
    return this.#body.end;
  }

  get clock(): number {
    return this.#body.clock;
  }

  get ended(): boolean {
    return this.#body.ended;
  }

  chunkAt(position: number): Chunk {
    return this.#body.chunkAt(position);
  }

  isIncomplete(symbol: string, start: number, end: number): boolean {
    const dropped = this.newestDropped.get(symbol) ?? -Infinity;
    return start <= dropped || this.#body.isIncomplete(symbol, start, end);
  }
}
