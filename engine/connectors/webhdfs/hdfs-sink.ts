import type { RetryOptions } from "../../io/retry";
import type { Sink } from "../../io/sink";
import { parseHdfsUrl } from "./hdfs-url";
import type { PartWriter } from "./part-writer";

const PART_BYTES = 64 << 20;
const CHUNK_LENGTH = 64 << 10;
/** In a job without checkpoints, a part is ended once it is this old. */
const PART_AGE_MS_MAX = 60_000;

export interface HdfsSinkOptions<T> extends RetryOptions {
  /** A record's line. By default text is written as it is, and anything else as JSON. */
  format?: (record: T) => string;
  /** Ends each part's name, such as `".csv"`. */
  extension?: string;
  /** A part is held in memory until it has about this many bytes: 64 MiB by default. */
  partBytes?: number;
}

const textOrJson = (record: unknown): string =>
  typeof record === "string" ? record : JSON.stringify(record);

/** Lines in a folder of part files. With checkpoints, exactly once: a part appears when its checkpoint is stored. */
export function hdfsSink<T>(url: string, options: HdfsSinkOptions<T> = {}): Sink<T, number> {
  const { format = textOrJson, extension = "", partBytes = PART_BYTES } = options;
  const target = parseHdfsUrl(url, options.retryFor);
  let parts: PartWriter;
  let publishesAtOnce = true;
  let [text, chunks, bytes, begunAt] = ["", [] as Buffer[], 0, 0];

  function endChunk(): void {
    if (text !== "") chunks.push(Buffer.from(text));
    text = "";
  }

  async function endPart(): Promise<void> {
    if (bytes === 0) return;
    endChunk();
    await parts.writeHidden(chunks);
    [chunks, bytes] = [[], 0];
    if (publishesAtOnce) await parts.publish(parts.next);
  }

  return {
    name: `HDFS sink ${target.path}`,
    async open({ restored, checkpointing, signal }) {
      [text, chunks, bytes, publishesAtOnce] = ["", [], 0, !checkpointing];
      parts = new (await import("./part-writer")).PartWriter(target, extension, signal);
      await parts.open(restored);
    },
    write(record) {
      const line = `${format(record)}\n`;
      if (bytes === 0) begunAt = performance.now();
      text += line;
      bytes += Buffer.byteLength(line);
      if (text.length >= CHUNK_LENGTH) endChunk();
      return bytes < partBytes ? undefined : endPart();
    },
    async flush() {
      if (publishesAtOnce && performance.now() - begunAt > PART_AGE_MS_MAX) await endPart();
    },
    async snapshotState() {
      await endPart();
      return parts.next;
    },
    notifyCheckpointComplete: (next) => parts.publish(next),
    close: ({ finished }) => (finished ? endPart() : undefined),
  };
}
