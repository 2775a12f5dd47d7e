import { randomUUID } from "node:crypto";
import { createReadStream, createWriteStream } from "node:fs";
import { mkdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { SOURCES } from "../../engine/connectors/source-registry";
import { quote, TidemarkError } from "../../engine/errors";
import type { FileOptions } from "../../engine/formats/file-options";
import { Ingest } from "../../engine/ingest/ingest";
import { readIngest } from "../../engine/ingest/read-ingest";
import { codeOf } from "../../engine/io/file-error";
import type { OpenedSource } from "../../engine/io/trade-source";
import { nounsFor } from "../../engine/trades/nouns";
import type { SourceSetup } from "./served-source";

export interface Upload {
  name: string;
  body: AsyncIterable<Uint8Array>;
  options?: Pick<
    FileOptions,
    "assumeSymbol" | "assumeZone" | "columns" | "events" | "where" | "unpackedBytesMax"
  >;
  speed?: number;
}

const spoolOf = (folder: string): string => join(folder, "uploads.tmp");

/** Removes what a killed server left behind. */
export function clearUploads(folder: string): Promise<void> {
  return rm(spoolOf(folder), { recursive: true, force: true });
}

/** Stores the file under a name of our own, and makes sure that it holds a trade. */
export async function openUpload(
  folder: string,
  upload: Upload,
  signal: AbortSignal,
): Promise<SourceSetup> {
  const { openByteSource } = await import("../../engine/formats/byte-source");
  const path = join(spoolOf(folder), randomUUID());
  const cleanUp = (): Promise<void> => rm(path, { force: true });
  try {
    await mkdir(spoolOf(folder), { recursive: true });
    await pipeline(upload.body, createWriteStream(path), { signal });
    const { name, options = {}, speed = 1 } = upload;
    const input = { name, size: (await stat(path)).size, open: () => createReadStream(path) };
    const open = (): OpenedSource => ({
      source: openByteSource([input], options),
      can: SOURCES.file.can,
    });
    await requireTrade(open(), upload, signal);
    return { ...open(), name, options, speed, cleanUp };
  } catch (error) {
    await cleanUp();
    if (codeOf(error) !== "ENOSPC") throw error;
    throw new TidemarkError("unavailable", "The data folder's disk has no room for the file.");
  }
}

/** Reads up to the first trade. What else it finds is told when the file is played. */
async function requireTrade(
  opened: OpenedSource,
  { name, options: { events = false } = {} }: Upload,
  signal: AbortSignal,
): Promise<void> {
  const ingest = new Ingest(opened, { events }, { warn() {}, rejected() {} });
  const found = new AbortController();
  try {
    await readIngest(
      ingest,
      { push: () => found.abort() },
      AbortSignal.any([signal, found.signal]),
    );
  } finally {
    await ingest.close();
  }
  if (found.signal.aborted) return;
  const first = ingest.firstRejection;
  const why = first ? ` The first fault, in ${first.place}: ${first.cause}` : "";
  throw new TidemarkError(
    "input",
    `No ${nounsFor(events).trade} could be read from ${quote(name)}.${why}`,
  );
}
