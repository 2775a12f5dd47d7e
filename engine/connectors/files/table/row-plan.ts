import { type Layout, type Role, streamOf } from "../records/layout";
import type { RecordReader } from "../records/record-reader";
import type { Delimiter } from "./cells";

/** What the fast reader does with a cell. Those up to COUNT start with digits. */
export const PRICE = 0;
export const QUANTITY = 1;
export const ID = 2;
export const TIME = 3;
export const ARRIVAL = 4;
export const FIRST = 5;
export const LAST = 6;
export const COUNT = 7;
export const SKIP = 8;
export const MAKER = 9;
export const SIDE = 10;
export const SYMBOL = 11;

const STEPS: Partial<Record<Role, number>> = {
  price: PRICE,
  quantity: QUANTITY,
  id: ID,
  time: TIME,
  arrival: ARRIVAL,
  first: FIRST,
  last: LAST,
  count: COUNT,
  maker: MAKER,
  side: SIDE,
  symbol: SYMBOL,
  // It matters only beside a time of day, which the fast reader leaves alone.
  date: SKIP,
};

/** Plain data, so that it can be sent to a worker. */
export interface RowPlan {
  steps: Uint8Array;
  delimiter: number;
  /** Null where a column names it. */
  symbol: string | null;
}

/** How to read this layout fast, or null if its rows need the plain reader. */
export function planRows(
  layout: Layout,
  delimiter: Delimiter,
  records: RecordReader,
): RowPlan | null {
  const { timeUnit, stream, symbol } = records.options;
  const columns = { ...layout.columns };
  if (delimiter === " " || !records.readsPoints || timeUnit || layout.timeRules.exported)
    return null;
  if (stream && (streamOf(layout) ?? stream) !== stream) return null;
  if (columns.side !== undefined) delete columns.type;
  if (columns.maker !== undefined) {
    delete columns.side;
    delete columns.type;
  }
  if ((columns.first === undefined) !== (columns.last === undefined)) return null;
  if (columns.first !== undefined) delete columns.count;

  const steps = new Uint8Array(layout.width).fill(SKIP);
  for (const [role, at] of Object.entries(columns)) {
    const step = STEPS[role as Role];
    if (step === undefined || steps[at] !== SKIP) return null;
    steps[at] = step;
  }
  return {
    steps,
    delimiter: delimiter.charCodeAt(0),
    symbol: columns.symbol === undefined ? symbol : null,
  };
}
