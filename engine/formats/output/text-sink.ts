import type { ByteOutput } from "../../io/byte-output";
import type { OutputRow, RowSink } from "../../io/row-sink";
import type { RowFormatter } from "./row-format";

/** `rowsHeld` rows are gathered before any is written, so that a table can fit its columns to all. */
export function textSink<Row extends OutputRow>(
  output: ByteOutput,
  formatter: RowFormatter,
  rowsHeld = 0,
): RowSink<Row> {
  let held: readonly Row[] = [];
  const flush = async (): Promise<void> => {
    const text = formatter.format(held);
    held = [];
    if (text !== "") await output.write(text);
  };
  return {
    async write(rows) {
      held = held.concat(rows);
      if (held.length > rowsHeld) await flush();
    },
    async close() {
      await flush();
      await output.close();
    },
    abort: () => output.abort(),
  };
}
