import { createAPI, fetchV12, type Reader } from "@platformatic/kafka";

export interface PartitionReply {
  partitionIndex: number;
  errorCode: number;
  highWatermark: bigint;
  lastStableOffset: bigint;
  abortedTransactions: { producerId: bigint; firstOffset: bigint }[];
  /** As the broker stores them. */
  batches: Buffer;
  /** If the log no longer has all that was read in the epoch that was named: where it parts from that. */
  divergesAt: number | undefined;
}

interface FetchReply {
  errorCode: number;
  topics: { name: string; partitions: PartitionReply[] }[];
}

const [INT32_BYTES, INT64_BYTES] = [4, 8];
const DIVERGING_EPOCH_TAG = 0;

/** The client's request. Its reply's batches are left unread, and no error in it is thrown. */
export const fetchApi = createAPI<Parameters<typeof fetchV12.createRequest>, FetchReply>(
  fetchV12.api.key,
  fetchV12.api.version,
  fetchV12.createRequest,
  (_correlationId, _key, _version, reader) => ({
    // After the throttle time, and then the session's id.
    errorCode: reader.skip(INT32_BYTES).readInt16(),
    topics: reader.skip(INT32_BYTES).readArray((topic) => ({
      name: topic.readString(),
      partitions: topic.readArray(readPartition, true, false),
    })),
  }),
);

function readPartition(reader: Reader): PartitionReply {
  return {
    partitionIndex: reader.readInt32(),
    errorCode: reader.readInt16(),
    highWatermark: reader.readInt64(),
    lastStableOffset: reader.readInt64(),
    // After the log's first offset, and then the preferred replica.
    abortedTransactions: reader.skip(INT64_BYTES).readArray((transaction) => ({
      producerId: transaction.readInt64(),
      firstOffset: transaction.readInt64(),
    })),
    batches: reader.skip(INT32_BYTES).readBytes(),
    divergesAt: readDivergence(reader),
  };
}

/** Reads the tagged fields, which the client can't: each is a tag, a length and that many bytes. */
function readDivergence(reader: Reader): number | undefined {
  let offset = -1;
  for (let left = reader.readUnsignedVarInt(); left > 0; left--) {
    const [tag, length] = [reader.readUnsignedVarInt(), reader.readUnsignedVarInt()];
    const end = reader.position + length;
    if (tag === DIVERGING_EPOCH_TAG) offset = Number(reader.skip(INT32_BYTES).readInt64());
    reader.skip(end - reader.position);
  }
  return offset < 0 ? undefined : offset;
}
