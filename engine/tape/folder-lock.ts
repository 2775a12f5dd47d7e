import { accessSync, constants, realpathSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { open, type RootDatabase } from "lmdb";
import { folderError } from "./data-folder";
import { findDamage } from "./file-damage";

/** An LMDB file that stays empty. Only its locks are used. */
export const LOCK_DATABASE_FILE = "server.mdb";

export interface FolderLock {
  /** Runs a commit, during which no other process opens the folder's database. See `betweenCommits`. */
  aroundCommit(commit: () => Promise<void>): Promise<void>;
  release(): Promise<void>;
}

const heldHere = new Set<string>();

const lockPath = (folder: string): string => join(realpathSync(folder), LOCK_DATABASE_FILE);
const hasBytes = (path: string): boolean => !!statSync(path, { throwIfNoEntry: false })?.size;

/**
 * Keeps other servers out of a folder. The lock is a reader's slot in the empty LMDB file. LMDB ties
 * slots to the system's file locks, so a killed server leaves none behind, and a reused process id is
 * not mistaken for the holder.
 */
export async function lockFolder(folder: string): Promise<FolderLock> {
  const refusal = (pid: number): Error =>
    folderError(
      folder,
      `is in use by another server (process ${pid}). Stop it, or pass another --data.`,
    );
  const path = lockPath(folder);
  if (heldHere.has(path)) throw refusal(process.pid);

  // It holds no data, and the slots are in the lock file beside it, so a new one serves as well.
  if (hasBytes(path) && findDamage(path, "write")) rmSync(path, { force: true });
  const database = open({ path, overlappingSync: false });
  database.readerCheck();
  const slot = database.useReadTransaction();
  heldHere.add(path);
  const release = async (): Promise<void> => {
    slot.done();
    await database.close();
    heldHere.delete(path);
  };

  const pids = [...database.readerList().matchAll(/^\s*(\d+)\s/gm)].map(([, pid]) => Number(pid));
  const other = pids.find((pid) => pid !== process.pid);
  // Not `transaction`, which would hold a thread of the pool while the commit needs another.
  if (other === undefined)
    return { aroundCommit: (commit) => database.transactionSync(commit), release };
  await release();
  throw refusal(other);
}

/**
 * Opens the folder's database at a moment when its server is not committing. In lmdb-js 3.5, opening
 * reads the newest commit's number and then writes it to the shared lock file. A commit that ends in
 * between is forgotten, and the server's next one overwrites it (LMDB's ITS#9496). So both sides
 * hold the write lock of the empty file, which the system frees if its holder dies.
 */
export function betweenCommits<Result>(folder: string, openDatabase: () => Result): Result {
  const path = lockPath(folder);
  // This process's own server shares its open database, and any other keeps the file sound.
  if (heldHere.has(path) || !hasBytes(path) || findDamage(path, "write")) return openDatabase();
  let database: RootDatabase;
  try {
    accessSync(path, constants.W_OK);
    database = open({ path, overlappingSync: false });
  } catch {
    // A reader that may not write to the folder's files can't disturb its server either.
    return openDatabase();
  }
  try {
    return database.transactionSync(openDatabase);
  } finally {
    void database.close();
  }
}
