import { type Layout, type Role, streamOf } from "../records/layout";
import type { RecordReader } from "../records/record-reader";
import type { Delimiter } from "./cells";

/** What the fast reader does with a cell. Those up to Count start with digits. */
export enum Step {
  Price,
  Quantity,
  Id,
  Time,
  Arrival,
  First,
  Last,
  Count,
  Skip,
  Maker,
  Side,
  Symbol,
}

const STEPS: Partial<Record<Role, Step>> = {
  price: Step.Price,
  quantity: Step.Quantity,
  id: Step.Id,
  time: Step.Time,
  arrival: Step.Arrival,
  first: Step.First,
  last: Step.Last,
  count: Step.Count,
  maker: Step.Maker,
  side: Step.Side,
  symbol: Step.Symbol,
  // It matters only beside a time of day, which the fast reader leaves alone.
  date: Step.Skip,
  exchange: Step.Skip,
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
  if (records.mixesStreams) return null;
  if (stream && (streamOf(layout) ?? stream) !== stream) return null;
  if (columns.side !== undefined) delete columns.type;
  if (columns.maker !== undefined) {
    delete columns.side;
    delete columns.type;
  }
  if ((columns.first === undefined) !== (columns.last === undefined)) return null;
  if (columns.first !== undefined) delete columns.count;

  const steps = new Uint8Array(layout.width).fill(Step.Skip);
  for (const [role, at] of Object.entries(columns)) {
    const step = STEPS[role as Role];
    if (step === undefined || steps[at] !== Step.Skip) return null;
    steps[at] = step;
  }
  return {
    steps,
    delimiter: delimiter.charCodeAt(0),
    symbol: columns.symbol === undefined ? symbol : null,
  };
}
