import type { AdviceRow, LateEvent, ResultRow, WindowBounds, WindowResult } from "../queries/rows";
import type { Trade } from "../trades/trade";

export type OutputRow = ResultRow | WindowResult | LateEvent | AdviceRow | Trade;

/** Where the command writes rows. */
export interface RowSink<Row extends OutputRow = ResultRow> {
  /** Settles when it can take more, so a slow sink slows the source. */
  write(rows: readonly Row[]): Promise<void>;
  /** Takes back the rows of sessions that a later one has absorbed, where the sink can. */
  retract?(windows: readonly WindowBounds[]): Promise<void>;
  /** Makes all that was written visible. */
  close(): Promise<void>;
  /** Gives up, leaving no half-written file. */
  abort(): Promise<void>;
}
