import { rm } from "node:fs/promises";
import { basename } from "node:path";
import { TidemarkError } from "../../errors";
import { formatSize } from "../../size";
import { type KeptFile, keptFileAt, listKept } from "./kept-files";

/** Keeps the cache within its size for one run, by removing the dumps that were used longest ago. */
export class CacheLimit {
  readonly #root: string;
  readonly #bytesMax: number;
  /** The dumps of this run, which are never removed, with their sizes as far as known. */
  readonly #wanted = new Map<string, number>();
  #wantedBytes = 0;
  /** Listed at the first download. The one that was used longest ago is last. */
  #others: KeptFile[] | undefined;
  #otherBytes = 0;

  constructor(root: string, bytesMax: number) {
    this.#root = root;
    this.#bytesMax = bytesMax;
  }

  spare(path: string): void {
    this.#wanted.set(path, 0);
  }

  /** For a dump that is to have this size. */
  async makeRoom(path: string, bytes: number): Promise<void> {
    const others = (this.#others ??= await this.#list());
    this.#setSize(path, bytes);
    if (this.#wantedBytes > this.#bytesMax) {
      const fault = `With ${basename(path)}, these dumps pass the cache's limit of ${formatSize(this.#bytesMax)}.`;
      const remedy = "Raise --dumps-max-size, or ask for fewer symbols or days.";
      throw new TidemarkError("limit", `${fault} ${remedy} What was downloaded is kept.`);
    }
    while (this.#wantedBytes + this.#otherBytes > this.#bytesMax && others.length > 0) {
      const listed = others.pop()!;
      const file = await keptFileAt(listed.path);
      // Another run is writing it, or has taken it up since it was listed.
      if (file && (file.isBeingWritten || file.usedAt > listed.usedAt)) continue;
      for (const ending of ["", ".CHECKSUM"]) await rm(listed.path + ending, { force: true });
      this.#otherBytes -= listed.bytes;
    }
  }

  async #list(): Promise<KeptFile[]> {
    const others: KeptFile[] = [];
    for (const file of await listKept(this.#root)) {
      if (!this.#wanted.has(file.dumpPath)) others.push(file);
      else if (file.path === file.dumpPath) this.#setSize(file.path, file.bytes);
    }
    this.#otherBytes = others.reduce((sum, { bytes }) => sum + bytes, 0);
    return others.sort((one, other) => other.usedAt - one.usedAt);
  }

  #setSize(path: string, bytes: number): void {
    this.#wantedBytes += bytes - (this.#wanted.get(path) ?? 0);
    this.#wanted.set(path, bytes);
  }
}
