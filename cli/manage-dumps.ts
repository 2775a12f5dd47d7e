import { rm } from "node:fs/promises";
import { relative } from "node:path";
import { dumpsFolder } from "../engine/exchange/dumps/dump-cache";
import { listKept } from "../engine/exchange/dumps/kept-files";
import { withNoun } from "../engine/ingest/terminal-ingest";
import { fileError } from "../engine/io/file-error";
import { formatSize } from "../engine/size";

export interface DumpsFlags {
  dumpsCache?: string;
  clear?: boolean;
}

export async function manageDumps({ dumpsCache, clear }: DumpsFlags): Promise<void> {
  const folder = dumpsFolder(dumpsCache);
  const files = await listKept(folder);
  const bytes = files.reduce((sum, file) => sum + file.bytes, 0);
  const total = `${withNoun(files.length, "file")}, ${formatSize(bytes, 1)}`;
  if (clear) {
    await rm(folder, { recursive: true, force: true }).catch((error: unknown) => {
      throw fileError("write", folder, error);
    });
    process.stdout.write(`Removed ${total}, from ${folder}\n`);
    return;
  }
  const lines = files.map(
    ({ path, bytes }) => `${formatSize(bytes, 1).padStart(9)}  ${relative(folder, path)}\n`,
  );
  process.stdout.write(`${lines.join("")}${total}, in ${folder}\n`);
}
