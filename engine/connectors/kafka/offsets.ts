import {
  type Connection,
  findCoordinatorV4,
  listOffsetsV6,
  offsetCommitV8,
  offsetFetchV8,
} from "@platformatic/kafka";
import { TidemarkError } from "../../errors";
import { byTopic, type Cluster, entriesFor } from "./cluster";
import { judgeKafkaError } from "./faults";
import {
  type KafkaPosition,
  type KafkaReadOptions,
  type KafkaSplit,
  type Partition,
  partitionName,
} from "./kafka-options";

/** The timestamps by which the protocol asks for a partition's start and end. */
const ENDS = { earliest: -2, latest: -1 };
/** The protocol's value for no offset, epoch, replica or generation. */
export const NONE = -1;
const GROUP_KEY = 0;

export function isolationLevel({ isolation }: KafkaReadOptions): number {
  return isolation === "uncommitted" ? 0 : 1;
}

/**
 * A position's offset in each partition. `unlisted` applies where a list of offsets has none.
 * With `lenient`, a partition whose leader can't be asked gets NaN.
 */
export async function offsetsAt(
  cluster: Cluster,
  settings: KafkaReadOptions,
  partitions: readonly Partition[],
  position: KafkaPosition,
  {
    unlisted = "earliest",
    lenient = false,
  }: { unlisted?: keyof typeof ENDS; lenient?: boolean } = {},
): Promise<number[]> {
  const listed = (time: number): Promise<number[]> =>
    listOffsets(cluster, partitions, time, isolationLevel(settings), lenient);
  const orElse = async (offsets: number[], end: keyof typeof ENDS): Promise<number[]> => {
    const others = offsets.includes(NONE) ? await listed(ENDS[end]) : [];
    return offsets.map((offset, at) => (offset === NONE ? others[at]! : offset));
  };
  if (position === "earliest" || position === "latest") return listed(ENDS[position]);
  if (position === "committed" || "committedOr" in position) {
    const offsets = await committedOffsets(cluster, settings.group!, partitions);
    if (position !== "committed") return orElse(offsets, position.committedOr);
    const missing = partitions[offsets.indexOf(NONE)];
    if (!missing) return offsets;
    const message = `The Kafka group ${settings.group} has no offset for ${partitionName(missing)}. Give a fallback, such as committed-or-earliest.`;
    throw new TidemarkError("not-found", message);
  }
  if ("offset" in position) return partitions.map(() => position.offset);
  if ("timestamp" in position) {
    return orElse(await listed(Math.max(0, Math.ceil(position.timestamp))), "latest");
  }
  const given = partitions.map(({ topic, partition }) =>
    position.offsets.find((at) => at.partition === partition && (at.topic ?? topic) === topic),
  );
  const stray = position.offsets.find((at) => !given.includes(at));
  if (stray) {
    const message = `An offset is given for ${partitionName({ topic: "Kafka", ...stray })}, which is not among those read.`;
    throw new TidemarkError("not-found", message);
  }
  const offsets = given.map((at) => at?.offset ?? NONE);
  return orElse(offsets, unlisted);
}

async function listOffsets(
  cluster: Cluster,
  partitions: readonly Partition[],
  time: number,
  isolation: number,
  lenient: boolean,
): Promise<number[]> {
  const { replies, faults } = await cluster.askEach(partitions, (leader, led) => {
    const topics = byTopic(led, ({ partition }) => ({
      partitionIndex: partition,
      currentLeaderEpoch: NONE,
      timestamp: BigInt(time),
    }));
    return listOffsetsV6.api.async(leader, NONE, isolation, topics);
  });
  for (const fault of faults.values()) if (!lenient || judgeKafkaError(fault).final) throw fault;
  const topics = replies.flatMap((reply) => reply.topics);
  return entriesFor(partitions, topics).map((entry, at) =>
    faults.has(partitions[at]!) ? NaN : Number(entry?.offset ?? NONE),
  );
}

async function coordinatorOf(cluster: Cluster, group: string): Promise<Connection> {
  const reply = await findCoordinatorV4.api.async(await cluster.anyBroker(), GROUP_KEY, [group]);
  return cluster.connect(reply.coordinators[0]!);
}

async function committedOffsets(
  cluster: Cluster,
  groupId: string,
  partitions: readonly Partition[],
): Promise<number[]> {
  const topics = byTopic(partitions, ({ partition }) => partition).map((topic) => ({
    name: topic.name,
    partitionIndexes: topic.partitions,
  }));
  const groups = [{ groupId, memberEpoch: NONE, topics }];
  const reply = await offsetFetchV8.api.async(await coordinatorOf(cluster, groupId), groups, true);
  const entries = entriesFor(partitions, reply.groups[0]!.topics);
  return entries.map((entry) => Number(entry?.committedOffset ?? NONE));
}

export async function commitOffsets(
  cluster: Cluster,
  group: string,
  splits: readonly KafkaSplit[],
): Promise<void> {
  const placed = splits.filter(({ offset }) => offset !== NONE);
  const topics = byTopic(placed, ({ partition, offset }) => ({
    partitionIndex: partition,
    committedOffset: BigInt(offset),
    committedLeaderEpoch: NONE,
  }));
  const coordinator = await coordinatorOf(cluster, group);
  await offsetCommitV8.api.async(coordinator, group, NONE, "", null, topics);
}
