import { createReadStream } from "node:fs";
import { readdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { SinkWriter } from "../io/sink-writer";

/** A committed part, named for the task attempt that wrote it and its number within that attempt. */
const PART_NAME = /^part-(.+)-(\d+)\.jsonl$/;
const ROWS_AT_ONCE = 4096;

/** Copies rows from the part files that Flink commits to a sink that Flink can't write itself. */
export class StagedRows {
  readonly #folder: string;
  readonly sink: SinkWriter<object>;
  readonly #nextPart = new Map<string, number>();

  constructor(folder: string, sink: SinkWriter<object>) {
    this.#folder = folder;
    this.sink = sink;
  }

  /** Until the job has ended, a part waits for those before it, so a symbol's rows stay in order. */
  async pass(jobEnded: boolean, beforeWriting: () => void): Promise<void> {
    for (const { path, writer, number } of await this.#committedParts()) {
      if (!jobEnded && number !== (this.#nextPart.get(writer) ?? 0)) continue;
      this.#nextPart.set(writer, number + 1);
      beforeWriting();
      let rows = 0;
      for await (const line of createInterface({ input: createReadStream(path) })) {
        this.sink.add(JSON.parse(line) as object);
        if (++rows % ROWS_AT_ONCE === 0) await this.sink.flush();
      }
      await this.sink.flush();
      await rm(path);
    }
  }

  async #committedParts(): Promise<{ path: string; writer: string; number: number }[]> {
    const parts = [];
    for (const name of await readdir(this.#folder)) {
      const [, writer, number] = PART_NAME.exec(name) ?? [];
      if (writer === undefined) continue;
      const path = join(this.#folder, name);
      parts.push({ path, writer, number: Number(number), writtenAt: (await stat(path)).mtimeMs });
    }
    return parts.sort((a, b) => a.writtenAt - b.writtenAt || a.number - b.number);
  }
}
