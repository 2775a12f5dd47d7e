import { quote, TidemarkError, usageError } from "../../errors";
import type { DecimalForm } from "../../formats/output/decimals";
import { isOfEvents } from "../../formats/output/event-rows";
import type { EVENT_RESULT_COLUMNS } from "../../formats/output/row-format";
import type { Sink } from "../../io/sink";
import type { RESULT_COLUMNS } from "../../queries/rows";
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

const EVENT_COLUMNS: Record<(typeof EVENT_RESULT_COLUMNS)[number], string> = {
  key: "VARCHAR(256) NOT NULL",
  start: WHOLE,
  end: WHOLE,
  events: WHOLE,
  late: WHOLE,
};

/** What a row has only where it is asked for. */
const MORE_COLUMNS = { firedAt: "BIGINT", shares: "TEXT", seq: WHOLE };

/** One row a window. Two bars can have the same start and end, so bars are keyed by `seq`. */
export function mysqlResultsSink(
  url: string,
  columns: readonly string[],
  decimals?: DecimalForm,
): Sink<object> {
  const [name, usual] = isOfEvents(columns) ? ["key", EVENT_COLUMNS] : ["symbol", COLUMNS];
  if (!Object.keys(usual).every((column) => columns.includes(column))) {
    throw usageError("Only window results can be written to MySQL.");
  }
  const types = Object.entries({ ...usual, ...MORE_COLUMNS })
    .filter(([column]) => columns.includes(column))
    .map(([column, type]): [string, string] => [
      column,
      decimals === "float" ? type.replace(/^DECIMAL\S+/, "DOUBLE") : type,
    ]);
  const sink = mysqlSink<Record<string, unknown>>({
    url,
    columns: Object.fromEntries(types),
    primaryKey: columns.includes("seq") ? [name, "seq"] : [name, "start", "end"],
  });
  return {
    ...sink,
    write(row: { key?: string }, context) {
      if (row.key?.endsWith(" ")) throw paddedKey(row.key);
      return sink.write(row, context);
    },
  };
}

/** No collation that MySQL and MariaDB share tells `a ` from `a`, so one row would replace the other. */
function paddedKey(key: string): TidemarkError {
  const message = `The key ${quote(key)} ends in a space, which MySQL ignores when it compares keys. Write these rows to a file.`;
  return new TidemarkError("input", message, { field: "output" });
}
