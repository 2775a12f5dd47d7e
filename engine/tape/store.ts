import { existsSync, statfsSync } from "node:fs";
import { join } from "node:path";
import { open, type RootDatabase } from "lmdb";
import { isTidemarkError, messageOf } from "../errors";
import { checkFormat, folderError, prepareFolder } from "./data-folder";
import { lockFolder } from "./folder-lock";
import { unpackValue } from "./record";
import { Turns } from "./turns";

export type StoreKey = (string | number)[];
/** A record to put, or with null a key to remove. */
export type Write = [key: StoreKey, record: Buffer | null];

const FILE = "tidemark.mdb";
/** Sorts after every string and number. */
const LAST = Buffer.from([0xff]);
/** Address space only. Mapping much at once saves LMDB from mapping the file anew as it grows. */
const MAP_BYTES = 2 ** 32;

/** The records of a data folder. */
export class Store {
  readonly folder: string;
  #database: RootDatabase<Buffer>;
  readonly #unlock: (() => Promise<void>) | null;
  readonly #writes = new Turns();

  private constructor(folder: string, unlock: (() => Promise<void>) | null) {
    this.folder = folder;
    this.#unlock = unlock;
    this.#database = this.#openDatabase();
  }

  #openDatabase(): RootDatabase<Buffer> {
    return open<Buffer>({
      path: join(this.folder, FILE),
      encoding: "binary",
      readOnly: this.#unlock === null,
      mapSize: MAP_BYTES,
      // A write settles only when it is on disk.
      overlappingSync: false,
      // With batching on, a failed commit also rejects a promise that nobody can catch.
      eventTurnBatching: false,
    });
  }

  /** For the one process that writes. It makes the folder if need be. */
  static async open(folder: string): Promise<Store> {
    let unlock: (() => Promise<void>) | undefined;
    try {
      prepareFolder(folder);
      unlock = await lockFolder(folder);
      return new Store(folder, unlock);
    } catch (error) {
      await unlock?.();
      throw cannotOpen(folder, error);
    }
  }

  /** For any number of readers, whether or not a server is running. */
  static openToRead(folder: string): Store {
    try {
      if (checkFormat(folder) && existsSync(join(folder, FILE))) return new Store(folder, null);
    } catch (error) {
      throw cannotOpen(folder, error);
    }
    throw folderError(folder, "holds no trades. Pass the --data that the server was given.");
  }

  /** The bytes are valid only until the next read, which reuses the buffer. */
  record(key: StoreKey): Buffer | undefined {
    const shared = this.#database.getBinaryFast(key);
    // LMDB's buffer is larger than its `length` says, so make a view of the true length.
    return shared && Buffer.from(shared.buffer, shared.byteOffset, shared.length);
  }

  /** Undefined if it is missing or damaged. */
  value<Value>(key: StoreKey): Value | undefined {
    return unpackValue<Value>(this.record(key));
  }

  has(key: StoreKey): boolean {
    return this.#database.doesExist(key);
  }

  keys(prefix: StoreKey): StoreKey[] {
    return [...this.#database.getKeys({ start: prefix, end: [...prefix, LAST] })] as StoreKey[];
  }

  /** The tape positions that follow the prefix in keys, in rising order. */
  positions(prefix: StoreKey): number[] {
    return this.keys(prefix).map((key) => key.at(-1) as number);
  }

  /** The greatest number, up to `most`, that follows the prefix in a key. */
  floor(prefix: StoreKey, most: number): number | undefined {
    const range = { start: [...prefix, most], end: prefix, reverse: true, limit: 1 };
    return ([...this.#database.getKeys(range)] as StoreKey[])[0]?.at(-1) as number | undefined;
  }

  freeBytes(): number {
    const { bavail, bsize } = statfsSync(this.folder);
    return bavail * bsize;
  }

  /** The part of the file that holds records. LMDB reuses the rest before it grows the file. */
  usedBytes(): number {
    const stats = this.#database.getStats() as Record<string, number>;
    return (
      stats.pageSize! *
      (stats.treeBranchPageCount! + stats.treeLeafPageCount! + stats.overflowPages!)
    );
  }

  /** Applies all the writes or none, in order. They are on disk once the promise resolves. */
  write(writes: readonly Write[]): Promise<void> {
    return this.#writes.take(() => this.#commit(writes));
  }

  async #commit(writes: readonly Write[]): Promise<void> {
    const database = this.#database;
    // A reader that was killed would otherwise keep freed pages from being used again.
    database.readerCheck();
    try {
      await database.batch(() => {
        for (const [key, record] of writes) {
          void (record ? database.put(key, record) : database.remove(key));
        }
      });
    } catch (error) {
      const { commitError = Promise.resolve() } = error as { commitError?: Promise<void> };
      await commitError.finally(() => this.#reopenIfPanicked());
      throw error;
    }
  }

  /** Once a commit's last write has failed, LMDB refuses all reads, and a later write never settles. */
  async #reopenIfPanicked(): Promise<void> {
    try {
      this.#database.resetReadTxn();
      this.has(["any"]);
    } catch {
      await this.#database.close();
      this.#database = this.#openDatabase();
    }
  }

  async close(): Promise<void> {
    await this.#writes.take(() => this.#database.close());
    await this.#unlock?.();
  }
}

function cannotOpen(folder: string, error: unknown): unknown {
  if (isTidemarkError(error)) return error;
  return folderError(folder, `can't be opened: ${messageOf(error)}. Pass another --data.`, error);
}
