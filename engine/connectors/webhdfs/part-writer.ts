import { posix } from "node:path";
import { TidemarkError } from "../../errors";
import { HdfsClient } from "./hdfs-client";
import type { HdfsTarget } from "./hdfs-url";

const PART = /^(\.?)part-(\d{8,})(?:\.|$)/;

/**
 * Numbered files in a folder. Each is written whole under a hidden name, and later renamed. Nothing
 * is appended to, so any step can be repeated after a failure.
 */
export class PartWriter {
  readonly #client: HdfsClient;
  readonly #folder: string;
  readonly #extension: string;
  #firstHidden = 0;
  #next = 0;

  constructor(target: HdfsTarget, extension: string, signal: AbortSignal) {
    this.#client = new HdfsClient(target, signal);
    this.#folder = target.path;
    this.#extension = extension;
  }

  /** The number that the next part gets. */
  get next(): number {
    return this.#next;
  }

  /** Publishes the parts that a restored checkpoint covers, and deletes other hidden parts. */
  async open(restoredNext: number | undefined): Promise<void> {
    const entries = (await this.#client.entries(this.#folder)) ?? [];
    if (entries[0]?.pathSuffix === "") {
      throw new TidemarkError("conflict", `${this.#folder} on HDFS is a file, not a folder.`);
    }
    this.#next = restoredNext ?? 0;
    for (const { pathSuffix: name } of entries) {
      const [, hidden, digits] = PART.exec(name) ?? [];
      if (digits === undefined) continue;
      const [number, path] = [Number(digits), posix.join(this.#folder, name)];
      if (number < (restoredNext ?? 0)) {
        if (hidden) await this.#client.rename(path, posix.join(this.#folder, name.slice(1)));
      } else if (hidden) {
        await this.#client.delete(path);
      } else if (restoredNext === undefined) {
        this.#next = Math.max(this.#next, number + 1);
      } else {
        const message = `${path} on HDFS is newer than the checkpoint, and its records would be written twice. Move it away.`;
        throw new TidemarkError("conflict", message);
      }
    }
    this.#firstHidden = this.#next;
  }

  async writeHidden(chunks: Buffer[]): Promise<void> {
    await this.#client.write(this.#pathOf(this.#next, "."), () => chunks);
    this.#next++;
  }

  /** Renames the hidden parts numbered below `next` to their visible names. */
  async publish(next: number): Promise<void> {
    for (; this.#firstHidden < next; this.#firstHidden++) {
      const number = this.#firstHidden;
      await this.#client.rename(this.#pathOf(number, "."), this.#pathOf(number, ""));
    }
  }

  #pathOf(number: number, prefix: string): string {
    const name = `${prefix}part-${String(number).padStart(8, "0")}${this.#extension}`;
    return posix.join(this.#folder, name);
  }
}
