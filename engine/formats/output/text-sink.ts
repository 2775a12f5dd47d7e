import { type ByteOutput, closeOutput } from "../../io/byte-output";
import type { Sink } from "../../io/sink";
import type { RowFormatter } from "./row-format";

const ROWS_PER_WRITE = 4096;

/** `rowsHeld` rows are gathered before any is written, so that a table can fit its columns to all. */
export function textSink(output: ByteOutput, formatter: RowFormatter, rowsHeld = 0): Sink<object> {
  const held: object[] = [];
  const writeHeld = async (): Promise<void> => {
    const text = formatter.format(held.splice(0));
    if (text !== "") await output.write(text);
  };
  return {
    write: (row) => (held.push(row) > Math.max(rowsHeld, ROWS_PER_WRITE) ? writeHeld() : undefined),
    flush: () => (held.length > rowsHeld ? writeHeld() : undefined),
    close: closeOutput(output, writeHeld),
  };
}
