import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import { type ByteOutput, closeOutput } from "../../io/byte-output";
import type { Sink } from "../../io/sink";
import { type Cell, cellOf, TIME_COLUMNS } from "./row-cells";

type SchemaElement = ParquetWriter["schema"][number];

const GROUP_ROWS = 50_000;
const WHOLE_COLUMNS = new Set(["id", "trades", "late", "seq", "count", "delay", "neededDelay"]);

/** Decimals are written as text: an exact quote volume can have more digits than DECIMAL holds. */
function fieldOf(name: string): SchemaElement {
  const field = { name, repetition_type: "OPTIONAL" } as const;
  if (TIME_COLUMNS.has(name))
    return { ...field, type: "INT64", converted_type: "TIMESTAMP_MILLIS" };
  if (WHOLE_COLUMNS.has(name)) return { ...field, type: "INT64" };
  if (name === "backfill") return { ...field, type: "BOOLEAN" };
  return { ...field, type: "BYTE_ARRAY", converted_type: "UTF8" };
}

export function parquetSink(output: ByteOutput, columns: readonly string[]): Sink<object> {
  const bytes = new ByteWriter();
  const schema = [{ name: "root", num_children: columns.length }, ...columns.map(fieldOf)];
  const writer = new ParquetWriter({ writer: bytes, schema });
  const held: object[] = [];
  const stored = (value: Cell): Cell | bigint =>
    typeof value === "number" ? BigInt(value) : value;

  async function writeGroup(isLast: boolean): Promise<void> {
    const rows = held.splice(0);
    const columnData = columns.map((name) => ({
      name,
      data: rows.map((row) => stored(cellOf(row, name))),
    }));
    if (rows.length > 0) await writer.write({ columnData, rowGroupSize: rows.length });
    if (isLast) await writer.finish();
    await output.write(bytes.getBytes());
    bytes.index = 0;
  }

  return {
    write: (row) => (held.push(row) >= GROUP_ROWS ? writeGroup(false) : undefined),
    close: closeOutput(output, () => writeGroup(true)),
  };
}
