// The client reads records field by field through a list of buffers, in BigInt, which takes longer
// than all the rest of a trade's way to its window. A seeded test holds this reader to the client's.
import { compressionsAlgorithmsByBitmask, IS_COMPRESSED } from "@platformatic/kafka";
import { TidemarkError } from "../../errors";
import { type Partition, partitionName, type RawRecord } from "./kafka-options";

/** Where a batch's fields are, in Kafka's second record format. Its length counts from the epoch on. */
const AT = {
  length: 8,
  leaderEpoch: 12,
  version: 16,
  attributes: 21,
  lastOffsetDelta: 23,
  firstTime: 27,
  maxTime: 35,
  producer: 43,
  count: 57,
  records: 61,
};
const FORMAT_VERSION = 2;
const HAS_APPEND_TIME = 1 << 3;

export interface RecordBatch {
  attributes: number;
  producerId: bigint;
  lastOffset: number;
  leaderEpoch: number;
  /** Unpacks them. */
  records(): RawRecord[];
}

/** A reply may end in the middle of a batch, which is left for the next fetch. */
export function* batchesIn(bytes: Buffer, partition: Partition): Generator<RecordBatch> {
  for (let at = 0; at + AT.leaderEpoch <= bytes.length;) {
    const end = at + AT.leaderEpoch + bytes.readUInt32BE(at + AT.length);
    if (end > bytes.length) return;
    const batch = bytes.subarray(at, (at = end));
    if (batch.length < AT.records || batch[AT.version] !== FORMAT_VERSION)
      throw unreadable(partition, batch, "is damaged, or in the format of Kafka before 0.11");
    yield {
      attributes: batch.readInt16BE(AT.attributes),
      producerId: batch.readBigInt64BE(AT.producer),
      lastOffset: longAt(batch, 0) + batch.readInt32BE(AT.lastOffsetDelta),
      leaderEpoch: batch.readInt32BE(AT.leaderEpoch),
      records: () => recordsOf(batch, partition),
    };
  }
}

function recordsOf(batch: Buffer, { topic, partition }: Partition): RawRecord[] {
  const attributes = batch.readInt16BE(AT.attributes);
  const codec = compressionsAlgorithmsByBitmask[attributes & IS_COMPRESSED];
  if (!codec) throw unreadable({ topic, partition }, batch, "is packed in an unknown way");
  const packed = batch.subarray(AT.records);
  const fields = new RecordBytes(
    attributes & IS_COMPRESSED ? codec.decompressSync(packed) : packed,
  );
  const [firstOffset, firstTime] = [longAt(batch, 0), longAt(batch, AT.firstTime)];
  const appendTime = attributes & HAS_APPEND_TIME ? longAt(batch, AT.maxTime) : undefined;
  const records: RawRecord[] = [];
  for (let left = batch.readInt32BE(AT.count); left > 0; left--) {
    // Its length, and a byte of attributes that nothing uses.
    fields.number();
    fields.at++;
    const time = firstTime + fields.number();
    const offset = firstOffset + fields.number();
    records.push(new FetchedRecord(topic, partition, offset, appendTime ?? time, fields));
    if (fields.isOverrun) throw unreadable({ topic, partition }, batch, "is damaged");
  }
  return records;
}

/** Most readers never ask for the key, so it is cut out only when one does. */
class FetchedRecord implements RawRecord {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  readonly timestamp: number;
  readonly value: Buffer | null;
  readonly headers: RawRecord["headers"];
  readonly #fields: RecordBytes;
  readonly #keyAt: number;

  /** `fields` is at its key. */
  constructor(
    topic: string,
    partition: number,
    offset: number,
    timestamp: number,
    fields: RecordBytes,
  ) {
    this.topic = topic;
    this.partition = partition;
    this.offset = offset;
    this.timestamp = timestamp;
    this.#fields = fields;
    this.#keyAt = fields.at;
    const keyLength = fields.number();
    fields.at += Math.max(0, keyLength);
    this.value = fields.bytes();
    this.headers = fields.headers();
  }

  get key(): Buffer | null {
    this.#fields.at = this.#keyAt;
    return this.#fields.bytes();
  }
}

/** Reads a batch's records one field after another. */
class RecordBytes {
  at = 0;
  readonly #bytes: Buffer;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  get isOverrun(): boolean {
    return !(this.at <= this.#bytes.length);
  }

  /** Seven bits to a byte, the lowest first. The very lowest is the sign. */
  number(): number {
    let byte = this.#bytes[this.at++] ?? 0;
    const isNegative = byte & 1;
    let size = (byte & 0x7f) >> 1;
    for (let worth = 64; byte & 0x80; worth *= 128) {
      byte = this.#bytes[this.at++] ?? 0;
      size += (byte & 0x7f) * worth;
    }
    return isNegative ? -size - 1 : size;
  }

  bytes(): Buffer | null {
    const length = this.number();
    return length < 0 ? null : this.#bytes.subarray(this.at, (this.at += length));
  }

  headers(): RawRecord["headers"] {
    let left = this.number();
    if (left <= 0) return {};
    const entries: [string, Buffer | null][] = [];
    for (; left > 0 && !this.isOverrun; left--) entries.push([String(this.bytes()), this.bytes()]);
    return Object.fromEntries(entries);
  }
}

function longAt(bytes: Buffer, at: number): number {
  return Number(bytes.readBigInt64BE(at));
}

function unreadable(partition: Partition, batch: Buffer, fault: string): TidemarkError {
  const place = `Kafka's ${partitionName(partition)} has a batch at offset ${longAt(batch, 0)}`;
  return new TidemarkError("input", `${place} that ${fault}.`);
}
