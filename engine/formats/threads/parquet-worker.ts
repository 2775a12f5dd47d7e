// The entry point of a thread that unpacks Parquet pages. Each message asks it for the next piece.
import { parentPort, workerData } from "node:worker_threads";
import {
  asyncBufferFromFile,
  type ColumnData,
  parquetMetadataAsync,
  parquetRead,
  type ParquetReadOptions,
  parquetSchema,
  type SchemaElement,
} from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { formatDecimal } from "../../trades/decimal";

export interface ParquetSetup {
  path: string;
  /** The places of the wanted columns among the file's. */
  used: number[];
}

/** The cells of each wanted column. Null after the last piece. */
export type ParquetPiece = string[][] | null;

type CellWriter = (value: unknown) => string;

const PIECE_ROWS = 8192;

const pieces = readPieces(workerData as ParquetSetup);
parentPort!.on("message", () => {
  // A failure ends the thread, which is how its owner hears of it.
  void pieces.next().then(({ value }) => parentPort!.postMessage(value satisfies ParquetPiece));
});

async function* readPieces({ path, used }: ParquetSetup): AsyncGenerator<string[][], null> {
  const file = await asyncBufferFromFile(path);
  const metadata = await parquetMetadataAsync(file);
  const fields = used.map((at) => parquetSchema(metadata).children[at]!.element);
  const writers = fields.map(takeOverConversion);
  const columns = fields.map((field) => field.name);
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const rows = Number(group.num_rows);
    const request = { file, metadata, columns, rowStart, rowEnd: (rowStart += rows) };
    const values = await readColumns(request);
    const uneven = values.findIndex((column) => column.length !== rows);
    if (uneven >= 0)
      throw new Error(`a row group has the wrong number of ${columns[uneven]} values`);
    for (let from = 0; from < rows; from += PIECE_ROWS) {
      yield writers.map((write, column) =>
        Array.from({ length: Math.min(PIECE_ROWS, rows - from) }, (_, row) => {
          const value = values[column]![from + row];
          return value === null || value === undefined ? "" : write(value);
        }),
      );
    }
  }
  return null;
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
    if (typeof value === "object") return JSON.stringify(value, withoutBigInts);
    return `${value as string | number | bigint | boolean}`.trim();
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
