import type { OutputRow, RowSink } from "../../io/row-sink";
import { openAsRowSink } from "../../io/sink-as-rows";
import { kafkaSink } from "./kafka-sink";

/** One JSON row a message, keyed by its symbol. */
export async function openKafkaRowSink<Row extends OutputRow>(
  url: string,
  headers?: () => Record<string, string>,
): Promise<RowSink<Row>> {
  const key = (row: OutputRow): string | null => ("symbol" in row ? row.symbol : null);
  return openAsRowSink(kafkaSink<Row>({ url, key, headers }));
}
