import {
  asyncBufferFromFile,
  type FileMetaData,
  parquetMetadataAsync,
  parquetSchema,
} from "hyparquet";
import { isTidemarkError, messageOf, TidemarkError } from "../../errors";
import { cutShort } from "../faults";
import { countUnpacked, type OnProgress, type ReadContext } from "../input";
import type { Piece } from "../records/collector";
import type { ReadRows } from "../records/read-rows";
import { RecordReader } from "../records/record-reader";
import type { ParseContext } from "../text-parser";
import type { ColumnPlan } from "./fast-columns";
import { type GroupRange, GroupThread, type ParquetPiece } from "./group-thread";
import { type ParquetRows, parquetRows } from "./parquet-rows";

/** A row group is unpacked whole. */
const GROUP_ROWS_MAX = 10_000_000;
/** What a value takes in memory, however well it was packed. */
const VALUE_BYTES = 8;
/** The time allowed to unpack a row group: dozens of times what an undamaged one takes. */
const TIMEOUT_MS = 20_000;
const TIMEOUT_MS_PER_ROW = 0.05;
/** Each thread holds a group, so several are used only where those are no larger than the usual ones. */
const THREADED = { rowsMin: 200_000, groupRowsMax: 2 ** 20 };
/** The plain reader's rows in a piece: while the first trade is looked for, and afterwards. */
const PLAIN_ROWS = { atFirst: 64, most: 8192 };

/**
 * Reads row groups in order, and only the columns that matter. Pages are unpacked in threads,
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
  const rows = parquetRows(fields, records, metadata);
  const { used } = rows;
  const groups = checkGroups(name, metadata, used.length, reading);
  const groupRows = groups.reduce(
    (most, { rowStart, rowEnd }) => Math.max(most, rowEnd - rowStart),
    0,
  );
  collector.place = (position) => `${name} row ${position}`;

  const timeoutMs = TIMEOUT_MS + Math.ceil(groupRows * TIMEOUT_MS_PER_ROW);
  const isThreaded = metadata.num_rows >= THREADED.rowsMin && groupRows <= THREADED.groupRowsMax;
  const more = isThreaded ? Math.min(reading.threadsFree, groups.length - 1) : 0;
  reading.threadsFree -= more;
  const threads = Array.from({ length: 1 + more }, (_, own) => {
    const its = groups.filter((_, at) => at % (1 + more) === own);
    return new GroupThread({ path, used, groups: its }, collector.symbols);
  });
  // The fast reader starts after the first trade, since only the plain one warns.
  let plan: ColumnPlan | null | undefined;
  try {
    for (const [at, { rowEnd }] of groups.entries()) {
      const thread = threads[at % threads.length]!;
      while (collector.position < rowEnd) {
        if (plan === undefined && collector.rows > 0) plan = rows.plan?.() ?? null;
        const plainRowsMax = collector.position === 0 ? PLAIN_ROWS.atFirst : PLAIN_ROWS.most;
        if (plan === undefined) thread.ask({ plan: null, plainRowsMax }, 1);
        else for (const each of threads) each.ask({ plan, plainRowsMax });
        const piece = await orDamaged(name, () => thread.next(timeoutMs, reading.signal));
        const hasSide = plan?.steps.includes("side") ?? false;
        yield* takePiece(piece, fields.length, rows, records, hasSide);
        progress(collector.position / Number(metadata.num_rows));
      }
    }
    rows.end();
    yield* collector.drain();
  } finally {
    await Promise.all(threads.map((thread) => thread.close()));
    reading.threadsFree += more;
  }
}

/** Gives the unusual rows to the plain reader, each in its place among the others. */
function* takePiece(
  { batch, unusual, cells }: ParquetPiece & { batch: ReadRows },
  width: number,
  plain: ParquetRows,
  records: RecordReader,
  hasSide: boolean,
): Generator<Piece> {
  const { collector } = records;
  const count = (rows: ReadRows, first: number): void => {
    collector.markRun(first, rows.length - first);
    records.noteRows(rows, first, undefined, hasSide);
  };
  if (unusual.length === 0) {
    count(batch, 0);
    yield collector.take(batch);
    return;
  }
  let from = 0;
  for (const [index, row] of [...unusual, batch.length].entries()) {
    const first = collector.batch.length;
    if (row > from) {
      collector.batch.appendRows(batch, from, row);
      count(collector.batch, first);
    }
    if (row === batch.length) break;
    const record = new Array<string>(width).fill("");
    for (const [column, at] of plain.used.entries()) record[at] = cells[column]![index]!;
    collector.position++;
    plain.read(record);
    from = row + 1;
  }
  yield* collector.drain();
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

/** Checks the row groups against the limits, and returns those that have rows. */
function checkGroups(
  name: string,
  metadata: FileMetaData,
  width: number,
  reading: ReadContext,
): GroupRange[] {
  const grouped = metadata.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
  if (!(grouped >= metadata.num_rows)) {
    throw cutShort(name, `its row groups hold ${grouped} of its ${metadata.num_rows} rows`);
  }
  const groups: GroupRange[] = [];
  for (const group of metadata.row_groups) {
    const rows = Number(group.num_rows);
    if (rows > GROUP_ROWS_MAX) {
      const limit = `the limit of ${GROUP_ROWS_MAX.toLocaleString("en")} rows`;
      throw new TidemarkError("limit", `${name} has a row group with more than ${limit}.`);
    }
    const bytes = Math.max(Number(group.total_byte_size), rows * width * VALUE_BYTES);
    countUnpacked(reading, name, bytes);
    const rowStart = groups.at(-1)?.rowEnd ?? 0;
    if (rows > 0) groups.push({ rowStart, rowEnd: rowStart + rows });
  }
  return groups;
}
