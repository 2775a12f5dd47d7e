import type { IncomingMessage } from "node:http";
import { posix } from "node:path";
import { text } from "node:stream/consumers";
import { TidemarkError } from "../../errors";
import { Retrier } from "../../io/retry";
import { HdfsRefusal, judgeHdfsError, send } from "./hdfs-request";
import type { HdfsTarget } from "./hdfs-url";

export interface HdfsFile {
  path: string;
  size: number;
}

interface Entry {
  /** Empty when the path that was listed is itself a file. */
  pathSuffix: string;
  type: "FILE" | "DIRECTORY" | "SYMLINK";
  length: number;
}

type HdfsQuery = Record<string, string> & { op: string };
type HdfsBody = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

const isNotFound = (error: unknown): boolean =>
  error instanceof HdfsRefusal && error.exception === "FileNotFoundException";

/** The few WebHDFS calls that the connectors need. Each is retried, and is safe to repeat. */
export class HdfsClient {
  readonly #target: HdfsTarget;
  readonly #signal: AbortSignal;
  readonly #retrier: Retrier;

  constructor(target: HdfsTarget, signal: AbortSignal) {
    const { address, retryFor } = target;
    const server = `HDFS at ${address}`;
    this.#target = target;
    this.#signal = signal;
    this.#retrier = new Retrier({ server, signal, retryFor, judge: judgeHdfsError });
  }

  /** Follows the name node's redirect to a data node, which alone is sent the body. */
  async #call(
    method: string,
    path: string,
    query: HdfsQuery,
    body?: () => HdfsBody,
  ): Promise<IncomingMessage> {
    const { address, identity, tls } = this.#target;
    const escaped = path.split("/").map(encodeURIComponent).join("/");
    const url = new URL(`${tls ? "https" : "http"}://${address}/webhdfs/v1${escaped}`);
    url.search = new URLSearchParams({ ...query, ...identity }).toString();
    const request = { method, tls, signal: this.#signal };
    const response = await send(url, request);
    const { location } = response.headers;
    if (response.statusCode === 307 && location) {
      response.resume();
      return send(new URL(location, url), { ...request, body: body?.() });
    }
    if (body || response.statusCode! >= 300) {
      throw new HdfsRefusal(response.statusCode!, await text(response));
    }
    return response;
  }

  /** Null if there is no such path. */
  entries(path: string): Promise<Entry[] | null> {
    return this.#retrier.run(async () => {
      try {
        const reply = await text(await this.#call("GET", path, { op: "LISTSTATUS" }));
        const { FileStatuses } = JSON.parse(reply) as { FileStatuses?: { FileStatus: Entry[] } };
        if (!FileStatuses) throw new HdfsRefusal(200, reply);
        return FileStatuses.FileStatus;
      } catch (error) {
        if (isNotFound(error)) return null;
        throw error;
      }
    });
  }

  /** A file, or every file under a folder. As in Hadoop, names starting with . or _ are skipped. */
  async files(path: string): Promise<HdfsFile[]> {
    const entries = await this.entries(path);
    if (!entries) {
      throw new TidemarkError("not-found", `HDFS at ${this.#target.address} has no ${path}.`);
    }
    const files: HdfsFile[] = [];
    for (const { pathSuffix, type, length } of entries) {
      const inner = posix.join(path, pathSuffix);
      if (/^[._]/.test(pathSuffix)) continue;
      if (type !== "DIRECTORY") files.push({ path: inner, size: length });
      else for (const file of await this.files(inner)) files.push(file);
    }
    return files;
  }

  /** The bytes from an offset to the listed size. A broken download resumes where it stopped. */
  async *read({ path, size }: HdfsFile, from = 0): AsyncGenerator<Buffer> {
    let chunks: AsyncIterator<Buffer> | undefined;
    let offset = from;
    const nextChunk = async (): Promise<Buffer> => {
      const query = { op: "OPEN", offset: String(offset), length: String(size - offset) };
      try {
        chunks ??= (await this.#call("GET", path, query))[Symbol.asyncIterator]();
        const chunk = await chunks.next();
        if (chunk.done) throw new Error(`${path} ended at byte ${offset} of ${size}`);
        return chunk.value;
      } catch (error) {
        chunks = undefined;
        throw error;
      }
    };
    try {
      while (offset < size) {
        const chunk = await this.#retrier.run(nextChunk);
        offset += chunk.length;
        yield chunk;
      }
    } finally {
      await chunks?.return?.();
    }
  }

  /** Makes or replaces a file, and the folders above it. */
  async write(path: string, body: () => HdfsBody): Promise<void> {
    const query = { op: "CREATE", overwrite: "true" };
    await this.#retrier.run(async () => text(await this.#call("PUT", path, query, body)));
  }

  /** Atomic, and replaces any file at `destination`. */
  async rename(path: string, destination: string): Promise<void> {
    const query = { op: "RENAME", destination, renameoptions: "OVERWRITE" };
    let tries = 0;
    await this.#retrier.run(async () => {
      tries++;
      await this.#call("PUT", path, query).then(text, (error: unknown) => {
        // Not found on a retry: an earlier try renamed the file, and only its reply was lost.
        if (tries === 1 || !isNotFound(error)) throw error;
      });
    });
  }

  async delete(path: string): Promise<void> {
    await this.#retrier.run(async () => text(await this.#call("DELETE", path, { op: "DELETE" })));
  }
}
