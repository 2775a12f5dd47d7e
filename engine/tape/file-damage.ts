import { FileDamage, IS_LAYOUT_KNOWN, LmdbFile } from "./lmdb-file";

/**
 * What would make LMDB fail on a file, in words that go on from its name, or null if nothing would.
 * A writer needs more of the file to be sound than a reader. Values are left to their own checksums.
 */
export function findDamage(path: string, use: "read" | "write"): string | null {
  if (!IS_LAYOUT_KNOWN) return null;
  const file = new LmdbFile(path);
  try {
    const header = file.header();
    const damage = damageAsOf(header, file, use);
    // A server that commits meanwhile reuses pages, and it has checked the file itself.
    return file.header().equals(header) ? damage : null;
  } finally {
    file.close();
  }
}

function damageAsOf(header: Buffer, file: LmdbFile, use: "read" | "write"): string | null {
  try {
    for (const record of file.records(header)) if (use === "write") record.checkOverflow();
    if (use === "write") file.checkFreeLists(header);
    return null;
  } catch (error) {
    if (error instanceof FileDamage) return error.message;
    throw error;
  }
}
