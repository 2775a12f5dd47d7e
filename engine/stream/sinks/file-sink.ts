import { constants } from "node:fs";
import { type FileHandle, mkdir, open } from "node:fs/promises";
import { dirname } from "node:path";
import { quote, TidemarkError, usageError } from "../../errors";
import type { RecordContext, Sink, SinkContext } from "../../io/sink";
import { syncDirectory } from "../runtime/checkpoint-store";
import { checkCsvOptions, type CsvOptions } from "../sources/csv-options";
import { CsvLines } from "./csv-lines";
import { LineBuffer, lineOf } from "./line-buffer";

export interface FileSinkOptions<T> {
  /** A record's line. By default a string is written as it is, and anything else as JSON. */
  format?: LineFormat<T> | "csv";
  /** For CSV: the fields to write. By default those of the first record. */
  columns?: readonly (keyof T & string)[];
  /** For CSV: a comma by default. */
  delimiter?: string;
}

type LineFormat<T> = (record: T, context: RecordContext) => string;

/** The file's length; for CSV, with the names in its header. */
type FileSinkState = number | { length: number; header: readonly string[] | undefined };

/**
 * Writes a line for each record, in place of what the file held. With checkpoints it is exactly
 * once: a restart cuts the file back to its length at the checkpoint, and goes on from there.
 */
export function fileSink<T>(path: string, options: FileSinkOptions<T> = {}): Sink<T> {
  const { format = lineOf, columns, delimiter } = options;
  if (typeof format === "function") return new FileSink(path, format);
  if (format === "csv") return new FileSink(path, checkCsvOptions({ columns, delimiter }));
  throw usageError(`format can't be ${quote(String(format))}. Give "csv" or a function.`, "format");
}

class FileSink<T> implements Sink<T, FileSinkState> {
  readonly name: string;
  readonly #format: LineFormat<T> | CsvOptions;
  #opening: Promise<void> | undefined;
  #file: FileHandle | undefined;
  #lines!: LineBuffer;
  #csv: CsvLines | undefined;
  #length = 0;
  #cut = false;

  constructor(path: string, format: LineFormat<T> | CsvOptions) {
    this.name = path;
    this.#format = format;
  }

  open(context: SinkContext<FileSinkState>): Promise<void> {
    const { restored = 0 } = context;
    const { length, header } =
      typeof restored === "number" ? { length: restored, header: undefined } : restored;
    this.#length = length;
    this.#csv = typeof this.#format === "function" ? undefined : new CsvLines(this.#format, header);
    this.#cut = false;
    this.#lines = new LineBuffer((text) => this.#append(text));
    return (this.#opening = this.#open(context));
  }

  async #open({ checkpointing }: SinkContext<FileSinkState>): Promise<void> {
    await mkdir(dirname(this.name), { recursive: true });
    this.#file = await open(this.name, constants.O_WRONLY | constants.O_CREAT);
    if (checkpointing) await syncDirectory(dirname(this.name));
    const { size } = await this.#file.stat();
    if (size >= this.#length) return;
    const remedy = "Put the file back, or empty the checkpoint directory to start afresh.";
    const fault = `the file has ${size} bytes, and had ${this.#length} at the checkpoint`;
    throw new TidemarkError("conflict", `${fault}. ${remedy}`);
  }

  write(record: T, context: RecordContext): Promise<void> | undefined {
    this.#writeHeader();
    const format = this.#format;
    return this.#lines.add(
      typeof format === "function" ? format(record, context) : this.#csv!.lineOf(record),
    );
  }

  /** Not on opening, where it would replace the old output of a job that then fails to start. */
  #writeHeader(): void {
    const header = this.#csv?.begin();
    // If that starts a write, the next flush waits for it.
    if (header !== undefined) this.#lines.add(header)?.catch(() => {});
  }

  flush(): Promise<void> {
    this.#writeHeader();
    return this.#lines.flush();
  }

  async #append(text: string): Promise<void> {
    await this.#cutOnce();
    const bytes = Buffer.from(text);
    for (let done = 0; done < bytes.length;) {
      const written = await this.#file!.write(bytes, done, bytes.length - done, this.#length);
      done += written.bytesWritten;
      this.#length += written.bytesWritten;
    }
  }

  /** Truncates late, not on opening, so a job that fails to start leaves the old output alone. */
  async #cutOnce(): Promise<void> {
    if (!this.#cut) await this.#file!.truncate(this.#length);
    this.#cut = true;
  }

  async snapshotState(): Promise<FileSinkState> {
    await this.#file!.datasync();
    return this.#csv ? { length: this.#length, header: this.#csv.header } : this.#length;
  }

  async close({ finished }: { finished: boolean }): Promise<void> {
    try {
      await this.#opening;
      await this.#lines.flush();
      if (finished) await this.#cutOnce();
    } finally {
      await this.#file?.close();
      this.#file = undefined;
    }
  }
}
