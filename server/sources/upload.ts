import { randomUUID } from "node:crypto";
import { createReadStream, createWriteStream } from "node:fs";
import { mkdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { quote, TidemarkError } from "../../engine/errors";
import { readAll } from "../../engine/io/handover";
import type { Rejection, TradeSource } from "../../engine/io/trade-source";
import type { Upload } from "../engine";
import type { SourceSetup } from "./served-source";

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
    await requireTrade(openByteSource([input], options), name, signal);
    return { source: openByteSource([input], options), name, options, speed, cleanUp };
  } catch (error) {
    await cleanUp();
    if ((error as NodeJS.ErrnoException).code !== "ENOSPC") throw error;
    throw new TidemarkError("unavailable", "The data folder's disk has no room for the file.");
  }
}

async function requireTrade(source: TradeSource, name: string, signal: AbortSignal): Promise<void> {
  let first: Rejection | undefined;
  for await (const delivery of readAll(source, signal)) {
    if (delivery.kind === "trades" && delivery.batch.length > 0) return;
    if (delivery.kind === "rejected") first ??= delivery;
  }
  const why = first ? ` The first fault, in ${first.place}: ${first.cause}` : "";
  throw new TidemarkError("input", `No trade could be read from ${quote(name)}.${why}`);
}
