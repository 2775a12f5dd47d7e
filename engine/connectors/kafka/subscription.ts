import { setTimeout as sleep } from "node:timers/promises";
import { isTidemarkError, TidemarkError } from "../../errors";
import { durationMs, type Watcher } from "../../io/retry";
import { Cluster, isAmong } from "./cluster";
import { judgeKafkaError } from "./faults";
import { fetchRecords } from "./fetch";
import {
  type KafkaSplit,
  type Partition,
  partitionName,
  type RawRecord,
  type ReadSettings,
} from "./kafka-options";
import { type PartitionOutcome, type Relocation, withPlace } from "./lost-offsets";
import { isolationLevel, NONE, offsetsAt } from "./offsets";
import { answering, Stalls } from "./stalls";

const DISCOVER_EVERY_MS = 10_000;
const NO_TOPIC_PAUSE_MS = 500;
const STALLED_PAUSE_MS = 50;

export interface PartitionRound {
  /** Where it was before this round, and where it is now. */
  split: KafkaSplit;
  moved: KafkaSplit;
  records: RawRecord[];
  /** The partition holds more that could be read now, or soon. */
  behind: boolean;
  loss?: NonNullable<Relocation["loss"]>["kind"];
}

export interface Round {
  /** Partitions that were just found, each at the offset where reading will start. */
  added: KafkaSplit[];
  fetched: PartitionRound[];
  /** Partitions that are read no more. `isWhole`: all that they were known to hold had been read. */
  removed: (Partition & { isWhole: boolean; stillExists?: boolean })[];
}

interface Subscriber extends Watcher {
  warn(message: string): void;
  /** Leaves a partition out of a round, while the owner still has records of it buffered. */
  hasBuffered?(partition: Partition): boolean;
}

/** Finds the partitions of some topics and reads them, a round at a time, until all have stopped. */
export class TopicSubscription {
  readonly stalls: Stalls;
  readonly #settings: ReadSettings;
  readonly #owner: Subscriber;
  readonly #signal: AbortSignal;
  readonly #cluster: Cluster;
  /** For stalled partitions, so that no round waits for a broker that is silent. */
  readonly #probing: Cluster;
  /** Where partitions go on if they are found: those of a checkpoint, and those that have vanished. */
  readonly #remembered: Map<string, KafkaSplit>;
  /** The offsets to fetch next. They run ahead of the polled offsets, which checkpoints store. */
  readonly #splits = new Map<string, KafkaSplit>();
  /** Each partition's end at its last fetch. */
  readonly #ends = new Map<string, number>();
  #discoveredAt: number | undefined;

