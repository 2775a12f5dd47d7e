import { existsSync, statfsSync } from "node:fs";
import { join } from "node:path";
import { open, type RootDatabase } from "lmdb";
import { isTidemarkError, messageOf, TidemarkError } from "../errors";
import { checkFormat, DATABASE_FILE, folderError, prepareFolder } from "./data-folder";
import { findDamage } from "./file-damage";
import { FileGuard } from "./file-guard";
import { betweenCommits, type FolderLock, lockFolder } from "./folder-lock";
import { FileDamage } from "./lmdb-file";
import { unpackValue } from "./record";
import { sizesByOwner } from "./record-sizes";
import { Turns } from "./turns";

export type StoreKey = (string | number)[];
/** A record to put, or with null a key to remove. */
export type Write = [key: StoreKey, record: Buffer | null];

/** Sorts after every string and number. */
const LAST = Buffer.from([0xff]);
/** Address space only. Mapping much at once saves LMDB from mapping the file anew as it grows. */
const MAP_BYTES = 2 ** 32;

/** The records of a data folder. */
export class Store {
  readonly folder: string;
  /** What the user should know of how the folder was found. */
  readonly notices: string[] = [];
  #database: RootDatabase<Buffer>;
  readonly #isReader: boolean;
  /** Null for a reader, and for a server that has lost it. */
  #lock: FolderLock | null;
  readonly #guard: FileGuard;
  readonly #writes = new Turns();
  #sizing: Promise<Map<string, number>> | null = null;
  #isClosed = false;

  private constructor(folder: string, lock: FolderLock | null) {
    this.folder = folder;
    this.#isReader = lock === null;
    this.#lock = lock;
    refuseDamage(folder, lock ? "write" : "read");
    this.#database = betweenCommits(folder, () => this.#openDatabase());
    this.#guard = new FileGuard(folder);
    if (lock) this.#guard.settle();
  }

