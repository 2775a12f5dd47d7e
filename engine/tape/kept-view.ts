import { serialize } from "node:v8";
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

  /** A definition's base, in the pieces that it was added in. It can be read many times. */
  base<Piece extends object>(definition: string): Iterable<Piece> | null {
    const base = this.head.bases.get(definition);
    return base ? ([base].flat() as Piece[]) : null;
  }

  /** Only before the trim that this view is for. */
  addToBase(definition: string, piece: object): void {
    this.head.bases.set(definition, [...(this.base(definition) ?? []), piece]);
  }

  baseBytes(definition: string): number {
    return serialize(this.base(definition)).length;
  }

  removeBase(definition: string): void {
    this.head.bases.delete(definition);
  }

  chunkAt(position: number): Chunk {
    return this.#body.chunkAt(position);
  }

  isIncomplete(symbol: string, start: number, end: number): boolean {
    const dropped = this.newestDropped.get(symbol) ?? -Infinity;
    return start <= dropped || this.#body.isIncomplete(symbol, start, end);
  }
}
