import { createAPI, fetchV12, type Reader } from "@platformatic/kafka";

export interface PartitionReply {
  partitionIndex: number;
  errorCode: number;
  highWatermark: bigint;
  lastStableOffset: bigint;
  abortedTransactions: { producerId: bigint; firstOffset: bigint }[];
  /** As the broker stores them. */
  batches: Buffer;
}

interface FetchReply {
  errorCode: number;
  topics: { name: string; partitions: PartitionReply[] }[];
}

const [INT32_BYTES, INT64_BYTES] = [4, 8];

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
      partitions: topic.readArray(readPartition),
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
  };
}
