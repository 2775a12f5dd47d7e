import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import envPaths from "env-paths";
import { TidemarkError } from "../errors";

export const FOLDER_FORMAT = 1;
const FORMAT_FILE = "format.json";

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
  if (format === FOLDER_FORMAT) return true;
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

function readFormat(text: string): number | null {
  try {
    const { tidemark } = JSON.parse(text) as { tidemark?: unknown };
    return typeof tidemark === "number" ? tidemark : null;
  } catch {
    return null;
  }
}
