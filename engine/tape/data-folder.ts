import { existsSync, mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import envPaths from "env-paths";
import { TidemarkError } from "../errors";

export const FOLDER_FORMAT = 2;
const FORMAT_FILE = "format.json";
export const DATABASE_FILE = "tidemark.mdb";

/** Where `serve` and `export` keep and find trades without `--data`. */
export function defaultDataFolder(): string {
  return envPaths("tidemark", { suffix: "" }).data;
}

export function folderError(folder: string, fault: string, cause?: unknown): TidemarkError {
  const message = `The data folder ${folder} ${fault}`;
  return new TidemarkError("unavailable", message, { field: "data", cause });
}

/** Whether the folder has been used. Throws if this release can't read it. */
export function checkFormat(folder: string): boolean {
  const path = join(folder, FORMAT_FILE);
  if (!existsSync(path)) return false;
  const format = readFormat(readFileSync(path, "utf8"));
  if (format !== null && format >= 1 && format <= FOLDER_FORMAT) return true;
  throw folderError(
    folder,
    format !== null && format > FOLDER_FORMAT
      ? `has format ${format}, and this release reads up to ${FOLDER_FORMAT}. Upgrade Tidemark, or pass another --data.`
      : `has a ${FORMAT_FILE} that Tidemark didn't write. Pass another --data.`,
  );
}

export function prepareFolder(folder: string): void {
  if (checkFormat(folder)) return;
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  // Renamed into place, so that a crash leaves it whole or absent.
  const draft = join(folder, `${FORMAT_FILE}.${process.pid}`);
  writeFileSync(draft, `${JSON.stringify({ tidemark: FOLDER_FORMAT })}\n`, { flush: true });
  renameSync(draft, join(folder, FORMAT_FILE));
}

/**
 * Keeps older releases out of a folder that is about to get records of the present format. Only the
 * holder of the folder's lock may call it.
 */
export function upgradeFormat(folder: string): void {
  const path = join(folder, FORMAT_FILE);
  const text = readFileSync(path, "utf8");
  if (readFormat(text) === FOLDER_FORMAT) return;
  // In place: one digit can't be half written, and a full disk has no room for a draft.
  writeFileSync(path, text.replace(/\d+/, String(FOLDER_FORMAT)), { flag: "r+", flush: true });
}

export function databaseBytes(folder: string): number {
  return statSync(join(folder, DATABASE_FILE)).size;
}

function readFormat(text: string): number | null {
  try {
    const { tidemark } = JSON.parse(text) as { tidemark?: unknown };
    return Number.isInteger(tidemark) ? (tidemark as number) : null;
  } catch {
    return null;
  }
}
