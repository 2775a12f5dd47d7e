import { randomUUID } from "node:crypto";
import { createWriteStream } from "node:fs";
import { mkdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { TidemarkError } from "../../engine/errors";
import { codeOf } from "../../engine/io/file-error";

/** The newest file waits this long to be played, or played again in another way. */
const WAIT_MS = 30 * 60_000;

export interface HeldUpload {
  name: string;
  path: string;
  size: number;
  /** The file goes once nothing holds it. */
  release: () => Promise<void>;
}

/** The files that were sent, under names of our own: the one that is being played, and the newest. */
export class Uploads {
  readonly #folder: string;
  readonly #stopped: AbortSignal;
  readonly #files = new Map<string, Omit<HeldUpload, "release"> & { holders: number }>();
  #newest: { id: string; release: () => Promise<void>; timer: NodeJS.Timeout } | undefined;
  #isReceiving = false;

  constructor(dataFolder: string, stopped: AbortSignal) {
    this.#folder = join(dataFolder, "uploads.tmp");
    this.#stopped = stopped;
  }

  /** Also removes what a killed server left behind. */
  clear(): Promise<void> {
    clearTimeout(this.#newest?.timer);
    return rm(this.#folder, { recursive: true, force: true });
  }

  /** Answers its id. */
  async receive(name: string, body: AsyncIterable<Uint8Array>): Promise<string> {
    if (this.#isReceiving) throw new TidemarkError("conflict", "Another file is being uploaded.");
    this.#isReceiving = true;
    const id = randomUUID();
    const path = join(this.#folder, id);
    try {
      await this.discard(this.#newest?.id);
      await mkdir(this.#folder, { recursive: true });
      await pipeline(body, createWriteStream(path), { signal: this.#stopped });
      this.#files.set(id, { name, path, size: (await stat(path)).size, holders: 0 });
      const timer = setTimeout(() => void this.discard(id).catch(() => {}), WAIT_MS).unref();
      this.#newest = { id, release: this.hold(id).release, timer };
      return id;
    } catch (error) {
      await rm(path, { force: true });
      if (codeOf(error) !== "ENOSPC") throw error;
      throw new TidemarkError("unavailable", "The data folder's disk has no room for the file.");
    } finally {
      this.#isReceiving = false;
    }
  }

  hold(id: string): HeldUpload {
    const file = this.#files.get(id);
    if (!file)
      throw new TidemarkError("not-found", "The server no longer has this file. Send it again.");
    file.holders++;
    let isHeld = true;
    const release = async (): Promise<void> => {
      if (!isHeld) return;
      isHeld = false;
      if (--file.holders > 0) return;
      this.#files.delete(id);
      await rm(file.path, { force: true });
    };
    return { ...file, release };
  }

  /** It stays for as long as it is being played. */
  async discard(id: string | undefined): Promise<void> {
    const newest = this.#newest;
    if (!newest || newest.id !== id) return;
    this.#newest = undefined;
    clearTimeout(newest.timer);
    await newest.release();
  }
}
