import { appendFile, stat, truncate } from "node:fs/promises";
import { isTidemarkError, messageOf, TidemarkError } from "../../errors";
import type { FoundDump } from "./dump";
import { type DumpCache, hashFile } from "./dump-cache";
import type { DumpAnswer, DumpServer } from "./dump-server";

const WRONG_CHECKSUMS_MAX = 3;
/** The room is checked again after this many bytes, since a body need not say its size. */
const ROOM_CHECK_BYTES = 16e6;

export interface DownloadContext {
  server: DumpServer;
  cache: DumpCache;
  signal: AbortSignal;
  /** The server has begun to send the file from this byte on. `size` is the whole file's. */
  onStart(offset: number, size: number | null): void;
  onProgress(bytes: number): void;
  /** Of a setback that it mends by itself. */
  say(message: string): void;
}

/** Makes sure that the cache has the dump, whole and checked. */
export async function ensureDump(dump: FoundDump, context: DownloadContext): Promise<void> {
  const { cache, signal } = context;
  const kept = await hashFile(cache.pathOf(dump), signal);
  if (kept === dump.checksum) {
    // A cache that can't be written to still serves.
    if ((await cache.lookUp(dump))?.checksum !== kept)
      await cache.keepChecksum(dump).catch(() => {});
    return;
  }
  if (kept !== null) {
    context.say(`The kept ${dump.name} is damaged, or was since replaced. It is downloaded again.`);
  }
  const part = await cache.writing(dump, () => cache.claimPart(dump));
  try {
    await new Download(dump, part, context).run();
  } finally {
    await cache.releasePart(part);
  }
}

class Download {
  readonly #dump: FoundDump;
  readonly #part: string;
  readonly #context: DownloadContext;
  #bytes = 0;

  constructor(dump: FoundDump, part: string, context: DownloadContext) {
    this.#dump = dump;
    this.#part = part;
    this.#context = context;
  }

  async run(): Promise<void> {
    const { server, cache, signal } = this.#context;
    const [dump, part] = [this.#dump, this.#part];
    this.#bytes = (await cache.writing(dump, () => stat(part))).size;
    for (let tries = 1; ; tries++) {
      await this.#fetch();
      const checksum = await hashFile(part, signal);
      // Binance sometimes replaces a file, and may have since its checksum was read.
      if (checksum && (checksum === dump.checksum || checksum === (await server.checksum(dump)))) {
        return cache.writing(dump, () => cache.keep({ ...dump, checksum }, part));
      }
      await this.#cutTo(0);
      const fault = `${dump.name} from ${server.host} doesn't match its SHA-256 checksum`;
      if (tries === WRONG_CHECKSUMS_MAX) {
        throw new TidemarkError(
          "unavailable",
          `${fault}, after ${tries} downloads. It was not kept.`,
        );
      }
      if (tries === 1) this.#context.say(`${fault}. It is downloaded again.`);
    }
  }

  /** The time for retries starts anew whenever a try has got further than any before it. */
  async #fetch(): Promise<void> {
    const { server, signal } = this.#context;
    let furthest = this.#bytes;
    const attempt = async (): Promise<"whole" | "further"> => {
      const headers = this.#bytes > 0 ? { range: `bytes=${this.#bytes}-` } : {};
      try {
        await server.request("GET", this.#dump.path, headers, (answer) => this.#save(answer));
        return "whole";
      } catch (error) {
        if (signal.aborted || isTidemarkError(error) || this.#bytes <= furthest) throw error;
        furthest = this.#bytes;
        this.#context.say(
          `The download of ${this.#dump.name} broke off: ${messageOf(error)}. It is resumed.`,
        );
        return "further";
      }
    };
    while ((await server.retrier.run(attempt)) === "further");
  }

  async #save({ status, headers, body }: DumpAnswer): Promise<void> {
    const { server, cache } = this.#context;
    const dump = this.#dump;
    // The part is as long as the file, or longer. Its checksum will tell which.
    if (status === 416) return;
    if (status === 404) {
      throw new TidemarkError(
        "not-found",
        `${server.host} has a checksum for ${dump.name}, but not the file.`,
      );
    }
    // A server that ignores the range answers 200, with the whole file.
    const [, start, total] =
      status === 200
        ? [null, 0, headers["content-length"]]
        : (/^bytes (\d+)-\d+\/(\d+)?/.exec(headers["content-range"] ?? "") ?? []);
    if (!(Number(start) <= this.#bytes)) {
      await this.#cutTo(0);
      throw new Error("it sends another part of the file than was asked for");
    }
    await this.#cutTo(Number(start));
    const size = total === undefined ? null : Number(total);
    const requireRoom = (): Promise<void> =>
      cache.requireRoom(dump, size ?? this.#bytes, this.#bytes);
    await requireRoom();
    this.#context.onStart(this.#bytes, size);
    let checkedAt = this.#bytes;
    for await (const chunk of body) {
      await cache.writing(dump, () => appendFile(this.#part, chunk));
      this.#context.onProgress((this.#bytes += chunk.length));
      if (this.#bytes - checkedAt < ROOM_CHECK_BYTES) continue;
      checkedAt = this.#bytes;
      await requireRoom();
    }
    if (size === null) await requireRoom();
    else if (this.#bytes < size) throw new Error("only a part of the file came");
  }

  async #cutTo(bytes: number): Promise<void> {
    await this.#context.cache.writing(this.#dump, () => truncate(this.#part, bytes));
    this.#bytes = bytes;
  }
}
