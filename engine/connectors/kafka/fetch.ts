import { IS_CONTROL, IS_TRANSACTIONAL } from "@platformatic/kafka";
import { byTopic, type Cluster, entriesFor } from "./cluster";
import { completeCodecs } from "./codecs";
import { faultOf, throwIfFailed } from "./faults";
import { fetchApi, type PartitionReply } from "./fetch-api";
import { type KafkaSplit, partitionName, type RawRecord } from "./kafka-options";
import { NONE } from "./offsets";
import { batchesIn } from "./record-batches";

const PARTITION_BYTES_MAX = 256 << 10;
const REPLY_BYTES_MAX = 8 << 20;
const WAIT_MS_MAX = 500;
/** With several brokers, a round waits for them all, so a quiet one delays the others' records. */
const SHARED_WAIT_MS_MAX = 50;
const OFFSET_OUT_OF_RANGE = 1;

completeCodecs();

export interface Fetched {
  split: KafkaSplit;
  records: RawRecord[];
  /** The offset to read next. It is also past any transaction markers and aborted records. */
  next: number;
  epoch: number | undefined;
  /** The partition's readable end for now. */
  end: number;
}

export type FetchOutcome =
  | Fetched
  | { split: KafkaSplit; fault: Error }
  /** The log doesn't have the split's offset, or has other records before it from `divergesAt` on. */
  | { split: KafkaSplit; divergesAt: number | undefined };

/** Fetches once from each split. With `wait`, a broker with nothing new delays its reply. */
export async function fetchRecords(
  cluster: Cluster,
  splits: readonly KafkaSplit[],
  isolation: number,
  wait: boolean,
): Promise<FetchOutcome[]> {
  const { replies, faults } = await cluster.askEach(splits, async (leader, led, leaders) => {
    const topics = byTopic(led, ({ partition, offset, epoch = NONE }) => ({
      partition,
      currentLeaderEpoch: NONE,
      fetchOffset: BigInt(offset),
      lastFetchedEpoch: epoch,
      partitionMaxBytes: PARTITION_BYTES_MAX,
    })).map(({ name, partitions }) => ({ topicId: name, partitions }));
    const waitMs = wait ? (leaders > 1 ? SHARED_WAIT_MS_MAX : WAIT_MS_MAX) : 0;
    const noSession = [0, NONE] as const;
    const reply = await fetchApi.async(
      leader,
      waitMs,
      1,
      REPLY_BYTES_MAX,
      isolation,
      ...noSession,
      topics,
      [],
      "",
    );
    throwIfFailed(reply.errorCode, "reading");
    return reply.topics;
  });
  const entries = entriesFor(splits, replies.flat());
  return splits.map((split, at) => {
    const reply = entries[at];
    if (reply?.errorCode === OFFSET_OUT_OF_RANGE || reply?.divergesAt !== undefined)
      return { split, divergesAt: reply.divergesAt };
    const fault = faults.get(split) ?? faultOf(reply?.errorCode ?? 0, partitionName(split));
    if (fault) return { split, fault };
    // A broker that is throttling this client answers with nothing.
    if (!reply)
      return { split, records: [], next: split.offset, epoch: split.epoch, end: Infinity };
    const end = Number(isolation === 0 ? reply.highWatermark : reply.lastStableOffset);
    return { split, end, ...readBatches(split, reply) };
  });
}

function readBatches(split: KafkaSplit, reply: PartitionReply): Omit<Fetched, "split" | "end"> {
  const { offset: from, stop = Infinity } = split;
  const aborted = reply.abortedTransactions.toSorted((a, b) =>
    Number(b.firstOffset - a.firstOffset),
  );
  // A producer's batches are void from an aborted transaction's first offset up to its marker.
  const aborting = new Set<bigint>();
  const records: RawRecord[] = [];
  let next = from;
  let { epoch } = split;
  for (const batch of batchesIn(reply.batches, split)) {
    const last = batch.lastOffset;
    next = Math.max(next, last + 1);
    epoch = batch.leaderEpoch;
    while (aborted.length > 0 && aborted.at(-1)!.firstOffset <= last) {
      aborting.add(aborted.pop()!.producerId);
    }
    if (batch.attributes & IS_CONTROL) {
      aborting.delete(batch.producerId);
    } else if (!(batch.attributes & IS_TRANSACTIONAL && aborting.has(batch.producerId))) {
      for (const record of batch.records()) {
        if (record.offset >= from && record.offset < stop) records.push(record);
      }
    }
  }
  return { records, epoch, next: Math.min(next, stop) };
}
