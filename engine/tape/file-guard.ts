import { type BigIntStats, existsSync, fstatSync, statSync } from "node:fs";
import { join } from "node:path";
import type { TidemarkError } from "../errors";
import { DATABASE_FILE, folderError } from "./data-folder";
import { LOCK_DATABASE_FILE } from "./folder-lock";
import { IS_LAYOUT_KNOWN, LmdbFile } from "./lmdb-file";

const LOCK_FILES = [`${DATABASE_FILE}-lock`, LOCK_DATABASE_FILE, `${LOCK_DATABASE_FILE}-lock`];

/** Notices what others do to a data folder's files while LMDB has them open. */
export class FileGuard {
  readonly file: LmdbFile;
  /** A lock file was cut, so that even closing the database would end the process. */
  isLockCut = false;
  readonly #folder: string;
  readonly #identity: BigIntStats | undefined;
  #locks = new Map<string, BigIntStats>();
  #locksSeenAt = -Infinity;
  #bytes: number;
  /** The file as this process's last commit left it. Null while it may change. */
  #settled: { header: Buffer; modifiedMs: number } | null = null;
  #damage: TidemarkError | null = null;

  constructor(folder: string) {
    this.#folder = folder;
    this.file = new LmdbFile(join(folder, DATABASE_FILE));
    this.#identity = this.#stat(DATABASE_FILE);
    this.#bytes = fstatSync(this.file.descriptor).size;
    this.noteLocks();
  }

  noteLocks(): void {
    this.#locks = new Map();
    for (const name of LOCK_FILES) {
      const stats = this.#stat(name);
      if (stats) this.#locks.set(name, stats);
    }
  }

  /** From now on, any change to the file is someone else's. */
  settle(): void {
    const { size, mtimeMs } = fstatSync(this.file.descriptor);
    this.#bytes = Math.max(this.#bytes, size);
    this.#settled = IS_LAYOUT_KNOWN ? { header: this.file.header(), modifiedMs: mtimeMs } : null;
  }

  expectCommit(): void {
    this.#settled = null;
  }

  /** Why the open file must never be touched again. It is cheap enough to ask before each read. */
  damage(): TidemarkError | null {
    if (this.#damage) return this.#damage;
    const what = this.#findDamage();
    if (what === null) return null;
    const advice = this.isLockCut
      ? "It holds no data, so restart Tidemark."
      : "Its trades can't be read any more. Put back a copy or move the file away, and restart Tidemark.";
    return (this.#damage = folderError(this.#folder, `had its ${what} while in use. ${advice}`));
  }

  /** Why a commit would not reach the folder. The open file can still be read. */
  absence(): TidemarkError | null {
    const present = this.#stat(DATABASE_FILE);
    if (isSameFile(present, this.#identity)) return null;
    const isDeleted = fstatSync(this.file.descriptor).nlink === 0;
    const how = present ? "replaced" : isDeleted ? "deleted" : "moved";
    const what = existsSync(this.#folder) ? `had its ${DATABASE_FILE} ${how}` : `was ${how}`;
    const rescue =
      process.platform === "linux"
        ? ` Until then, the old file can be copied from /proc/${process.pid}/fd/${this.file.descriptor}.`
        : "";
    const advice = isDeleted
      ? `Restart Tidemark to save again.${rescue}`
      : "Move the original back, and saving resumes.";
    return folderError(this.#folder, `${what} while in use. ${advice}`);
  }

  /** Without them, another server could open the same database. */
  hasLocks(): boolean {
    return [...this.#locks].every(([name, stats]) => isSameFile(this.#stat(name), stats));
  }

  #findDamage(): string | null {
    const cutLock = this.#findCutLock();
    this.isLockCut = cutLock !== undefined;
    if (cutLock) return `${cutLock} cut short`;
    const { size, mtimeMs } = fstatSync(this.file.descriptor);
    if (size < this.#bytes) return `${DATABASE_FILE} cut short`;
    this.#bytes = size;
    if (!this.#settled || this.#settled.modifiedMs === mtimeMs) return null;
    this.#settled.modifiedMs = mtimeMs;
    return this.file.header().equals(this.#settled.header) ? null : `${DATABASE_FILE} overwritten`;
  }

  #findCutLock(): string | undefined {
    // A look by path costs more than most reads, so a run of reads shares one.
    if (performance.now() - this.#locksSeenAt < 1) return undefined;
    this.#locksSeenAt = performance.now();
    return [...this.#locks].find(([name, before]) => {
      const now = this.#stat(name);
      return isSameFile(now, before) && now!.size < before.size;
    })?.[0];
  }

  /** By path only: closing a descriptor of a lock file would release this process's locks on it. */
  #stat(name: string): BigIntStats | undefined {
    try {
      return statSync(join(this.#folder, name), { bigint: true, throwIfNoEntry: false });
    } catch {
      return undefined;
    }
  }
}

function isSameFile(one: BigIntStats | undefined, other: BigIntStats | undefined): boolean {
  return one !== undefined && one.ino === other?.ino && one.dev === other.dev;
}
