import type { SymbolTable } from "../../trades/symbols";
import { type Piece, RecordCollector } from "../records/collector";
import { TieSort } from "./tie-sort";
import { TieWatch } from "./tie-watch";

/** One input's pieces with their ties in order, and then what can be said only of all of it. */
export async function* wholeInput(
  pieces: AsyncGenerator<Piece, void>,
  collector: RecordCollector,
  isPipe = false,
): AsyncGenerator<Piece, void> {
  // A pipe's next piece may be long in coming.
  const sort = new TieSort(collector.symbols, !isPipe);
  const watch = new TieWatch();
  for await (const piece of pieces) yield watch.see(sort.sort(piece));
  collector.end();
  const last = watch.see(sort.sort(collector.take(), true));
  last.notes.push(...watch.end(collector.name));
  yield last;
}

/** Merged inputs may each have some of a millisecond's trades. */
export async function* withTiesSorted(
  pieces: AsyncGenerator<Piece>,
  symbols: SymbolTable,
  hasPipe: boolean,
): AsyncGenerator<Piece, void> {
  const sort = new TieSort(symbols, !hasPipe);
  for await (const piece of pieces) yield sort.sort(piece);
  yield sort.sort(new RecordCollector("", symbols).take(), true);
}
