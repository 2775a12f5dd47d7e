import { createHash, randomUUID } from "node:crypto";
import {
  mkdir,
  readdir,
  readFile,
  rename,
  rm,
  stat,
  statfs,
  utimes,
  writeFile,
} from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import envPaths from "env-paths";
import { isTidemarkError, TidemarkError } from "../../errors";
import { readRange } from "../../formats/input";
import { codeOf, fileError } from "../../io/file-error";
import type { SourceOptions } from "../../io/trade-source";
import { formatSize } from "../../size";
import { CacheLimit } from "./cache-limit";
import { type Dump, type FoundDump, readChecksum } from "./dump";
import { keptFileAt, partsInUse } from "./kept-files";

/** Its number is the version of the layout below it. */
const LAYOUT_FOLDER = "dumps-1";
/** Downloads leave this much of the disk free, for the tape and the results. */
const RESERVE_BYTES = 32e6;
const CACHE_BYTES_MAX = 20e9;

export function dumpsFolder(given?: string): string {
  return resolve(given || envPaths("tidemark", { suffix: "" }).cache, LAYOUT_FOLDER);
}

/** Null if there is no such file. */
export async function hashFile(path: string, signal: AbortSignal): Promise<string | null> {
  const hash = createHash("sha256");
  try {
    for await (const chunk of readRange(path)) {
      signal.throwIfAborted();
      hash.update(chunk);
    }
  } catch (error) {
    signal.throwIfAborted();
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return null;
    throw fileError("read", path, error);
  }
  return hash.digest("hex");
}

/**
 * One server's dumps on disk, under the paths that they have there. It needs no lock: a download goes
 * to a part file that only one process writes, and is renamed into place once it is checked.
 */
export class DumpCache {
  readonly #root: string;
  readonly #folder: string;
  readonly #limit: CacheLimit;

  constructor(serverUrl: string, { dumpsCache, dumpsMaxSize = CACHE_BYTES_MAX }: SourceOptions) {
    const { protocol, hostname, port, pathname } = new URL(serverUrl);
    const parts = [hostname, port || (protocol === "http:" && 80), pathname.slice(1)];
    this.#root = dumpsFolder(dumpsCache);
    this.#limit = new CacheLimit(this.#root, dumpsMaxSize);
    this.#folder = join(this.#root, encodeURIComponent(parts.filter(Boolean).join("_")));
  }

  pathOf(dump: Dump): string {
    return join(this.#folder, dump.path);
  }

  /** No download of this run removes them, and one of another run removes them last. */
  async markUsed(dumps: readonly Dump[]): Promise<void> {
    const now = new Date();
    for (const path of dumps.map((dump) => this.pathOf(dump))) {
      this.#limit.spare(path);
      await utimes(path, now, now).catch(() => {});
    }
  }

  /** What a kept dump's checksum was, and when the server last said so. */
  async lookUp(dump: Dump): Promise<{ checksum: string; askedAt: number } | null> {
    const path = this.pathOf(dump);
    try {
      await stat(path);
      const checksum = readChecksum(await readFile(`${path}.CHECKSUM`, "latin1"));
      return checksum ? { checksum, askedAt: (await stat(`${path}.CHECKSUM`)).mtimeMs } : null;
    } catch {
      return null;
    }
  }

  /** A part file of this process's own. It goes on from an abandoned one, if that is of the same bytes. */
  async claimPart(dump: FoundDump): Promise<string> {
    const [path, version] = [this.pathOf(dump), dump.checksum.slice(0, 12)];
    const own = `${path}.${version}.${process.pid}-${randomUUID().slice(0, 8)}.part`;
    const folder = dirname(path);
    await mkdir(folder, { recursive: true });
    partsInUse.add(own);
    let hasClaimed = false;
    for (const name of await readdir(folder)) {
      const other = name.startsWith(dump.name) ? await keptFileAt(join(folder, name)) : null;
      if (!other?.version || other.isBeingWritten) continue;
      if (hasClaimed || other.version !== version) {
        await rm(other.path, { force: true });
      } else {
        // It fails if another process was quicker.
        hasClaimed = await rename(other.path, own).then(
          () => true,
          () => false,
        );
      }
    }
    await writeFile(own, "", { flag: "a" });
    return own;
  }

  /** What is left of it is kept for a later download. */
  async releasePart(part: string): Promise<void> {
    if ((await stat(part).catch(() => null))?.size === 0) await rm(part, { force: true });
    partsInUse.delete(part);
  }

  async keep(dump: FoundDump, part: string): Promise<void> {
    await rename(part, this.pathOf(dump));
    await this.keepChecksum(dump);
  }

  /** A reader that meets it half written finds no checksum, and asks the server. */
  keepChecksum(dump: FoundDump): Promise<void> {
    return writeFile(`${this.pathOf(dump)}.CHECKSUM`, `${dump.checksum}  ${dump.name}\n`);
  }

  /** For a dump of `size` bytes, of which `written` are here. */
  async requireRoom(dump: Dump, size: number, written: number): Promise<void> {
    await this.writing(dump, () => this.#limit.makeRoom(this.pathOf(dump), size));
    const bytes = Math.max(1, size - written);
    const disk = await statfs(this.#folder).catch(() => null);
    // Some network file systems give no figures.
    if (!disk?.blocks) return;
    const free = Math.max(0, disk.bavail * disk.bsize - RESERVE_BYTES);
    if (bytes <= free) return;
    throw this.#noRoom(
      dump,
      `It needs ${formatSize(bytes, 1)} more, and ${formatSize(free, 1)} can be spared. `,
    );
  }

  /** Runs work on the cache's files, and puts its failure in the user's words. */
  async writing<T>(dump: Dump, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (isTidemarkError(error)) throw error;
      if (["ENOSPC", "EDQUOT", "EFBIG"].includes(codeOf(error) ?? "")) throw this.#noRoom(dump);
      const { message } = fileError("write", `${dump.name} in ${this.#root}`, error);
      throw new TidemarkError("unavailable", `${message} --dumps-cache names another folder.`, {
        cause: error,
      });
    }
  }

  #noRoom(dump: Dump, figures = ""): TidemarkError {
    const remedy = "Free some space, run `tidemark dumps --clear`, or name another --dumps-cache.";
    const message = `The disk of ${this.#root} is too full for ${dump.name}. ${figures}${remedy}`;
    return new TidemarkError("unavailable", message);
  }
}
