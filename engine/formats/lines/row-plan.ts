import { type RecordLayout, type Role, streamOf } from "../records/layout";
import { isOrderedById } from "../records/record-ids";
import type { RecordReader } from "../records/record-reader";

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
/** The code for a wider record would be too long to optimise. */
const WIDTH_MAX = 64;

/** Only in a message: times that must be numbers or must be dates, Binance's `E`, and what is passed over. */
type MessageAction =
  "epochTime" | "epochArrival" | "dateArrival" | "sent" | "skipNumber" | "skipName";

/** What the fast reader does with a cell. */
export type CellAction = (typeof READ)[number] | "skip" | MessageAction;

/** Plain data, so that it can be sent to a worker. */
export interface RowPlan {
  steps: CellAction[];
  /** What stands before each step's cell, and after the last. */
  texts: string[];
  /** The zone of dates that name none. */
  offsetMs: number;
  /** False for Tidemark's own export, in which even small times are milliseconds. */
  takesSeconds: boolean;
  /** The symbol of every row, or null if a column gives it. */
  symbol: string | null;
  /** The digits of times below a millisecond are needed. */
  keepsNanos: boolean;
  /** What the exchange's column must hold. A row of any other is left to the plain reader. */
  exchange?: string;
  /** Its lines are messages. No sample of them was studied, and their aggregates' last ids are needed. */
  isOfMessages?: boolean;
}

/** For each cell, or null if the records need the plain reader. The caller sees to the `skipped` roles. */
export function actionsFor(
  layout: RecordLayout,
  records: RecordReader,
  skipped: readonly Role[],
): CellAction[] | null {
  const { timeUnit, stream } = records.options;
  const columns = { ...layout.columns };
  if (!records.readsPoints || timeUnit) return null;
  if (layout.events || layout.needsPlainReader || records.options.assumeZone) return null;
  if (records.mixesStreams || layout.width > WIDTH_MAX) return null;
  if (stream && (streamOf(layout) ?? stream) !== stream) return null;
  // The side comes from `maker`, or else `side`, or else `type`.
  if ((columns.maker ?? columns.side) !== undefined) delete columns.type;
  if (columns.maker !== undefined) delete columns.side;
  if ((columns.first === undefined) !== (columns.last === undefined)) return null;
  if (columns.first !== undefined) delete columns.count;

  const steps = new Array<CellAction>(layout.width).fill("skip");
  for (const [role, at] of Object.entries(columns)) {
    if (skipped.includes(role as Role)) continue;
    const step = READ.find((step) => step === role);
    if (step === undefined || steps[at] !== "skip") return null;
    steps[at] = step;
  }
  return steps;
}

/** `symbol` is that of every row, if no step reads one. */
export function planOf(
  layout: RecordLayout,
  steps: CellAction[],
  texts: string[],
  symbol: string,
): RowPlan {
  return {
    steps,
    texts,
    offsetMs: layout.timeRules.offsetMs ?? 0,
    takesSeconds: !layout.timeRules.exported,
    symbol: steps.includes("symbol") ? null : symbol,
    keepsNanos: !isOrderedById(layout),
  };
}
