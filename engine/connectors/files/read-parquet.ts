import {
  asyncBufferFromFile,
  type ColumnData,
  type FileMetaData,
  parquetMetadataAsync,
  parquetRead,
  type ParquetReadOptions,
  parquetSchema,
  type SchemaElement,
} from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { isTidemarkError, messageOf, TidemarkError } from "../../errors";
import { formatDecimal } from "../../trades/decimal";
import { cutShort, KLINES, NotTrades } from "./faults";
import { countUnpacked, type Progress, type Reading } from "./input";
import type { Piece } from "./records/collector";
import { chosenLayout } from "./records/column-choice";
import { type Layout, missingRoles } from "./records/layout";
import { RecordReader } from "./records/record-reader";
import type { Parsing } from "./text-parser";

/** A row group is unpacked whole. */
const GROUP_ROWS_MAX = 10_000_000;
const PIECE_ROWS = 8192;
/** What a value takes in memory, however well it was packed. */
const VALUE_BYTES = 8;

type CellWriter = (value: unknown) => string;

/** Reads one row group at a time, and only the columns that matter. */
export async function* readParquet(
  path: string,
  { collector, options, choice }: Parsing,
  reading: Reading,
  progress: Progress,
): AsyncGenerator<Piece, void> {
  const { name } = collector;
  const file = await asyncBufferFromFile(path);
  const metadata = await orDamaged(name, () => parquetMetadataAsync(file));
  const fields = await orDamaged(name, () =>
    parquetSchema(metadata).children.map((child) => child.element),
  );
  const layout = checked(
    name,
    fields,
    chosenLayout(
      choice,
      fields.map((field) => field.name),
    ),
  );
  const used = [...new Set(Object.values(layout.columns))];
  checkSize(name, metadata, used.length, reading);
  const writers = used.map((at) => takeOverConversion(fields[at]!));
  const records = new RecordReader(collector, { decimalMark: "point", ...options });
  collector.place = (position) => `${name} row ${position}`;

  for (const group of metadata.row_groups) {
    const [rowStart, rows] = [collector.position, Number(group.num_rows)];
    const columns = used.map((at) => fields[at]!.name);
    const request = { file, metadata, columns, rowStart, rowEnd: rowStart + rows };
    const values = await orDamaged(name, () => readColumns(request));
    for (let row = 0; row < rows; row++) {
      const cells = new Array<string>(layout.width).fill("");
      for (const [index, at] of used.entries()) {
        const value = values[index]![row];
        if (value !== null && value !== undefined) cells[at] = writers[index]!(value);
      }
      collector.position++;
      try {
        records.read(cells, layout);
      } catch (error) {
        collector.rejectFor(error, cells.join(","));
      }
      if (row % PIECE_ROWS !== PIECE_ROWS - 1 && row !== rows - 1) continue;
      progress(collector.position / Number(metadata.num_rows));
      yield* collector.drain();
      await new Promise(setImmediate);
    }
  }
}

async function orDamaged<Result>(
  name: string,
  read: () => Result | Promise<Result>,
): Promise<Result> {
  try {
    return await read();
  } catch (error) {
    throw isTidemarkError(error) ? error : cutShort(name, messageOf(error));
  }
}

function checked(name: string, fields: SchemaElement[], layout: Layout): Layout {
  if (layout.klines || layout.fault) throw new NotTrades(name, layout.fault ?? KLINES);
  if (fields[layout.columns.time!]?.type === "FLOAT") {
    throw new NotTrades(
      name,
      "its times are 32-bit floats, which are right only to about 2 minutes",
    );
  }
  const missing = missingRoles(layout);
  if (missing.length === 0) return layout;
  const names = fields.map((field) => field.name).join(", ");
  const remedy = `Say which it is, such as --columns ${missing[0]}=NAME`;
  throw new NotTrades(name, `it has no ${missing.join(" or ")} column among ${names}. ${remedy}`);
}

function checkSize(name: string, metadata: FileMetaData, columns: number, reading: Reading): void {
  for (const group of metadata.row_groups) {
    const rows = Number(group.num_rows);
    if (rows > GROUP_ROWS_MAX) {
      const limit = `the limit of ${GROUP_ROWS_MAX.toLocaleString("en")} rows`;
      throw new TidemarkError("limit", `${name} has a row group with more than ${limit}.`);
    }
    countUnpacked(
      reading,
      name,
      Math.max(Number(group.total_byte_size), rows * columns * VALUE_BYTES),
    );
  }
}

async function readColumns(
  request: Pick<ParquetReadOptions, "file" | "metadata"> & { columns: string[]; rowStart: number },
): Promise<unknown[][]> {
  const chunks: ColumnData[] = [];
  const date = (ms: bigint): Date => new Date(Number(ms));
  await parquetRead({
    ...request,
    compressors,
    utf8: false,
    parsers: {
      timestampFromMicroseconds: (time) => date(floorDivide(time, 1000n)),
      timestampFromNanoseconds: (time) => date(floorDivide(time, 1_000_000n)),
    },
    onChunk: (chunk) => chunks.push(chunk),
  });
  return request.columns.map((name) =>
    chunks
      .filter((chunk) => chunk.columnName === name)
      .sort((one, other) => one.rowStart - other.rowStart)
      .flatMap((chunk) => Array.from<unknown>(chunk.columnData)),
  );
}

function floorDivide(value: bigint, divisor: bigint): bigint {
  return value / divisor - (value % divisor < 0n ? 1n : 0n);
}

/** The library would turn a DECIMAL into a float, so its type is hidden and its digits read here. */
function takeOverConversion(field: SchemaElement): CellWriter {
  const logical = field.logical_type?.type === "DECIMAL" ? field.logical_type : undefined;
  if (field.converted_type === "DECIMAL" || logical) {
    const scale = Math.min(100, field.scale ?? logical?.scale ?? 0);
    field.converted_type = field.logical_type = undefined;
    return (value) =>
      formatDecimal(value instanceof Uint8Array ? signedInteger(value) : (value as bigint), scale);
  }
  if (field.type === "FLOAT") return (value) => shortestFloat(value as number);
  return (value) => {
    if (value instanceof Date) return value.toJSON() ?? "";
    if (value instanceof Uint8Array) return Buffer.from(value).toString().trim();
    return typeof value === "object" ? JSON.stringify(value, withoutBigInts) : String(value).trim();
  };
}

function withoutBigInts(_key: string, value: unknown): unknown {
  return typeof value === "bigint" ? String(value) : value;
}

function signedInteger(bytes: Uint8Array): bigint {
  return BigInt.asIntN(8 * bytes.length, BigInt(`0x0${Buffer.from(bytes).toString("hex")}`));
}

/** The fewest digits that give this 32-bit float: 0.1, not 0.10000000149. */
function shortestFloat(value: number): string {
  for (let digits = 1; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return value.toPrecision(9);
}