  #openDatabase(): RootDatabase<Buffer> {
    return open<Buffer>({
      path: join(this.folder, DATABASE_FILE),
      encoding: "binary",
      readOnly: this.#isReader,
      mapSize: MAP_BYTES,
      // A write settles only when it is on disk.
      overlappingSync: false,
      // With batching on, a failed commit also rejects a promise that nobody can catch.
      eventTurnBatching: false,
    });
  }

  /** For the one process that writes. It makes the folder if need be. */
  static async open(folder: string): Promise<Store> {
    let lock: FolderLock | undefined;
    try {
      const isMissing = checkFormat(folder) && !existsSync(join(folder, DATABASE_FILE));
      prepareFolder(folder);
      lock = await lockFolder(folder);
      const store = new Store(folder, lock);
      if (isMissing) {
        const outcome = "so it starts again with no trades, and the first three windows.";
        store.notices.push(`The data folder ${folder} had lost its ${DATABASE_FILE}, ${outcome}`);
      }
      return store;
    } catch (error) {
      await lock?.release();
      throw cannotOpen(folder, error);
    }
  }

  /** For any number of readers, whether or not a server is running. */
  static openToRead(folder: string): Store {
    try {
      if (checkFormat(folder)) {
        if (existsSync(join(folder, DATABASE_FILE))) return new Store(folder, null);
        const advice = "Put it back from a copy, or pass another --data.";
        throw folderError(
          folder,
          `has lost its ${DATABASE_FILE}, so it holds no trades. ${advice}`,
        );
      }
    } catch (error) {
      throw cannotOpen(folder, error);
    }
    throw folderError(folder, "holds no trades. Pass the --data that the server was given.");
  }

  /**
   * Null once the file is damaged, as LMDB would then end the process. To a server its records are
   * missing, and it goes on with what is in memory. A reader has nothing to go on with, and throws.
   */
  #readable(): RootDatabase<Buffer> | null {
    const damage = this.#isClosed ? null : this.#guard.damage();
    if (damage && this.#isReader) throw damage;
    return damage ? null : this.#database;
  }

  get isReadable(): boolean {
    return this.#readable() !== null;
  }

  /** The bytes are valid only until the next read, which reuses the buffer. */
  record(key: StoreKey): Buffer | undefined {
    const shared = this.#readable()?.getBinaryFast(key);
    // LMDB's buffer is larger than its `length` says, so make a view of the true length.
    return shared && Buffer.from(shared.buffer, shared.byteOffset, shared.length);
  }

  /** Undefined if it is missing or damaged. */
  value<Value>(key: StoreKey): Value | undefined {
    return unpackValue<Value>(this.record(key));
  }

  has(key: StoreKey): boolean {
    return this.#readable()?.doesExist(key) ?? false;
  }

  keys(prefix: StoreKey, limit?: number): StoreKey[] {
    const range = { start: prefix, end: [...prefix, LAST], limit };
    return [...(this.#readable()?.getKeys(range) ?? [])] as StoreKey[];
  }

  /** The tape positions in `[from, to)` that follow the prefix in keys, in rising order. */
  positions(prefix: StoreKey, from = 0, to = Infinity): number[] {
    const range = { start: [...prefix, from], end: [...prefix, to] };
    return [...(this.#readable()?.getKeys(range) ?? [])].map(
      (key) => (key as StoreKey).at(-1) as number,
    );
  }

  /** The greatest number, up to `most`, that follows the prefix in a key. */
  floor(prefix: StoreKey, most: number): number | undefined {
    const range = { start: [...prefix, most], end: prefix, reverse: true, limit: 1 };
    const [key] = [...(this.#readable()?.getKeys(range) ?? [])] as StoreKey[];
    return key?.at(-1) as number | undefined;
  }

  /** What records take of the file, by the first part of their keys. No large value is read. */
  sizes(): Promise<Map<string, number>> {
    // Commits wait for it, so callers share one.
    return (this.#sizing ??= this.#writes.take(() =>
      this.#measure().finally(() => (this.#sizing = null)),
    ));
  }

  async #measure(): Promise<Map<string, number>> {
    const damage = this.#guard.damage();
    if (damage) throw damage;
    try {
      return await sizesByOwner(this.#database, this.#guard.file);
    } catch (error) {
      throw error instanceof FileDamage ? damageError(this.folder, error.message) : error;
    }
  }

  freeBytes(): number {
    // If the folder is gone, a write says so, and not that the disk is full.
    if (!existsSync(this.folder)) return Infinity;
    const { bavail, bsize } = statfsSync(this.folder);
    return bavail * bsize;
  }

  /** The part of the file that holds records. LMDB reuses the rest before it grows the file. */
  usedBytes(): number {
    const stats = this.#readable()?.getStats() as Record<string, number> | undefined;
    if (!stats) return 0;
    return (
      stats.pageSize! *
      (stats.treeBranchPageCount! + stats.treeLeafPageCount! + stats.overflowPages!)
    );
  }

  /**
   * Applies all the writes or none, in order. They are on disk once the promise resolves. It rejects
   * with a TidemarkError, whose `field` is `data` if the fault is in the folder's files, not its disk.
   */
  write(writes: readonly Write[]): Promise<void> {
    return this.#writes.take(async () => {
      await this.#checkFiles();
      this.#guard.expectCommit();
      try {
        await this.#lock!.aroundCommit(() => this.#commit(writes));
      } catch (cause) {
        const message = `The data folder can't be written to (${messageOf(cause)}). Is its disk full?`;
        throw new TidemarkError("unavailable", message, { cause });
      } finally {
        this.#guard.settle();
      }
      await this.#checkFiles();
    });
  }

  /** Rejects, as a write would, if the database has been deleted, moved, replaced or cut. */
  checkFiles(): Promise<void> {
    return this.#writes.take(() => this.#checkFiles());
  }

  async #checkFiles(): Promise<void> {
    if (this.#isClosed) throw new TidemarkError("unavailable", "The data folder is closed.");
    const fault = this.#guard.damage() ?? this.#guard.absence();
    if (fault) throw fault;
    if (!this.#isReader && !(this.#lock && this.#guard.hasLocks())) await this.#lockAgain();
  }

  /** Lock files hold no data, so deleted ones are made anew, unless another server came first. */
  async #lockAgain(): Promise<void> {
    const lost = this.#lock;
    this.#lock = null;
    await lost?.release();
    try {
      prepareFolder(this.folder);
      this.#lock = await lockFolder(this.folder);
      await this.#reopen();
    } catch (error) {
      throw cannotOpen(this.folder, error);
    }
    this.#guard.noteLocks();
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
      this.#readable()?.resetReadTxn();
      this.has(["any"]);
    } catch {
      await this.#reopen();
    }
  }

  async #reopen(): Promise<void> {
    // Opening by the path would make a new file, or take someone else's.
    if (this.#guard.absence()) return;
    await this.#database.close();
    this.#database = this.#openDatabase();
  }

  close(): Promise<void> {
    return this.#writes.take(async () => {
      if (this.#isClosed) return;
      this.#guard.damage();
      this.#isClosed = true;
      this.#guard.file.close();
      if (this.#guard.isLockCut) return;
      await this.#database.close();
      await this.#lock?.release();
    });
  }
}

function refuseDamage(folder: string, use: "read" | "write"): void {
  const path = join(folder, DATABASE_FILE);
  const damage = existsSync(path) && findDamage(path, use);
  if (!damage) return;
  const canExport = use === "write" && !findDamage(path, "read");
  throw damageError(folder, damage, canExport ? " `tidemark export` can still read it." : "");
}

function damageError(folder: string, damage: string, rescue = ""): TidemarkError {
  const advice =
    "Put back a whole copy, move the file away to start empty, or pass another --data.";
  const fault = `can't be opened: its ${DATABASE_FILE} ${damage}. The file is left as it is.`;
  return folderError(folder, `${fault}${rescue} ${advice}`);
}

function cannotOpen(folder: string, error: unknown): unknown {
  if (isTidemarkError(error)) return error;
  return folderError(folder, `can't be opened: ${messageOf(error)}. Pass another --data.`, error);
}
