import { type RecordLayout, type Role, streamOf } from "../records/layout";
import { isOrderedById } from "../records/record-ids";
import type { RecordReader } from "../records/record-reader";
import type { Delimiter } from "./cells";

const READ = [
  "price",
  "quantity",
  "id",
  "time",
  "arrival",
  "first",
  "last",
  "count",
  "maker",
  "side",
  "backfill",
  "symbol",
  "exchange",
] as const;
/** A date matters only beside a time of day, which the fast reader leaves alone. */
const SKIPPED: readonly Role[] = ["date"];
/** The code for a wider table would be too long to optimise. */
const WIDTH_MAX = 64;

/** What the fast reader does with a cell. */
export type CellAction = (typeof READ)[number] | "skip";

/** Plain data, so that it can be sent to a worker. */
export interface RowPlan {
  steps: CellAction[];
  delimiter: number;
  /** The zone of dates that name none. */
  offsetMs: number;
  /** False for Tidemark's own export, in which even small times are milliseconds. */
  takesSeconds: boolean;
  /** The symbol of every row, or null if a column gives it. */
  symbol: string | null;
  /** What the exchange's column must hold. A row of any other is left to the plain reader. */
  exchange: string;
  /** The digits of times below a millisecond are needed. */
  keepsNanos: boolean;
}

/** How to read this layout fast, or null if its rows need the plain reader. */
export function planRows(
  layout: RecordLayout,
  delimiter: Delimiter,
  records: RecordReader,
): RowPlan | null {
  const { timeUnit, stream, symbol } = records.options;
  const columns = { ...layout.columns };
  if (delimiter === " " || !records.readsPoints || timeUnit) return null;
  if (layout.events || layout.needsPlainReader || records.options.assumeZone) return null;
  if (records.mixesStreams || layout.width > WIDTH_MAX) return null;
  if (stream && (streamOf(layout) ?? stream) !== stream) return null;
  // The side comes from `maker`, or else `side`, or else `type`.
  if ((columns.maker ?? columns.side) !== undefined) delete columns.type;
  if (columns.maker !== undefined) delete columns.side;
  if ((columns.first === undefined) !== (columns.last === undefined)) return null;
  if (columns.first !== undefined) delete columns.count;
  const { exchange = "" } = records.collector.usualLabel ?? {};
  if (columns.exchange !== undefined && !/^\w([\w .:/()-]{0,62}[\w)])?$/.test(exchange))
    return null;

  const steps = new Array<CellAction>(layout.width).fill("skip");
  for (const [role, at] of Object.entries(columns)) {
    if (SKIPPED.includes(role as Role)) continue;
    const step = READ.find((step) => step === role);
    if (step === undefined || steps[at] !== "skip") return null;
    steps[at] = step;
  }
  return {
    steps,
    delimiter: delimiter.charCodeAt(0),
    offsetMs: layout.timeRules.offsetMs ?? 0,
    takesSeconds: !layout.timeRules.exported,
    symbol: columns.symbol === undefined ? symbol : null,
    exchange,
    keepsNanos: !isOrderedById(layout),
  };
}
