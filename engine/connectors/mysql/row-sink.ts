import { TidemarkError } from "../../errors";
import type { OutputRow, RowSink } from "../../io/row-sink";
import { openAsRowSink } from "../../io/sink-as-rows";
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
  vwap: "DECIMAL(31,12) NOT NULL",
  volume: VOLUME,
  // MySQL's widest.
  quoteVolume: "DECIMAL(65,30) NOT NULL",
  buyVolume: VOLUME,
  sellVolume: VOLUME,
  trades: WHOLE,
  late: WHOLE,
};

/** One row a window. Bars can share their bounds, so they go by `seq`. */
export async function openMySqlRowSink<Row extends OutputRow>(
  url: string,
  columns: readonly string[],
): Promise<RowSink<Row>> {
  if (!RESULT_COLUMNS.every((name) => columns.includes(name))) {
    throw new TidemarkError("usage", "Only window results can be written to MySQL.");
  }
  const sink = mysqlSink<ResultRow>(
    columns.includes("seq")
      ? { url, columns: { ...COLUMNS, seq: WHOLE }, primaryKey: ["symbol", "seq"] }
      : { url, columns: COLUMNS, primaryKey: ["symbol", "start", "end"] },
  );
  return {
    ...((await openAsRowSink(sink)) as RowSink<Row>),
    async retract(windows) {
      for (const { symbol, start, end } of windows)
        await sink.retract?.({ key: symbol, start, end });
      await sink.flush?.();
    },
  };
}
