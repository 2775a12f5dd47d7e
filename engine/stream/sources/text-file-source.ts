import type { Stats } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { crc32 } from "node:zlib";
import { messageOf, quote, TidemarkError, usageError } from "../../errors";
import { type PollAction, PumpedReader } from "../../io/pumped-reader";
import type { ReaderContext, Source } from "../../io/source";
import { type Duration, toMs } from "../duration";
import { ProcessingClock } from "../runtime/processing-clock";
import { checkCsvOptions, type CsvHeader, type CsvOptions } from "./csv-options";
import { cutLines, openText, readRecords, type RecordCutter } from "./file-text";

export interface TextFileOptions {
  /** Never end: look this often for new files, and for lines added to known ones. */
  watch?: Duration;
  /** When watching, a last line with no line end is read once its file is this old. Default 2 s. */
  settle?: Duration;
  /** Such as `windows-1252`. By default UTF-8, or what a byte-order mark says. */
  encoding?: string;
}

export interface CsvFileOptions extends TextFileOptions, CsvOptions {
  format: "csv";
}

/** It is part of checkpoints, so a change needs a migration. */
interface TextFileSplit {
  /** The file's path within the folder. It is empty if the source is one file. */
  name: string;
  /** Of a file that is unpacked or decoded, 0 until all of it has been read. */
  offset: number;
  inode: number;
  /** Of such a file: the bytes of its text that have been read, and its size and first bytes' CRC-32 then. */
  text?: { offset: number; size: number; headCrc: number };
  header?: CsvHeader;
}

/** The rows of a CSV file, or of all files under a folder, each by the names in its header. */
export function textFileSource(
  path: string,
  options: CsvFileOptions,
): Source<Record<string, string>>;
/** The lines of a file, or of all files under a folder in order of name. gzip and zstd are unpacked. */
export function textFileSource(path: string, options?: TextFileOptions): Source<string>;
export function textFileSource(
  path: string,
  options: TextFileOptions & CsvOptions & { format?: string } = {},
): Source<unknown> {
  const { format, encoding, columns, delimiter } = options;
  const watchMs = options.watch === undefined ? undefined : toMs(options.watch, "watch", 1);
  const settleMs = toMs(options.settle ?? "2s", "settle", 0);
  if (format !== undefined && format !== "csv")
    throw usageError(
      `format can't be ${quote(String(format))}. Give "csv", or none for lines.`,
      "format",
    );
  const csv = format && checkCsvOptions({ columns, delimiter });
  return {
    name: path,
    createReader: (context) =>
      new TextFileReader({ path, watchMs, settleMs, encoding, csv }, context),
  };
}

interface TextFileSettings {
  path: string;
  watchMs: number | undefined;
  settleMs: number;
  encoding: string | undefined;
  csv: CsvOptions | undefined;
}

class TextFileReader extends PumpedReader<unknown, TextFileSplit> {
  readonly #settings: TextFileSettings;
  readonly #context: ReaderContext;
  readonly #clock = new ProcessingClock(() => {});
  /** How far the job has taken each file. Reading runs a little ahead of that. */
  readonly #collected = new Map<string, TextFileSplit>();
  #hasWarnedOfEncoding = false;

  constructor(settings: TextFileSettings, context: ReaderContext) {
    super();
    this.#settings = settings;
    this.#context = context;
  }

