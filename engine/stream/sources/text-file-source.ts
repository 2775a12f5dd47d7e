import type { Stats } from "node:fs";
import { open, readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, TidemarkError, usageError } from "../../errors";
import { RECORD_BYTES_MAX, RECORD_TOO_LONG } from "../../formats/file-options";
import { type PollAction, PumpedReader } from "../../io/pumped-reader";
import type { ReaderContext, Source } from "../../io/source";
import { type Duration, toMs } from "../duration";
import { ProcessingClock } from "../runtime/processing-clock";

const CHUNK_BYTES = 64 * 1024;
const NEWLINE = 10;

export interface TextFileOptions {
  /** Never end: look this often for new files, and for lines added to known ones. */
  watch?: Duration;
  /** When watching, a last line with no line end is read once its file is this old. Default 2 s. */
  settle?: Duration;
}

interface TextFileSplit {
  /** The file's path within the folder. It is empty if the source is one file. */
  name: string;
  offset: number;
  inode: number;
}

/** The lines of a UTF-8 file, or of all files under a folder in order of name. */
export function textFileSource(path: string, options: TextFileOptions = {}): Source<string> {
  const watchMs = options.watch === undefined ? undefined : toMs(options.watch, "watch", 1);
  const settleMs = toMs(options.settle ?? "2s", "settle", 0);
  return {
    name: path,
    createReader: (context) => new TextFileReader({ path, watchMs, settleMs }, context),
  };
}

interface TextFileSettings {
  path: string;
  watchMs: number | undefined;
  settleMs: number;
}

class TextFileReader extends PumpedReader<string, TextFileSplit> {
  readonly #settings: TextFileSettings;
  readonly #context: ReaderContext;
  readonly #clock = new ProcessingClock(() => {});
  /** How far the job has taken each file. Reading runs a little ahead of that. */
  readonly #collected = new Map<string, TextFileSplit>();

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

  protected async *steps(signal: AbortSignal): AsyncGenerator<PollAction<string>> {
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
        const start = { name, offset: this.#startOf(read.get(name), stats), inode: stats.ino };
        if (start.offset < stats.size) yield* this.#readFile(start, stats, read);
        else read.set(name, start);
      }
      if (watchMs === undefined) return;
      await sleep(watchMs, undefined, { signal });
    }
  }

  #startOf(known: TextFileSplit | undefined, stats: Stats): number {
    if (!known) return 0;
    const watching = this.#settings.watchMs !== undefined;
    if (stats.size >= known.offset && (stats.ino === known.inode || !watching)) return known.offset;
    const path = join(this.#settings.path, known.name);
    if (!watching) throw new TidemarkError("input", `${path} has shrunk since the checkpoint.`);
    this.#context.warn(`${path} was replaced or cut short, so it is read from its start.`);
    return 0;
  }

  async *#readFile(
    start: TextFileSplit,
    stats: Stats,
    read: Map<string, TextFileSplit>,
  ): AsyncGenerator<PollAction<string>> {
    const { watchMs, settleMs } = this.#settings;
    const path = join(this.#settings.path, start.name);
    // By both clocks, or a step of the local one would pass a half-written line off as old.
    const isOld = (now: number): boolean => Math.abs(now - stats.mtimeMs) >= settleMs;
    const settled = watchMs === undefined || [Date.now(), this.#clock.now()].every(isOld);
    try {
      for await (const { lines, offset } of readLines(path, start.offset, stats.size, settled)) {
        const split = { ...start, offset };
        read.set(split.name, split);
        yield (output) => {
          for (const line of lines) output.collect(line);
          this.#collected.set(split.name, split);
        };
      }
    } catch (error) {
      if (watchMs === undefined || !isGone(error)) throw error;
      this.#context.warn(`${path} was removed before it could be read.`);
    }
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

/** The lines in the bytes `[offset, end)`, a chunk at a time, with the offset after them. */
async function* readLines(
  path: string,
  offset: number,
  end: number,
  takesUnendedLine: boolean,
): AsyncGenerator<{ lines: string[]; offset: number }> {
  const file = await open(path, "r");
  try {
    for (let room = CHUNK_BYTES; offset < end;) {
      const buffer = Buffer.allocUnsafe(Math.min(room, end - offset));
      const { bytesRead } = await file.read(buffer, 0, buffer.length, offset);
      const chunk = buffer.subarray(0, bytesRead);
      const atEnd = offset + bytesRead === end;
      const length = atEnd && takesUnendedLine ? bytesRead : chunk.lastIndexOf(NEWLINE) + 1;
      if (length > 0) {
        const text = chunk.toString("utf8", 0, length);
        const lines = (offset === 0 ? text.replace(/^\uFEFF/, "") : text).split(/\r?\n/);
        if (chunk[length - 1] === NEWLINE) lines.pop();
        yield { lines, offset: (offset += length) };
        room = CHUNK_BYTES;
      } else if (atEnd || bytesRead < buffer.length) {
        return;
      } else if (room > RECORD_BYTES_MAX) {
        const place = `the line at byte ${offset} of ${path}`;
        throw new TidemarkError("limit", `Can't read ${place}: ${RECORD_TOO_LONG}.`);
      } else {
        room = RECORD_BYTES_MAX + "\r\n".length;
      }
    }
  } finally {
    await file.close();
  }
}
