import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { codeOf, fileError } from "../../io/file-error";

/** A dump's path, and for a part: the start of its checksum, and the process that writes it. */
const KEPT_PATH = /^(.*\.zip)(?:\.([\da-f]{12})\.(\d+)-[\da-f]+\.part)?$/;

/** The parts that this process is writing. */
export const partsInUse = new Set<string>();

/** A dump in the cache, or a part of one. */
export interface KeptFile {
  path: string;
  /** Where the whole dump is, or would be. */
  dumpPath: string;
  /** Only a part has this. */
  version?: string;
  isBeingWritten: boolean;
  bytes: number;
  usedAt: number;
}

/** In the order of their paths. */
export async function listKept(folder: string): Promise<KeptFile[]> {
  const names = await readdir(folder, { recursive: true }).catch((error: unknown) => {
    if (codeOf(error) === "ENOENT") return [];
    throw fileError("read", folder, error);
  });
  const files = await Promise.all(names.sort().map((name) => keptFileAt(join(folder, name))));
  return files.filter((file) => file !== null);
}

/** Null for any other file, and for one that is gone. */
export async function keptFileAt(path: string): Promise<KeptFile | null> {
  const [, dumpPath, version, pid] = KEPT_PATH.exec(path) ?? [];
  const file = dumpPath && (await stat(path).catch(() => null));
  if (!file || !file.isFile()) return null;
  const isBeingWritten = pid !== undefined && isWrittenBy(Number(pid), path);
  return { path, dumpPath, version, isBeingWritten, bytes: file.size, usedAt: file.mtimeMs };
}

function isWrittenBy(pid: number, part: string): boolean {
  if (pid === process.pid) return partsInUse.has(part);
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}
