import { constants } from "node:fs";
import { type FileHandle, mkdir, open } from "node:fs/promises";
import { dirname } from "node:path";
import { TidemarkError } from "../../errors";
import type { RecordContext, Sink, SinkContext } from "../../io/sink";
import { syncDirectory } from "../runtime/checkpoint-store";
import { LineBuffer, lineOf } from "./line-buffer";

export interface FileSinkOptions<T> {
  /** A record's line. By default a string is written as it is, and anything else as JSON. */
  format?: (record: T, context: RecordContext) => string;
}

/**
 * Writes a line for each record, in place of what the file held. With checkpoints it is exactly
 * once: a restart cuts the file back to its length at the checkpoint, and goes on from there.
 */
export function fileSink<T>(path: string, options: FileSinkOptions<T> = {}): Sink<T> {
  return new FileSink(path, options.format ?? lineOf);
}

class FileSink<T> implements Sink<T, number> {
  readonly name: string;
  readonly #format: (record: T, context: RecordContext) => string;
  #opening: Promise<void> | undefined;
  #file: FileHandle | undefined;
  #lines!: LineBuffer;
  #length = 0;
  #cut = false;

  constructor(path: string, format: (record: T, context: RecordContext) => string) {
    this.name = path;
    this.#format = format;
  }

  open(context: SinkContext<number>): Promise<void> {
    this.#length = context.restored ?? 0;
    this.#cut = false;
    this.#lines = new LineBuffer((text) => this.#append(text));
    return (this.#opening = this.#open(context));
  }

  async #open({ checkpointing }: SinkContext<number>): Promise<void> {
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
    return this.#lines.add(this.#format(record, context));
  }

  flush(): Promise<void> {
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

  async snapshotState(): Promise<number> {
    await this.#file!.datasync();
    return this.#length;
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
