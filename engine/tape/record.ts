import { deserialize, serialize } from "node:v8";
import { crc32 } from "node:zlib";

/** Every stored record starts with a CRC-32 of the rest of it, and the version of its layout. */
export const RECORD_HEADER_BYTES = 8;
const RECORD_VERSION = 1;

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

export function packValue(value: unknown): Buffer {
  return sealRecord(Buffer.concat([Buffer.alloc(RECORD_HEADER_BYTES), serialize(value)]));
}

/** Undefined if the record is missing or damaged. */
export function unpackValue<Value>(record: Buffer | undefined): Value | undefined {
  if (!isSound(record)) return undefined;
  // Typed arrays come back as views of the input, which may be the store's reused buffer.
  return deserialize(Buffer.from(record.subarray(RECORD_HEADER_BYTES))) as Value;
}
