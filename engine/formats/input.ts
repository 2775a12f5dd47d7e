import { type FileHandle, open } from "node:fs/promises";
import { TidemarkError } from "../errors";
import type { MarketName } from "../trades/market-symbols";
import type { SymbolTable } from "../trades/symbols";
import type { FileOptions } from "./file-options";
import type { ColumnChoice } from "./records/column-choice";

const CHUNK_BYTES = 1 << 18;

/** A file, wherever it is kept. */
export interface Input {
  /** For messages, and for the symbol of a dump. It is never used as a path. */
  name: string;
  size?: number;
  /** Among more than 16 inputs it is called twice: first to find the time of the first trade. */
  open(): AsyncIterable<Uint8Array>;
  /** It was found in a folder or zip, so if it holds no trades it is reported and passed over. */
  optional?: boolean;
  /** Set for a regular file on this machine, which can be read at any offset. */
  path?: string;
  /** A pipe: it can be opened only once, and its bytes may be slow to come. */
  isPipe?: boolean;
  /** Runs before the trades are read. */
  verify?: () => Promise<void>;
  /** How many archives it is inside, and the symbol that their names give. */
  depth?: number;
  symbol?: string;
  /** It is of a market that joins the other inputs', so its symbols get that one's mark. */
  market?: MarketName;
}

/** What all the inputs of one source share. */
export interface ReadContext {
  readonly options: FileOptions;
  readonly choice: ColumnChoice | undefined;
  readonly symbols: SymbolTable;
  readonly signal: AbortSignal;
  unpackedBytes: number;
  /** Worker threads that may still be started. */
  threadsFree: number;
}

/** Called with the share of an input that has been read, from 0 to 1. */
export type OnProgress = (share: number) => void;

export function countUnpacked(reading: ReadContext, name: string, bytes: number): void {
  const limit = reading.options.unpackedBytesMax ?? Infinity;
  reading.unpackedBytes += bytes;
  if (reading.unpackedBytes <= limit) return;
  const size = limit >= 2 ** 20 ? `${Math.floor(limit / 2 ** 20)} MiB` : `${limit} bytes`;
  throw new TidemarkError("limit", `${name} unpacks to more than the limit of ${size}.`);
}

/** Checksums, hidden files and what macOS and Hadoop leave beside data. */
export function isSidecarFile(name: string): boolean {
  return /(^|\/)(\.(?!\.?\/)|__MACOSX|_SUCCESS$)|\.CHECKSUM$/.test(name);
}

export async function* readRange(path: string, start = 0, end = Infinity): AsyncGenerator<Buffer> {
  const file = await open(path);
  try {
    yield* chunksOf(file, start, end);
  } finally {
    await file.close();
  }
}

/** Leaves the file open, so that it can be read again. */
export async function* chunksOf(file: FileHandle, at = 0, end = Infinity): AsyncGenerator<Buffer> {
  while (at < end) {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - at));
    const { bytesRead } = await file.read(buffer, 0, buffer.length, at);
    if (bytesRead === 0) return;
    at += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}
