import { realpathSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { open } from "lmdb";
import { folderError } from "./data-folder";
import { findDamage } from "./file-damage";

const heldHere = new Set<string>();

/**
 * Keeps other servers out of a folder, and returns the function that unlocks it. The lock is a
 * reader's slot in an empty LMDB file. LMDB ties slots to the system's file locks, so a killed
 * server leaves none behind, and a reused process id is not mistaken for the holder.
 */
export async function lockFolder(folder: string): Promise<() => Promise<void>> {
  const refusal = (pid: number): Error =>
    folderError(
      folder,
      `is in use by another server (process ${pid}). Stop it, or pass another --data.`,
    );
  const path = join(realpathSync(folder), "server.mdb");
  if (heldHere.has(path)) throw refusal(process.pid);

  // It holds no data, and the slots are in the lock file beside it, so a new one serves as well.
  if (statSync(path, { throwIfNoEntry: false })?.size && findDamage(path, "write"))
    rmSync(path, { force: true });
  const database = open({ path, overlappingSync: false });
  database.readerCheck();
  const slot = database.useReadTransaction();
  heldHere.add(path);
  const unlock = async (): Promise<void> => {
    slot.done();
    await database.close();
    heldHere.delete(path);
  };

  const pids = [...database.readerList().matchAll(/^\s*(\d+)\s/gm)].map(([, pid]) => Number(pid));
  const other = pids.find((pid) => pid !== process.pid);
  if (other === undefined) return unlock;
  await unlock();
  throw refusal(other);
}
