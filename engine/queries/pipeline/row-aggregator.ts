import { TradeBatch } from "../../trades/batch";
import {
  addRow,
  createSummary,
  mergeSummary,
  totalsOf,
  type TradeSummary,
  type TradeTotals,
} from "../../trades/summary";
import { SymbolTable } from "../../trades/symbols";
import type { Aggregator } from "../../windows/aggregator";

/** Points at what is being added: a row, or else a sum of rows. One is reused for every event. */
export class RowCursor {
  batch = new TradeBatch(new SymbolTable(), 0);
  row = 0;
  sum: TradeSummary | null = null;
}

export const rowAggregator: Aggregator<RowCursor, TradeSummary, TradeTotals> = {
  create: createSummary,
  add(summary, cursor) {
    if (cursor.sum !== null) return mergeSummary(summary, cursor.sum);
    addRow(summary, cursor.batch, cursor.row);
    return summary;
  },
  merge: mergeSummary,
  result: totalsOf,
  commutative: true,
};
