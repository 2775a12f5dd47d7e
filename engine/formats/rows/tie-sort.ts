import type { SymbolTable } from "../../trades/symbols";
import type { Piece } from "../records/collector";
import { ReadRows } from "../records/read-rows";

/** A longer run of rows of one millisecond is sorted in parts. */
const RUN_ROWS_MAX = 8192;

/** An id of digits that are too many for a number. */
export function bigIdOf(rows: ReadRows, row: number): string | undefined {
  const id = rows.labelOf(row)?.id;
  return id !== undefined && /^[1-9]\d{15,}$/.test(id) ? id : undefined;
}

/** Zero if either is missing. */
export function compareBigIds(one: string | undefined, other: string | undefined): number {
  if (one === undefined || other === undefined || one === other) return 0;
  return one.length - other.length || (one < other ? -1 : 1);
}

/**
 * Trades of one millisecond with no id open and close in the order in which they come. So where
 * such rows stand together, they are put in the order of their finer times, or else their big ids.
 */
export class TieSort {
  readonly #holdsBack: boolean;
  #rows: ReadRows;
  /** The last run of the piece before, which the next piece may go on with. */
  #held: ReadRows;
  #heldPlaces: string[] = [];
  readonly #spare: ReadRows;
  #isNeeded = false;

  /** Without `holdsBack` no row waits for the next piece, and a run that two pieces share stays in two. */
  constructor(symbols: SymbolTable, holdsBack: boolean) {
    this.#holdsBack = holdsBack;
    this.#rows = new ReadRows(symbols, 0);
    this.#held = new ReadRows(symbols, 0);
    this.#spare = new ReadRows(symbols, 0);
  }

  /** The piece that it returns is good until the next call. */
  sort(piece: Piece, isLast = false): Piece {
    this.#isNeeded ||= needsSorting(piece.batch);
    if (!this.#isNeeded) return piece;
    const [rows, heldPlaces] = [this.#held, this.#heldPlaces];
    [this.#rows, this.#held, this.#heldPlaces] = [rows, this.#rows, []];
    rows.appendRows(piece.batch);
    const origins = new Map<number, number>();
    const placeOf = (row: number): string => {
      const origin = origins.get(row) ?? row;
      return heldPlaces[origin] ?? piece.placeOf(origin - heldPlaces.length);
    };
    const { time, length } = rows;
    let start = 0;
    for (let row = 1; row < length; row++) {
      if (time[row] === time[start] && row - start < RUN_ROWS_MAX) continue;
      if (row - start > 1) this.#sortRun(start, row, origins);
      start = row;
    }
    this.#held.clear();
    this.#held.symbols = piece.batch.symbols;
    if (this.#holdsBack && !isLast) {
      this.#held.appendRows(rows, start);
      for (let row = start; row < length; row++) this.#heldPlaces.push(placeOf(row));
      rows.length = start;
    } else this.#sortRun(start, length, origins);
    return { ...piece, batch: rows, placeOf };
  }

  #sortRun(from: number, to: number, origins: Map<number, number>): void {
    const rows = this.#rows;
    const { nanos } = rows;
    let sortedTo = from + 1;
    while (sortedTo < to && nanos[sortedTo - 1]! <= nanos[sortedTo]! && !rows.labelOf(sortedTo)?.id)
      sortedTo++;
    if (sortedTo >= to) return;
    const bySymbol = new Map<number, number[]>();
    for (let row = from; row < to; row++) {
      if (rows.id[row]! >= 0) continue;
      const symbol = rows.symbol[row]!;
      (bySymbol.get(symbol) ?? bySymbol.set(symbol, []).get(symbol)!).push(row);
    }
    for (const slots of bySymbol.values()) {
      const ties = slots.map((row) => ({ row, id: bigIdOf(rows, row) }));
      const byId = ties.every(({ id }) => id !== undefined);
      ties.sort(
        (one, other) =>
          nanos[one.row]! - nanos[other.row]! || (byId ? compareBigIds(one.id, other.id) : 0),
      );
      if (ties.some(({ row }, at) => row !== slots[at]))
        this.#move(
          ties.map(({ row }) => row),
          slots,
          origins,
        );
    }
  }

  /** Receive times stay where they were, since they must not go back. */
  #move(from: number[], to: number[], origins: Map<number, number>): void {
    const [rows, spare] = [this.#rows, this.#spare];
    spare.clear();
    spare.reserve(from.length);
    for (const [at, row] of from.entries()) {
      spare.copyRow(at, rows, row);
      spare.arrival[at] = rows.arrival[to[at]!]!;
    }
    for (const [at, row] of to.entries()) {
      rows.copyRow(row, spare, at);
      origins.set(row, from[at]!);
    }
  }
}

function needsSorting(rows: ReadRows): boolean {
  if (rows.isOrderedById) return false;
  for (let row = 0; row < rows.length; row++) {
    if (!(rows.id[row]! >= 0) && (rows.nanos[row]! > 0 || bigIdOf(rows, row))) return true;
  }
  return false;
}
