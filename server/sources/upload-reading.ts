import { createReadStream } from "node:fs";
import { SOURCES } from "../../engine/connectors/source-registry";
import { isTidemarkError, quote, TidemarkError } from "../../engine/errors";
import type { FileHead, FileOptions } from "../../engine/formats/file-options";
import { UNKNOWN_SYMBOL } from "../../engine/formats/file-symbol";
import { Ingest } from "../../engine/ingest/ingest";
import { readIngest } from "../../engine/ingest/read-ingest";
import type { OpenedSource } from "../../engine/io/trade-source";
import type { TradeBatch } from "../../engine/trades/batch";
import { nounsFor } from "../../engine/trades/nouns";
import type { FilePreview, FileSettings } from "../../lib/api/files";
import type { SourceSetup } from "./served-source";
import type { HeldUpload } from "./uploads";

const PREVIEW_EVENTS = 5;

export type FileReading = Omit<FileSettings, "where"> &
  Pick<FileOptions, "where" | "unpackedBytesMax">;

async function openReader(
  { name, path, size }: HeldUpload,
  options: FileOptions,
): Promise<OpenedSource> {
  const { openByteSource } = await import("../../engine/formats/byte-source");
  const input = { name, size, path, open: () => createReadStream(path) };
  return { source: openByteSource([input], options), can: SOURCES.file.can };
}

/** Reads up to the first events, and rejects if there are none. */
async function readFirst(
  upload: HeldUpload,
  options: FileOptions,
  signal: AbortSignal,
  warn: (warning: string) => void = () => {},
): Promise<FilePreview["events"]> {
  const { events = false } = options;
  const ingest = new Ingest(await openReader(upload, options), { events }, { warn, rejected() {} });
  const found = new AbortController();
  const first: FilePreview["events"] = [];
  const push = (batch: TradeBatch): void => {
    for (let row = 0; row < batch.length && first.length < PREVIEW_EVENTS; row++) {
      const { symbol, id, time, price, quantity, side } = batch.at(row);
      first.push({ symbol, id, time, price, quantity, side });
    }
    found.abort();
  };
  try {
    await readIngest(ingest, { push }, AbortSignal.any([signal, found.signal]));
  } finally {
    await ingest.close();
  }
  if (found.signal.aborted) return first;
  const fault = ingest.firstRejection;
  const why = fault ? ` The first fault, in ${fault.place}: ${fault.cause}` : "";
  const message = `No ${nounsFor(events).trade} could be read from ${quote(upload.name)}.${why}`;
  throw new TidemarkError("input", message);
}

/** Makes sure that it holds a trade. What else that finds is told when the file is played. */
export async function openUpload(
  upload: HeldUpload,
  options: FileReading,
  signal: AbortSignal,
): Promise<Omit<SourceSetup, "speed">> {
  await readFirst(upload, options, signal);
  return { ...(await openReader(upload, options)), name: upload.name, options };
}

/** How its first records look, and what they are read as. */
export async function previewUpload(
  upload: HeldUpload,
  reading: FileReading,
  signal: AbortSignal,
): Promise<FilePreview> {
  const { sampleOf } = await import("../../engine/formats/sample");
  let head: FileHead | undefined;
  const warnings: string[] = [];
  const options = { ...reading, onHead: (found: FileHead) => void (head ??= found) };
  const outcome = await readFirst(upload, options, signal, (text) => warnings.push(text)).then(
    (events) => ({ events, failure: null }),
    (error: unknown) => {
      if (!isTidemarkError(error)) throw error;
      return { events: [], failure: error.message };
    },
  );
  const lacksSymbol =
    !reading.events && outcome.events.some(({ symbol }) => symbol === UNKNOWN_SYMBOL);
  return { ...sampleOf(head), ...outcome, lacksSymbol, warnings };
}
