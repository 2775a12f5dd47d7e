import { TradeBatch } from "../../trades/batch";
import { addRowOf, mergeSummaryOf } from "../../trades/group-summary";
import {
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
  /** Its symbol, if that is in a group. */
  member: string | null = null;
}

export const rowAggregator: Aggregator<RowCursor, TradeSummary, TradeTotals> = {
  create: createSummary,
  add(summary, cursor) {
    if (cursor.sum !== null) return mergeSummaryOf(cursor.member, summary, cursor.sum);
    addRowOf(cursor.member, summary, cursor.batch, cursor.row);
    return summary;
  },
  merge: mergeSummary,
  result: totalsOf,
  commutative: true,
};
