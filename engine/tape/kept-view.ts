import type { Snapshots } from "../queries/past/snapshot";
import type { Chunk, Missing, SymbolOrigin, TapeView } from "../queries/tape-view";
import { joinSpans } from "../time/spans";
import type { SymbolTable } from "../trades/symbols";
import { Bases } from "./bases";
import { Extents } from "./chunk-summary";
import { seriesOf, type StoredSnapshots } from "./stored-snapshots";
import type { TapeHead } from "./tape-records";

type TapeContents = Omit<TapeView, "start" | "origin"> & { snapshots?: StoredSnapshots };

/** The part of a tape that retention keeps. A trim prepares a new view while the old serves. */
export class KeptView implements TapeView {
  readonly head: TapeHead;
  readonly symbols: SymbolTable;
  readonly start: number;
  readonly origin: readonly SymbolOrigin[];
  /** By symbol, the newest event time among the dropped events. */
  readonly newestDropped: ReadonlyMap<string, number>;
  readonly bases: Bases;
  /** The tape keeps these up to date. Read them through `Tape.extents`. */
  readonly extents: Extents;
  readonly #body: TapeContents;

  constructor(
    body: TapeContents,
    head: TapeHead,
    bases = new Bases(null, head.start),
    extents = new Extents(head.start),
  ) {
    this.bases = bases;
    this.extents = extents;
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

  /**
   * A definition's base, in the pieces that it was added in, each unpacked as it is reached. It can
   * be read many times, until a later trim removes it: then it throws a RangeError, as `chunkAt` does.
   */
  base<Piece extends object>(definition: string): Iterable<Piece> | null {
    return this.bases.pieces(definition);
  }

  /** Only before the trim that this view is for. The piece is packed at once. */
  addToBase(definition: string, piece: object): void {
    this.bases.add(definition, piece);
  }

  /** What it takes in the store, or 0 if there is none. */
  baseBytes(definition: string): number {
    return this.bases.bytesOf(definition);
  }

  removeBase(definition: string): void {
    this.bases.remove(definition);
  }

  /** Names a definition's snapshots over this view. Those over another can't be used. */
  seriesOf(definition: string): string {
    return seriesOf(definition, this.start, this.baseBytes(definition));
  }

  snapshots(definition: string): Snapshots {
    const series = this.seriesOf(definition);
    return () => this.#body.snapshots?.of(series) ?? [];
  }

  chunkAt(position: number): Chunk {
    return this.#body.chunkAt(position);
  }

  isIncomplete(symbol: string, start: number, end: number): boolean {
    const dropped = this.newestDropped.get(symbol) ?? -Infinity;
    return start <= dropped || this.#body.isIncomplete(symbol, start, end);
  }

  missing(symbol: string): Missing {
    const { spans = [], firstTime = Infinity } = this.#body.missing?.(symbol) ?? {};
    const dropped = { from: -Infinity, to: (this.newestDropped.get(symbol) ?? -Infinity) + 1 };
    return { spans: joinSpans([dropped, ...spans]), firstTime };
  }
}
