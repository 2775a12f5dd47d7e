import { TidemarkError } from "../../errors";
import { inflate } from "../../formats/bytes/inflate";
import { RecordSplitter, type TextRecord } from "../../formats/bytes/record-splitter";
import { RECORD_TOO_LONG } from "../../formats/file-options";
import { type PollAction, PumpedReader } from "../../io/pumped-reader";
import { HdfsClient, type HdfsFile } from "./hdfs-client";
import type { HdfsTarget } from "./hdfs-url";

/** `offset` is where the next line starts, in unpacked bytes. */
export interface HdfsSplit {
  path: string;
  offset: number;
  done: boolean;
}

/** Files are read in turn. Each has its own watermark, so those still unread are not made late. */
export class HdfsReader extends PumpedReader<string, HdfsSplit> {
  readonly #target: HdfsTarget;
  readonly #splits = new Map<string, HdfsSplit>();

  constructor(target: HdfsTarget) {
    super();
    this.#target = target;
  }

  protected async *steps(signal: AbortSignal): AsyncGenerator<PollAction<string>> {
    const client = new HdfsClient(this.#target, signal);
    const all = await client.files(this.#target.path);
    const files = all.filter(({ path }) => !this.#splits.get(path)?.done);
    yield (output) => files.forEach(({ path }) => output.forSplit(path));
    for (const file of files) {
      const { path } = file;
      const split = this.#splits.get(path) ?? { path, offset: 0, done: false };
      this.#splits.set(path, split);
      for await (const lines of linesOf(client, file, split.offset)) {
        yield (output) => {
          const fromFile = output.forSplit(path);
          for (const { text, end } of lines) {
            if (text === null) {
              const message = `Can't read the line at byte ${split.offset} of ${path}: ${RECORD_TOO_LONG}.`;
              throw new TidemarkError("limit", message);
            }
            fromFile.collect(text);
            split.offset = end;
          }
        };
      }
      yield (output) => {
        split.done = true;
        output.releaseSplit(path);
      };
    }
  }

  override snapshotState(): HdfsSplit[] {
    return [...this.#splits.values()].map((split) => ({ ...split }));
  }

  override addSplits(splits: HdfsSplit[]): void {
    for (const split of splits) this.#splits.set(split.path, { ...split });
  }
}

async function* linesOf(
  client: HdfsClient,
  file: HdfsFile,
  offset: number,
): AsyncGenerator<TextRecord[]> {
  // A packed file can only be read from its start.
  const packed = file.path.endsWith(".gz");
  const from = packed ? 0 : offset;
  const bytes = client.read(file, from);
  const splitter = new RecordSplitter("\n", from);
  const unread = (lines: TextRecord[]): TextRecord[] => lines.filter(({ end }) => end > offset);
  for await (const chunk of packed ? inflate(file.path, bytes, "gzip") : bytes) {
    yield unread(splitter.push(chunk));
  }
  yield unread(splitter.finish());
}
