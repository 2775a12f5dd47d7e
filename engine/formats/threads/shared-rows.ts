// Batches in shared memory, which a thread fills and its owner reads.
import { COLUMNS } from "../../trades/batch";
import type { SymbolTable } from "../../trades/symbols";
import { ReadRows } from "../records/read-rows";

/** A block of text has more only if its lines are very short. */
export const SHARED_ROWS = 32_768;

const SHARED_COLUMNS = [...COLUMNS, "nanos", "lastTradeId"] as const;
export type Columns = Pick<ReadRows, (typeof SHARED_COLUMNS)[number]>;

export function sharedBatch(symbols: SymbolTable): ReadRows {
  const batch = new ReadRows(symbols, 0);
  const columns = SHARED_COLUMNS.map((name) => {
    const Column = batch[name].constructor as new (memory: SharedArrayBuffer) => unknown;
    return [name, new Column(new SharedArrayBuffer(SHARED_ROWS * batch[name].BYTES_PER_ELEMENT))];
  });
  return Object.assign(batch, Object.fromEntries(columns) as object);
}

export function columnsOf(batch: ReadRows): Columns {
  return Object.fromEntries(SHARED_COLUMNS.map((column) => [column, batch[column]])) as Columns;
}

/** Makes the rows that a thread has written the batch's own. `names` are the thread's symbols. */
export function adoptRows(
  batch: ReadRows,
  rows: number,
  names: readonly string[],
  symbols: SymbolTable,
): void {
  batch.clear();
  batch.symbols = symbols;
  batch.length = rows;
  const numbers = names.map((name) => symbols.intern(name));
  if (numbers.every((number, theirs) => number === theirs)) return;
  for (let row = 0; row < rows; row++) batch.symbol[row] = numbers[batch.symbol[row]!]!;
}
