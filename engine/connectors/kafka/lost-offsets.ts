import type { Cluster } from "./cluster";
import type { FetchOutcome } from "./fetch";
import { type KafkaSplit, partitionName, type ReadSettings } from "./kafka-options";
import { offsetsAt } from "./offsets";

/** Where reading goes on when a split's place is no longer in its partition. */
export interface Relocation {
  moved: KafkaSplit;
  /** `deleted`: by retention, before they were read. `rewound`: the log was cut back or replaced. */
  loss?: { kind: "deleted" | "rewound"; message: string };
}

export type PartitionOutcome =
  Exclude<FetchOutcome, { divergesAt: unknown }> | ({ split: KafkaSplit } & Relocation);

/** Finds a place for a split that has none, or has lost it. */
export async function withPlace(
  cluster: Cluster,
  settings: ReadSettings,
  reply: FetchOutcome | { split: KafkaSplit },
): Promise<PartitionOutcome> {
  const { split } = reply;
  if ("fault" in reply) return reply;
  if ("records" in reply && !isRemade(cluster, split)) return reply;
  const { start, ...placed } = split;
  if (start === undefined) {
    const divergesAt = "divergesAt" in reply ? reply.divergesAt : undefined;
    return { split, ...(await relocate(cluster, settings, split, divergesAt)) };
  }
  await cluster.lookUp([split]);
  const [offset] = await offsetsAt(cluster, settings, [split], start);
  return { split, moved: { ...placed, offset: offset! } };
}

function isRemade(cluster: Cluster, { topic, topicId }: KafkaSplit): boolean {
  return topicId !== undefined && topicId !== (cluster.topicIdOf(topic) ?? topicId);
}

/** Nothing is read twice: only a topic that is known to be new is read from its start. */
async function relocate(
  cluster: Cluster,
  settings: ReadSettings,
  split: KafkaSplit,
  divergesAt = Infinity,
): Promise<Relocation> {
  const endAt = async (position: "earliest" | "latest"): Promise<number> =>
    (await offsetsAt(cluster, { ...settings, isolation: "uncommitted" }, [split], position))[0]!;
  const [first, end] = [await endAt("earliest"), await endAt("latest")];
  const { offset } = split;
  const moveTo = (to: number, kind: "deleted" | "rewound", news: string): Relocation => ({
    moved: {
      ...split,
      offset: to,
      epoch: undefined,
      topicId: cluster.topicIdOf(split.topic),
      // A stop beyond the end of a log that has lost records would never be reached.
      ...(kind === "rewound" && split.stop !== undefined && { stop: Math.min(split.stop, end) }),
    },
    loss: { kind, message: `Kafka's ${partitionName(split)} ${news}. Reading on from ${to}.` },
  });

  if (isRemade(cluster, split))
    return moveTo(
      first,
      "rewound",
      `was deleted and made again. What it held from offset ${offset} on is lost`,
    );
  if (first > offset) {
    const news = `has no offset ${offset}: ${first - offset} records were deleted before they were read`;
    return moveTo(first, "deleted", news);
  }
  const kept = Math.max(first, Math.min(divergesAt, end));
  if (kept >= offset) return { moved: { ...split, epoch: undefined } };
  if (split.epoch === undefined) {
    const news = `ends before offset ${offset}: it was cut back, or the offset is another log's. To read it all again, start from earliest`;
    return moveTo(kept, "rewound", news);
  }
  const news = `was cut back from offset ${offset} or later to ${kept}. It has lost ${offset - kept} records that were read and stay counted, and any after them`;
  return moveTo(kept, "rewound", news);
}
