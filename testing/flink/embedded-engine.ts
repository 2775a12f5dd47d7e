import { openSource } from "../../engine/connectors/source-registry";
import { readAll } from "../../engine/io/handover";
import { type Definition, parseDefinition } from "../../engine/queries/definition";
import { RowQuery } from "../../engine/queries/row-query";
import type { LateEvent, ResultRow } from "../../engine/queries/rows";
import { Admission } from "../../engine/tape/admission";
import { TradeBatch } from "../../engine/trades/batch";
import { SymbolTable } from "../../engine/trades/symbols";
import type { TradeInput } from "../../engine/trades/trade";
import { publicPath } from "../public-data";

/** What Tidemark's own engine makes of these trades: the answer that Flink must give. */
export function embeddedAnswer(
  trades: TradeInput[],
  definition: Definition,
  emit: "final" | "firings" = "final",
) {
  const admission = new Admission();
  const batch = new TradeBatch(admission.symbols);
  for (const trade of trades) batch.push(trade);
  const rows: ResultRow[] = [];
  const late: LateEvent[] = [];
  const query = new RowQuery(parseDefinition(definition, "inf"), admission.symbols, {
    [emit === "final" ? "final" : "firing"]: (row: ResultRow) => rows.push(row),
    late: (event) => late.push(event),
  });
  query.push(admission.admit(batch));
  query.finish();
  return { rows: bySymbol(rows), late: bySymbol(late) };
}

/** Each symbol's rows stay in their order. The order between symbols is not promised. */
export const bySymbol = <Row extends { symbol: string }>(rows: Row[]) =>
  rows.toSorted((a, b) => a.symbol.localeCompare(b.symbol));

export const jsonLines = (rows: object[]) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");

export const parseLines = (text: string) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));

export const CAPTURES = {
  spot: ["spot-btcusdt-2024-08-09.log.gz", "spot-ethusdt-2024-08-09.log.gz"],
  eightSymbols: ["spot-8-symbols-2021-04-05.log.gz"],
  futures: ["futures-4-symbols-2021-04-17.log.gz"],
};

/** Real trades in the order in which they were received. */
export async function readCapture(names: string[]) {
  const { source } = await openSource(names.map((name) => publicPath(`data/captures/${name}`)));
  const all = new TradeBatch(new SymbolTable());
  for await (const delivery of readAll(source)) {
    if (delivery.kind === "trades") all.append(delivery.batch);
  }
  return [...all];
}
