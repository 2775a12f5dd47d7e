// The entry point of a thread that unpacks some of a Parquet file's row groups. Each message asks it for the next piece.
import { on } from "node:events";
import { parentPort, workerData } from "node:worker_threads";
import { asyncBufferFromFile, parquetMetadataAsync, parquetRead, parquetSchema } from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { ColumnValues, type ColumnPage } from "../parquet/column-values";
import { FastColumns } from "../parquet/fast-columns";
import type { GroupRange, ParquetPiece, ParquetSetup, PieceRequest } from "../parquet/group-thread";
import { isoTime } from "../parquet/parquet-cells";
import { SHARED_ROWS } from "./shared-rows";

const { path, used, groups, slots } = workerData as ParquetSetup;
const requests = on(parentPort!, "message");
const file = await asyncBufferFromFile(path);
const metadata = await parquetMetadataAsync(file);
const { children } = parquetSchema(metadata);
const columns = new Map(used.map((at) => [at, new ColumnValues(children[at]!)]));
let fast: FastColumns | undefined;

// A failure ends the thread, which is how its owner hears of it.
for (const group of groups) {
  await unpack(group);
  const groupRows = group.rowEnd - group.rowStart;
  for (let from = 0; from < groupRows;) {
    const [{ slot, plan, plainRowsMax }] = (await requests.next()).value as [PieceRequest];
    const left = groupRows - from;
    const { rows, unusual } = plan
      ? (fast ??= new FastColumns(plan, columns)).read(
          from,
          from + Math.min(left, SHARED_ROWS),
          slots[slot]!,
          plainRowsMax,
        )
      : allUnusual(Math.min(left, plainRowsMax));
    const cells = [...columns.values()].map((column) =>
      unusual.map((row) => column.textOf(column.valueAt(from + row))),
    );
    const symbols = fast?.symbols.names ?? [];
    parentPort!.postMessage({ slot, rows, unusual, cells, symbols } satisfies ParquetPiece);
    from += rows;
  }
}

function allUnusual(rows: number): { rows: number; unusual: number[] } {
  return { rows, unusual: [...Array(rows).keys()] };
}

async function unpack({ rowStart, rowEnd }: GroupRange): Promise<void> {
  const pagesByName = new Map<string, ColumnPage[]>();
  for (const [at, column] of columns) {
    const { name } = children[at]!.element;
    pagesByName.set(name, (column.pages = pagesByName.get(name) ?? []));
  }
  await parquetRead({
    ...{ file, metadata, rowStart, rowEnd, compressors },
    columns: [...pagesByName.keys()],
    utf8: false,
    // Only INT96 is left to the library.
    parsers: { timestampFromNanoseconds: (time) => `${isoTime(time, 9)}Z` },
    onChunk: ({ columnName, columnData: values, rowStart: start }) =>
      pagesByName.get(columnName)?.push({ start, values }),
  });
  for (const [name, pages] of pagesByName) {
    let rows = 0;
    for (const page of pages.sort((one, other) => one.start - other.start)) {
      page.start = rows;
      rows += page.values.length;
    }
    if (rows !== rowEnd - rowStart)
      throw new Error(`a row group has the wrong number of ${name} values`);
  }
}
