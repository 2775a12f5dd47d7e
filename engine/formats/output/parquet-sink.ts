import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import { type ByteOutput, closeOutput } from "../../io/byte-output";
import type { Sink } from "../../io/sink";
import { DecimalUnits } from "./decimal-units";
import { DECIMAL_DIGITS, DECIMAL_PLACES, type DecimalForm } from "./decimals";
import { type Cell, cellOf, TIME_COLUMNS } from "./row-cells";

type SchemaElement = ParquetWriter["schema"][number];

const GROUP_ROWS = 50_000;
const WHOLE_COLUMNS = new Set([
  ...["id", "trades", "events", "late", "seq", "count"],
  ...["delay", "neededDelay"],
]);
const DECIMAL_BYTES = 16;

export interface ParquetOptions {
  columns: readonly string[];
  decimals?: DecimalForm;
  warn?: (text: string) => void;
}

interface ParquetColumn {
  field: SchemaElement;
  store: (value: NonNullable<Cell>) => Cell | bigint;
}

function columnOf(name: string, form: DecimalForm, units: DecimalUnits): ParquetColumn {
  const column = (type: Omit<SchemaElement, "name">, store: ParquetColumn["store"]) => ({
    field: { name, repetition_type: "OPTIONAL", ...type } as const,
    store,
  });
  if (TIME_COLUMNS.has(name))
    return column({ type: "INT64", converted_type: "TIMESTAMP_MILLIS" }, BigInt);
  if (WHOLE_COLUMNS.has(name)) return column({ type: "INT64" }, BigInt);
  if (name === "backfill") return column({ type: "BOOLEAN" }, Boolean);
  const scale = DECIMAL_PLACES.get(name);
  if (scale === undefined || form === "text")
    return column({ type: "BYTE_ARRAY", converted_type: "UTF8" }, String);
  if (form === "float") return column({ type: "DOUBLE" }, Number);
  const digits = { precision: DECIMAL_DIGITS, scale };
  return column(
    {
      type: "FIXED_LEN_BYTE_ARRAY",
      type_length: DECIMAL_BYTES,
      converted_type: "DECIMAL",
      logical_type: { type: "DECIMAL", ...digits },
      ...digits,
    },
    (value) => units.of(String(value), name, scale),
  );
}

export function parquetSink(output: ByteOutput, options: ParquetOptions): Sink<object> {
  const [bytes, units] = [new ByteWriter(), new DecimalUnits()];
  const columns = options.columns.map((name) => columnOf(name, options.decimals ?? "text", units));
  const root = { name: "root", num_children: columns.length };
  const schema = [root, ...columns.map(({ field }) => field)];
  const writer = new ParquetWriter({ writer: bytes, schema });
  const held: object[] = [];

  async function writeGroup(isLast: boolean): Promise<void> {
    const rows = held.splice(0);
    const columnData = columns.map(({ field: { name }, store }) => ({
      name,
      data: rows.map((row) => {
        const value = cellOf(row, name);
        return value === null ? null : store(value);
      }),
    }));
    if (rows.length > 0) await writer.write({ columnData, rowGroupSize: rows.length });
    if (isLast) await writer.finish();
    await output.write(bytes.getBytes());
    bytes.index = 0;
    const rounding = isLast && units.describeRounding();
    if (rounding) options.warn?.(rounding);
  }

  return {
    write: (row) => (held.push(row) >= GROUP_ROWS ? writeGroup(false) : undefined),
    close: closeOutput(output, () => writeGroup(true)),
  };
}