  override snapshotState(): TextFileSplit[] {
    return [...this.#collected.values()];
  }

  override addSplits(splits: TextFileSplit[]): void {
    for (const split of splits) this.#collected.set(split.name, split);
  }

  protected async *steps(signal: AbortSignal): AsyncGenerator<PollAction<unknown>> {
    const { path, watchMs } = this.#settings;
    const read = new Map(this.#collected);
    await stat(path).catch((error: unknown) => {
      throw new TidemarkError("not-found", `Can't read ${path}: ${messageOf(error)}`);
    });
    for (;;) {
      const files = new Map<string, Stats>();
      await listFiles(path, "", files);
      for (const name of read.keys()) {
        if (files.has(name)) continue;
        read.delete(name);
        yield () => this.#collected.delete(name);
      }
      for (const [name, stats] of files) {
        const start = { name, ...this.#startOf(read.get(name), stats), inode: stats.ino };
        if (start.offset < stats.size) yield* this.#readFile(start, stats, read);
        else read.set(name, start);
      }
      if (watchMs === undefined) return;
      await sleep(watchMs, undefined, { signal });
    }
  }

  #startOf(known: TextFileSplit | undefined, stats: Stats): TextFileSplit | { offset: 0 } {
    if (!known) return { offset: 0 };
    const watching = this.#settings.watchMs !== undefined;
    if (stats.size >= known.offset && (stats.ino === known.inode || !watching)) return known;
    return this.#startOver(join(this.#settings.path, known.name), "has shrunk");
  }

  #startOver(path: string, change: string): { offset: 0 } {
    if (this.#settings.watchMs === undefined)
      throw new TidemarkError("input", `${path} ${change} since the checkpoint.`);
    this.#context.warn(`${path} was replaced or cut short, so it is read from its start.`);
    return { offset: 0 };
  }

  async *#readFile(
    start: TextFileSplit,
    stats: Stats,
    read: Map<string, TextFileSplit>,
  ): AsyncGenerator<PollAction<unknown>> {
    const { watchMs, settleMs, encoding } = this.#settings;
    const path = join(this.#settings.path, start.name);
    // By both clocks, or a step of the local one would pass a half-written line off as old.
    const isOld = (now: number): boolean => Math.abs(now - stats.mtimeMs) >= settleMs;
    const settled = watchMs === undefined || [Date.now(), this.#clock.now()].every(isOld);
    let split = start;
    const reached = (place: Partial<TextFileSplit>, records: unknown[]): PollAction<unknown> => {
      const moved = (split = { ...split, ...place });
      read.set(moved.name, moved);
      return (output) => {
        for (const record of records) output.collect(record);
        this.#collected.set(moved.name, moved);
      };
    };
    try {
      const text = await openText(path, stats.size, encoding);
      // Such a file can be read only from its start, and half a packed one is an error.
      if (!text.isPlain && !settled) return;
      const headCrc = (size: number): number => crc32(text.head.subarray(0, size));
      const known = start.text;
      if (known && (stats.size < known.size || headCrc(known.size) !== known.headCrc))
        split = { name: start.name, inode: start.inode, ...this.#startOver(path, "has changed") };
      const cutter = await this.#cutterFor(path, split.header);
      const from = text.isPlain ? split.offset : (split.text?.offset ?? 0);
      const { size } = stats;
      for await (const { records, offset, isUtf8 } of readRecords(text, from, cutter, settled)) {
        if (!isUtf8) this.#warnOfEncoding(path);
        const place = text.isPlain
          ? { offset }
          : { text: { offset, size, headCrc: headCrc(size) } };
        yield reached({ ...place, ...(cutter.header && { header: cutter.header }) }, records);
      }
      if (!text.isPlain) yield reached({ offset: stats.size }, []);
    } catch (error) {
      if (watchMs === undefined || !isGone(error)) throw error;
      this.#context.warn(`${path} was removed before it could be read.`);
    }
  }

  async #cutterFor(path: string, header: CsvHeader | undefined): Promise<RecordCutter> {
    const { csv } = this.#settings;
    return csv
      ? new (await import("./csv-cutter")).CsvCutter(path, csv, header)
      : { cut: cutLines };
  }

  #warnOfEncoding(path: string): void {
    if (this.#hasWarnedOfEncoding) return;
    this.#hasWarnedOfEncoding = true;
    const remedy = 'Name its encoding, such as { encoding: "windows-1252" }.';
    this.#context.warn(`${path} is not UTF-8, so some characters are read as \uFFFD. ${remedy}`);
  }
}

/** As in Flink, names that start with a dot or an underscore are passed over. */
async function listFiles(root: string, name: string, files: Map<string, Stats>): Promise<void> {
  const path = join(root, name);
  try {
    const stats = await stat(path);
    if (stats.isFile()) return void files.set(name, stats);
    if (!stats.isDirectory()) {
      const remedy = "For a pipe or a device, use fromAsyncIterable.";
      if (name === "") throw usageError(`${path} is no file or folder. ${remedy}`);
      return;
    }
    for (const entry of (await readdir(path)).sort()) {
      if (!/^[._]/.test(entry)) await listFiles(root, join(name, entry), files);
    }
  } catch (error) {
    if (!isGone(error)) throw error;
  }
}

function isGone(error: unknown): boolean {
  return (error as NodeJS.ErrnoException).code === "ENOENT";
}
