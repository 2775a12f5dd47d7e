import { compressionsAlgorithms } from "@platformatic/kafka";
import { decompress as decompressZstd } from "fzstd";

const SNAPPY_STREAM_MARK = Buffer.from("\x82SNAPPY\0", "latin1");
const SNAPPY_STREAM_HEADER_BYTES = 16;
const LENGTH_BYTES = 4;

const decompressSnappyBlock = compressionsAlgorithms.snappy.decompressSync.bind(null);

/** Kafka's Java client writes Snappy as a header and blocks, each after its length. Others write one bare block. */
function decompressSnappy(packed: Buffer): Buffer {
  const mark = packed.subarray(0, SNAPPY_STREAM_MARK.length);
  if (!mark.equals(SNAPPY_STREAM_MARK)) return decompressSnappyBlock(packed);
  const blocks: Buffer[] = [];
  for (let at = SNAPPY_STREAM_HEADER_BYTES; at < packed.length;) {
    const end = at + LENGTH_BYTES + packed.readUInt32BE(at);
    blocks.push(decompressSnappyBlock(packed.subarray(at + LENGTH_BYTES, end)));
    at = end;
  }
  return Buffer.concat(blocks);
}

/** Adds what the client lacks: Java's form of Snappy, and zstd where Node has none of its own. */
export function completeCodecs(): void {
  const { snappy, zstd } = compressionsAlgorithms;
  Object.assign(snappy, { decompressSync: decompressSnappy });
  if (zstd.available) return;
  Object.assign(zstd, { decompressSync: (packed: Buffer) => Buffer.from(decompressZstd(packed)) });
}
