import { isUtf8 } from "node:buffer";
import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import { TidemarkError } from "../../errors";
import { Chunks } from "../../formats/bytes/chunks";
import { containerOf, refusalOf } from "../../formats/bytes/containers";
import { checkEncoding, encodingShownBy, toUtf8 } from "../../formats/bytes/encodings";
import { NEWLINE } from "../../formats/bytes/line-splitter";
import { RECORD_BYTES_MAX, RECORD_TOO_LONG } from "../../formats/file-options";
import type { CsvHeader } from "./csv-options";

const HEAD_BYTES = 512;
const CHUNK_BYTES = 64 * 1024;
const BYTE_ORDER_MARK = Buffer.from("\uFEFF");

type ByteChunks = AsyncIterable<Buffer>;

/** A file's text, as UTF-8. */
export interface FileText {
  readonly path: string;
  /** The file's own first bytes. */
  readonly head: Buffer;
  /** The file's own bytes are its text, so reading can start anywhere. */
  readonly isPlain: boolean;
  from(offset: number): ByteChunks;
}

export interface RecordCutter {
  /** The whole records at the start of some lines, and their length. `isLast`: nothing will follow. */
  cut(lines: Buffer, isLast: boolean): { records: unknown[]; length: number };
  readonly header?: CsvHeader;
}

interface ReadRecords {
  records: unknown[];
  /** In the text, after them. */
  offset: number;
  isUtf8: boolean;
}

/** Only the first `size` bytes count, since the file may be growing. */
export async function openText(path: string, size: number, given?: string): Promise<FileText> {
  const stored = (start: number, end = size): ByteChunks =>
    createReadStream(path, { start, end: end - 1, highWaterMark: CHUNK_BYTES });
  const head = await buffer(stored(0, Math.min(size, HEAD_BYTES)));
  const unpack = await unpackerFor(path, head);
  const unpacked = (): ByteChunks => (unpack ? unpack(stored(0)) : stored(0));
  const encoding = given ?? encodingShownBy(unpack ? await firstOf(unpacked()) : head) ?? "utf8";
  const isUtf8Text = /^utf-?8$/i.test(encoding);
  if (!unpack && isUtf8Text) return { path, head, isPlain: true, from: stored };
  if (!isUtf8Text) await checkEncoding(encoding, "The encoding");
  const from = (offset: number): ByteChunks =>
    skipping(offset, isUtf8Text ? unpacked() : toUtf8(unpacked(), encoding));
  return { path, head, isPlain: false, from };
}

async function unpackerFor(
  path: string,
  head: Buffer,
): Promise<((packed: ByteChunks) => ByteChunks) | null> {
  const container = containerOf(head);
  if (container === "gzip") {
    const { inflate } = await import("../../formats/bytes/inflate");
    return (packed) => inflate(path, packed, "gzip");
  }
  if (container === "zstd") {
    const { unzstd } = await import("../../formats/bytes/unzstd");
    return async function* (packed) {
      const chunks = new Chunks(packed, new AbortController().signal);
      try {
        for await (const chunk of unzstd(path, chunks)) yield Buffer.from(chunk);
      } finally {
        await chunks.close();
      }
    };
  }
  // A text may begin with the same letters as a zip, a workbook or the like.
  const isText = !/[^\t\n\r -\xff]/.test(head.toString("latin1"));
  if (isText || !(container ?? refusalOf(head))) return null;
  const remedy =
    "Unpack it, or save it as text, gzip or zstd. tradeSource reads trades from zip and Parquet.";
  throw new TidemarkError(
    "input",
    `Can't read ${path}: it is an archive or a binary table. ${remedy}`,
  );
}

async function firstOf(chunks: ByteChunks): Promise<Buffer> {
  for await (const chunk of chunks) if (chunk.length > 0) return Buffer.from(chunk);
  return Buffer.alloc(0);
}

/** It also cuts up long chunks, so that one poll is never much. */
async function* skipping(bytes: number, chunks: ByteChunks): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    for (let at = bytes; at < chunk.length; at += CHUNK_BYTES)
      yield chunk.subarray(at, at + CHUNK_BYTES);
    bytes = Math.max(0, bytes - chunk.length);
  }
}

/** The records from `offset` on, a chunk at a time. */
export async function* readRecords(
  text: FileText,
  offset: number,
  cutter: RecordCutter,
  takesUnendedLine: boolean,
): AsyncGenerator<ReadRecords> {
  let held = Buffer.alloc(0);
  function* take(end: number, isLast: boolean): Generator<ReadRecords> {
    const mark = offset === 0 && held.subarray(0, 3).equals(BYTE_ORDER_MARK) ? 3 : 0;
    const { records, length } = cutter.cut(held.subarray(mark, end), isLast);
    if (length === 0 && !isLast) return;
    const taken = held.subarray(0, mark + length);
    held = held.subarray(taken.length);
    yield { records, offset: (offset += taken.length), isUtf8: isUtf8(taken) };
  }
  const requireShort = (length: number): void => {
    if (length <= RECORD_BYTES_MAX + "\r".length) return;
    const place = `the line at byte ${offset} of ${text.path}`;
    throw new TidemarkError("limit", `Can't read ${place}: ${RECORD_TOO_LONG}.`);
  };
  for await (const chunk of text.from(offset)) {
    held = Buffer.concat([held, chunk]);
    requireShort(held.indexOf(NEWLINE));
    if (chunk.includes(NEWLINE)) yield* take(held.lastIndexOf(NEWLINE) + 1, false);
    requireShort(held.length);
  }
  if (takesUnendedLine && held.length > 0) yield* take(held.length, true);
}

export function cutLines(lines: Buffer): { records: string[]; length: number } {
  const records = lines.toString().split(/\r?\n/);
  if (lines.at(-1) === NEWLINE) records.pop();
  return { records, length: lines.length };
}