  constructor(
    settings: ReadSettings,
    restored: KafkaSplit[],
    signal: AbortSignal,
    owner: Subscriber,
  ) {
    this.#settings = settings;
    this.#owner = owner;
    this.#signal = signal;
    this.#cluster = new Cluster(settings, signal, owner);
    this.#remembered = new Map(restored.map((split) => [partitionName(split), split]));
    this.#probing = new Cluster(settings, signal);
    this.stalls = new Stalls(
      (message) => owner.warn(message),
      (partitions) => answering(this.#probing, settings, partitions),
    );
  }

  async *rounds(): AsyncGenerator<Round> {
    const { stop, discoverEvery = DISCOVER_EVERY_MS } = this.#settings;
    const everyMs = stop ? Infinity : durationMs("discover", discoverEvery);
    try {
      for (let turn = 0; ; turn++) {
        const pauseMs = this.#splits.size === 0 && !stop ? 0 : everyMs;
        if (performance.now() - (this.#discoveredAt ?? -Infinity) >= pauseMs) {
          const added = await this.#cluster.retrying(() => this.#discover());
          for (const split of added) this.#splits.set(partitionName(split), split);
          const removed = this.#discoveredAt === undefined ? this.#notFoundAgain() : [];
          this.#discoveredAt = performance.now();
          if (added.length + removed.length > 0) yield { added, fetched: [], removed };
        }
        const open = [...this.#splits.values()].filter((split) => !hasStopped(split));
        if (open.length > 0) yield await this.#read(open, turn);
        else if (stop) return;
        else await sleep(NO_TOPIC_PAUSE_MS, undefined, { signal: this.#signal });
      }
    } finally {
      this.#cluster.close();
      this.#probing.close();
    }
  }

  async #discover(): Promise<KafkaSplit[]> {
    const [cluster, settings] = [this.#cluster, this.#settings];
    const { topics, start = "earliest", stop } = settings;
    const isFirst = this.#discoveredAt === undefined;
    let all = await cluster.partitionsOf(topics, { lenient: !isFirst });
    // With none of the named topics left, this fails with the reason.
    if (all.length === 0 && !isFirst) all = await cluster.partitionsOf(topics);
    if (all.length === 0 && isFirst) {
      const message = `No topic of Kafka at ${settings.brokers.join(",")} matches ${String(topics)}.`;
      if (stop) throw new TidemarkError("not-found", message);
      this.#owner.warn(`${message} Waiting for one.`);
    }
    const found = all.filter((partition) => !this.#splits.has(partitionName(partition)));
    if (found.length === 0) return [];
    // A partition that appears later is read whole, whatever the start: all of it is new.
    const from = isFirst && this.#remembered.size === 0 ? start : "earliest";
    const offsets = await offsetsAt(cluster, settings, found, from, { lenient: !stop });
    const stops = stop && (await offsetsAt(cluster, settings, found, stop, { unlisted: "latest" }));
    return found.map((partition, at) => {
      const known = this.#remembered.get(partitionName(partition));
      const offset = known?.offset ?? offsets[at]!;
      const topicId = known?.topicId ?? cluster.topicIdOf(partition.topic);
      const split: KafkaSplit = { ...partition, offset, epoch: known?.epoch, topicId };
      if (offset === NONE || Number.isNaN(offset)) {
        // A list of offsets would have placed it, if it were in the list.
        const isUnlisted = typeof from === "object" && "offsets" in from;
        split.start = known?.start ?? (isUnlisted ? "earliest" : from);
        split.offset = NONE;
      }
      return stops ? { ...split, stop: known?.stop ?? stops[at]! } : split;
    });
  }

  /** A checkpoint's partitions that are not read now, and so must not hold its watermark. */
  #notFoundAgain(): Round["removed"] {
    const missing = [...this.#remembered.values()].filter(
      (it) => !this.#splits.has(partitionName(it)),
    );
    const isDeleted = ({ topic }: Partition): boolean => isAmong(this.#settings.topics, topic);
    const unwanted = missing.filter((split) => !isDeleted(split));
    return [
      ...this.#remove(missing.filter(isDeleted)),
      ...unwanted.map((split) => ({ ...split, isWhole: true, stillExists: true })),
    ];
  }

  async #read(open: KafkaSplit[], turn: number): Promise<Round> {
    const outcomes = await this.#cluster.retrying(() =>
      this.#fetch(open, turn).catch((error: unknown) => {
        this.stalls.clear();
        throw error;
      }),
    );
    const gone = outcomes.filter((it) => "fault" in it && this.#cluster.isGone(it.split));
    const removed = this.#remove(gone.map(({ split }) => split));
    const fetched = outcomes.flatMap((it) => (gone.includes(it) ? [] : this.#settle(it)));
    for (const split of open) {
      if (!this.stalls.has(split)) continue;
      fetched.push({ split, moved: split, records: [], behind: !this.stalls.isLasting(split) });
    }
    return { added: [], fetched, removed };
  }

  /** It changes nothing, so it can be tried again. It throws a fault that the others can't go on without. */
  async #fetch(open: KafkaSplit[], turn: number): Promise<PartitionOutcome[]> {
    const [cluster, settings] = [this.#cluster, this.#settings];
    const unbuffered = open.filter((split) => !this.#owner.hasBuffered?.(split));
    this.stalls.probe(open);
    const isAllStalled = open.every((split) => this.stalls.has(split));
    const due = unbuffered.filter((split) => isAllStalled || !this.stalls.isResting(split));
    const wanted = due.filter(({ offset }) => offset !== NONE);
    // A full reply leaves out the last partitions, so each gets its turn at the front.
    wanted.push(...wanted.splice(0, turn % wanted.length));
    const wait = unbuffered.length === open.length;
    const replies = await fetchRecords(cluster, wanted, isolationLevel(settings), wait);
    const hasMoved = replies.some((reply) => "next" in reply && reply.next !== reply.split.offset);
    // A stall can keep the owner's buffers full, and with those no broker is asked to wait.
    if (!hasMoved && (!wait || wanted.length === 0) && open.some((split) => this.stalls.has(split)))
      await sleep(STALLED_PAUSE_MS, undefined, { signal: this.#signal });
    await cluster.lookUp(
      replies.filter((reply) => !("records" in reply)).map(({ split }) => split),
    );
    const unplaced = due.filter(({ offset }) => offset === NONE).map((split) => ({ split }));
    const outcomes: PartitionOutcome[] = [];
    for (const reply of [...replies, ...unplaced]) {
      const placing = withPlace(cluster, settings, reply);
      outcomes.push(await placing.catch((fault: Error) => ({ split: reply.split, fault })));
    }

    const failed = outcomes.filter((outcome) => "fault" in outcome);
    const isWell = (split: KafkaSplit): boolean =>
      due.includes(split)
        ? !failed.some((outcome) => outcome.split === split)
        : !this.stalls.has(split) && cluster.hasLeader(split);
    const othersGoOn = failed.length > 0 && !settings.stop && open.some(isWell);
    const mayVanish = settings.topics instanceof RegExp || !settings.stop;
    for (const { split, fault } of failed) {
      if (mayVanish && cluster.isGone(split)) continue;
      if (!othersGoOn || isTidemarkError(fault) || judgeKafkaError(fault).final) throw fault;
    }
    return outcomes;
  }

  #settle(outcome: PartitionOutcome): PartitionRound[] {
    const { split } = outcome;
    if ("fault" in outcome) return (this.stalls.failed(split, outcome.fault), []);
    this.stalls.answered(split);
    const name = partitionName(split);
    if ("moved" in outcome) {
      const { moved, loss } = outcome;
      if (loss) this.#owner.warn(loss.message);
      this.#splits.set(name, moved);
      this.#ends.delete(name);
      return [{ split, moved, records: [], behind: !hasStopped(moved), loss: loss?.kind }];
    }
    const { records, next, epoch, end } = outcome;
    const moved = { ...split, offset: next, epoch };
    this.#splits.set(name, moved);
    if (end < Infinity) this.#ends.set(name, end);
    return [{ split, moved, records, behind: !hasStopped(moved) && next < end }];
  }

  #remove(gone: KafkaSplit[]): Round["removed"] {
    const unread = new Map<string, number>();
    const removed = gone.map((split) => {
      const { topic, partition, offset, stop } = split;
      const name = partitionName(split);
      const left = Math.max(0, (stop ?? this.#ends.get(name) ?? offset) - offset);
      unread.set(topic, (unread.get(topic) ?? 0) + left);
      this.#splits.delete(name);
      this.#ends.delete(name);
      this.#remembered.set(name, split);
      this.stalls.forget(split);
      return { topic, partition, isWhole: left === 0 };
    });
    for (const [topic, count] of unread) {
      const loss =
        count > 0
          ? `At least ${count} records of it were not read`
          : "Anything written to it since it was last read is lost";
      this.#owner.warn(`Kafka's topic ${topic} is gone. ${loss}.`);
    }
    return removed;
  }
}

export function hasStopped({ offset, stop = Infinity }: KafkaSplit): boolean {
  return offset >= stop;
}
