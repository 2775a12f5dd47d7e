import { once } from "node:events";
import type { Worker } from "node:worker_threads";
import {
  asyncBufferFromFile,
  type FileMetaData,
  parquetMetadataAsync,
  parquetSchema,
} from "hyparquet";
import { isTidemarkError, messageOf, TidemarkError } from "../errors";
import { cutShort } from "./faults";
import { countUnpacked, type OnProgress, type ReadContext } from "./input";
import { parquetRows } from "./parquet-rows";
import type { Piece } from "./records/collector";
import { RecordReader } from "./records/record-reader";
import type { ParseContext } from "./text-parser";
import type { ParquetPiece, ParquetSetup } from "./threads/parquet-worker";
import { startThread } from "./threads/start-thread";

/** A row group is unpacked whole. */
const GROUP_ROWS_MAX = 10_000_000;
/** What a value takes in memory, however well it was packed. */
const VALUE_BYTES = 8;
/** The time allowed to unpack a row group: dozens of times what an undamaged one takes. */
const TIMEOUT_MS = 20_000;
const TIMEOUT_MS_PER_ROW = 0.05;

/**
 * Reads one row group at a time, and only the columns that matter. Pages are unpacked in a thread,
 * since a large one takes seconds, and a damaged one can keep the library busy for good.
 */
export async function* readParquet(
  path: string,
  { collector, options }: ParseContext,
  reading: ReadContext,
  progress: OnProgress,
): AsyncGenerator<Piece, void> {
  const { name } = collector;
  const file = await asyncBufferFromFile(path);
  const metadata = await orDamaged(name, () => parquetMetadataAsync(file));
  const fields = await orDamaged(name, () => parquetSchema(metadata).children);
  reading.options.onHead?.({ columns: fields.map(({ element }) => String(element.name)) });
  const records = new RecordReader(collector, { decimalMark: "point", ...options });
  const rows = parquetRows(fields, records);
  const { used } = rows;
  const groupRows = checkGroups(name, metadata, used.length, reading);
  collector.place = (position) => `${name} row ${position}`;

  const timeoutMs = TIMEOUT_MS + Math.ceil(groupRows * TIMEOUT_MS_PER_ROW);
  const thread = startThread("parquet-worker", {
    workerData: { path, used } satisfies ParquetSetup,
  });
  // A thread that is no longer waited for may still fail before it is ended.
  thread.on("error", () => {});
  try {
    for (;;) {
      const piece = await orDamaged(name, () => nextPiece(thread, timeoutMs, reading.signal));
      if (!piece) break;
      for (const row of piece[0]!.keys()) {
        const cells = new Array<string>(fields.length).fill("");
        for (const [index, at] of used.entries()) cells[at] = piece[index]![row]!;
        collector.position++;
        rows.read(cells);
      }
      progress(collector.position / Number(metadata.num_rows));
      yield* collector.drain();
    }
    rows.end();
    yield* collector.drain();
  } finally {
    await thread.terminate();
  }
}

async function nextPiece(
  thread: Worker,
  timeoutMs: number,
  stop: AbortSignal,
): Promise<ParquetPiece> {
  const overdue = new AbortController();
  const timer = setTimeout(() => overdue.abort(), timeoutMs);
  thread.postMessage(null);
  try {
    const signal = AbortSignal.any([stop, overdue.signal]);
    return ((await once(thread, "message", { signal })) as [ParquetPiece])[0];
  } catch (error) {
    if (!overdue.signal.aborted) throw error;
    throw new Error(`a page was still not unpacked after ${Math.round(timeoutMs / 1000)} s`, {
      cause: error,
    });
  } finally {
    clearTimeout(timer);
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

/** Checks the row groups against the limits, and returns the number of rows in the largest. */
function checkGroups(
  name: string,
  metadata: FileMetaData,
  width: number,
  reading: ReadContext,
): number {
  const grouped = metadata.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
  if (!(grouped >= metadata.num_rows)) {
    throw cutShort(name, `its row groups hold ${grouped} of its ${metadata.num_rows} rows`);
  }
  let largest = 0;
  for (const group of metadata.row_groups) {
    const rows = Number(group.num_rows);
    if (rows > GROUP_ROWS_MAX) {
      const limit = `the limit of ${GROUP_ROWS_MAX.toLocaleString("en")} rows`;
      throw new TidemarkError("limit", `${name} has a row group with more than ${limit}.`);
    }
    const bytes = Math.max(Number(group.total_byte_size), rows * width * VALUE_BYTES);
    countUnpacked(reading, name, bytes);
    largest = Math.max(largest, rows);
  }
  return largest;
}
