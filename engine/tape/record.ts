import { deserialize, serialize } from "node:v8";
import { constants, crc32, deflateRawSync, inflateRawSync } from "node:zlib";

/** Every stored record starts with a CRC-32 of the rest of it, and the version of its layout. */
export const RECORD_HEADER_BYTES = 8;
const RECORD_VERSION = 1;

const PAGE_BYTES = 4096;
const PAGE_HEADER_BYTES = 24;
/** A record's key, and its node in LMDB's tree. */
const NODE_BYTES = 48;
/** A page of small records is split when the next one doesn't fit, so it is seldom full. */
const PAGE_FILL = 3 / 4;

/** About what LMDB takes for a record of this length. One over half a page gets whole pages. */
export function storedBytes(length: number): number {
  if (length + NODE_BYTES + PAGE_HEADER_BYTES <= PAGE_BYTES / 2)
    return Math.ceil((length + NODE_BYTES) / PAGE_FILL);
  return NODE_BYTES + PAGE_BYTES * Math.ceil((length + PAGE_HEADER_BYTES) / PAGE_BYTES);
}

/** Fills in the header of a record whose body is written. */
export function sealRecord(record: Buffer): Buffer {
  record.writeUInt32LE(RECORD_VERSION, 4);
  record.writeUInt32LE(crc32(record.subarray(4)), 0);
  return record;
}

export function isSound(record: Buffer | undefined): record is Buffer {
  return (
    record !== undefined &&
    record.length >= RECORD_HEADER_BYTES &&
    record.readUInt32LE(4) === RECORD_VERSION &&
    record.readUInt32LE(0) === crc32(record.subarray(4))
  );
}

function recordOf(body: Buffer): Buffer {
  return sealRecord(Buffer.concat([Buffer.alloc(RECORD_HEADER_BYTES), body]));
}

export function packValue(value: unknown): Buffer {
  return recordOf(serialize(value));
}

export function packDeflated(value: unknown): Buffer {
  return recordOf(deflateRawSync(serialize(value), { level: constants.Z_BEST_SPEED }));
}

/** The caller must have checked the record with `isSound`. */
export function unpackDeflated<Value>(record: Buffer): Value {
  return deserialize(inflateRawSync(record.subarray(RECORD_HEADER_BYTES))) as Value;
}

/** Undefined if the record is missing or damaged. */
export function unpackValue<Value>(record: Buffer | undefined): Value | undefined {
  if (!isSound(record)) return undefined;
  // Typed arrays come back as views of the input, which may be the store's reused buffer.
  return deserialize(Buffer.from(record.subarray(RECORD_HEADER_BYTES))) as Value;
}
