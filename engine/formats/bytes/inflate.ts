import { pipeline, Readable } from "node:stream";
import { createGunzip, createInflateRaw } from "node:zlib";
import { messageOf } from "../../errors";
import { codeOf } from "../../io/file-error";
import { cutShort } from "../faults";

const CHUNK_BYTES = 1 << 18;

/** Unpacks gzip, or a zip entry's bare deflate stream, on a thread of Node's pool. */
export async function* inflate(
  name: string,
  packed: AsyncIterable<Uint8Array>,
  format: "gzip" | "deflate",
): AsyncGenerator<Buffer> {
  const unpacker = (format === "gzip" ? createGunzip : createInflateRaw)({
    chunkSize: CHUNK_BYTES,
  });
  // Any error also ends the loop below.
  pipeline(Readable.from(packed, { highWaterMark: 1 }), unpacker, () => {});
  try {
    yield* unpacker as AsyncIterable<Buffer>;
  } catch (error) {
    throw codeOf(error)?.startsWith("Z_") ? cutShort(name, messageOf(error)) : error;
  }
}
