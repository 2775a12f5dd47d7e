import { TradeBatch } from "../../trades/batch";
import {
  addRow,
  addRows,
  createSummary,
  mergeSummary,
  totalsOf,
  type TradeSummary,
  type TradeTotals,
} from "../../trades/summary";
import { SymbolTable } from "../../trades/symbols";
import type { Aggregator } from "../../windows/operator";

/** Points at what is being added: a row, a run of rows or a sum of rows. One is reused for every event. */
export class Cursor {
  batch = new TradeBatch(new SymbolTable(), 0);
  row = 0;
  /** The end of the run that starts at `row`, or 0 for that row alone. */
  runEnd = 0;
  sum: TradeSummary | null = null;
}

export const rowAggregator: Aggregator<Cursor, TradeSummary, TradeTotals> = {
  create: createSummary,
  add(summary, cursor) {
    if (cursor.sum !== null) return mergeSummary(summary, cursor.sum);
    if (cursor.runEnd === 0) addRow(summary, cursor.batch, cursor.row);
    else addRows(summary, cursor.batch, cursor.row, cursor.runEnd);
    return summary;
  },
  merge: mergeSummary,
  result: totalsOf,
  commutative: true,
};
