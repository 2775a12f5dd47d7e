import { usageError } from "../../errors";
import type { Sink } from "../../io/sink";
import { RESULT_COLUMNS, type ResultRow } from "../../queries/rows";
import { mysqlSink } from "./mysql-sink";

const PRICE = "DECIMAL(36,18) NOT NULL";
const VOLUME = "DECIMAL(48,18) NOT NULL";
const WHOLE = "BIGINT NOT NULL";

const COLUMNS: Record<(typeof RESULT_COLUMNS)[number], string> = {
  symbol: "VARCHAR(64) NOT NULL",
  start: WHOLE,
  end: WHOLE,
  open: PRICE,
  high: PRICE,
  low: PRICE,
  close: PRICE,
  // An empty window has none.
  vwap: "DECIMAL(31,12)",
  volume: VOLUME,
  // The widest DECIMAL that MySQL has.
  quoteVolume: "DECIMAL(65,30) NOT NULL",
  buyVolume: VOLUME,
  sellVolume: VOLUME,
  trades: WHOLE,
  late: WHOLE,
};

/** One row a window. Two bars can have the same start and end, so bars are keyed by `seq`. */
export function mysqlResultsSink(url: string, columns: readonly string[]): Sink<ResultRow> {
  if (!RESULT_COLUMNS.every((name) => columns.includes(name))) {
    throw usageError("Only window results can be written to MySQL.");
  }
  const types = {
    ...COLUMNS,
    ...(columns.includes("firedAt") && { firedAt: "BIGINT" }),
    ...(columns.includes("shares") && { shares: "TEXT" }),
  };
  return mysqlSink<ResultRow>(
    columns.includes("seq")
      ? { url, columns: { ...types, seq: WHOLE }, primaryKey: ["symbol", "seq"] }
      : { url, columns: types, primaryKey: ["symbol", "start", "end"] },
  );
}
