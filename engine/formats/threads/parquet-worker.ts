// The entry point of a thread that unpacks Parquet pages. Each message asks it for the next piece.
import { parentPort, workerData } from "node:worker_threads";
import {
  asyncBufferFromFile,
  type ColumnData,
  parquetMetadataAsync,
  parquetRead,
  type ParquetReadOptions,
  parquetSchema,
} from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { cellWriter, isoTime } from "./parquet-cells";

export interface ParquetSetup {
  path: string;
  /** The places of the wanted columns among the file's. */
  used: number[];
}

/** The cells of each wanted column. Null after the last piece. */
export type ParquetPiece = string[][] | null;

const PIECE_ROWS = 8192;

const pieces = readPieces(workerData as ParquetSetup);
parentPort!.on("message", () => {
  // A failure ends the thread, which is how its owner hears of it.
  void pieces.next().then(({ value }) => parentPort!.postMessage(value satisfies ParquetPiece));
});

async function* readPieces({ path, used }: ParquetSetup): AsyncGenerator<string[][], null> {
  const file = await asyncBufferFromFile(path);
  const metadata = await parquetMetadataAsync(file);
  const { children } = parquetSchema(metadata);
  const writers = used.map((at) => cellWriter(children[at]!));
  const columns = used.map((at) => children[at]!.element.name);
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
  await parquetRead({
    ...request,
    compressors,
    utf8: false,
    // Only INT96 is left to the library.
    parsers: { timestampFromNanoseconds: (time) => `${isoTime(time, 9)}Z` },
    onChunk: (chunk) => chunks.push(chunk),
  });
  return request.columns.map((name) =>
    chunks
      .filter((chunk) => chunk.columnName === name)
      .sort((one, other) => one.rowStart - other.rowStart)
      .flatMap((chunk) => Array.from<unknown>(chunk.columnData)),
  );
}
