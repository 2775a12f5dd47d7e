import { setTimeout as sleep } from "node:timers/promises";
import { TidemarkError } from "../../errors";
import { durationMs, type Watcher } from "../../io/retry";
import { Cluster } from "./cluster";
import { type Fetched, fetchRecords } from "./fetch";
import { type KafkaSplit, type Partition, partitionName, type ReadSettings } from "./kafka-options";
import { isolationLevel, offsetsAt } from "./offsets";

const DISCOVER_EVERY_MS = 10_000;
const NO_TOPIC_PAUSE_MS = 500;

export interface PartitionRound extends Omit<Fetched, "end"> {
  /** The partition holds more that could be read now. */
  behind: boolean;
  /** It has reached its stop. */
  finished: boolean;
  /** The partition doesn't have the split's offset, so `next` is the earliest that it has. */
  startedOver: boolean;
}

export interface Round {
  /** Partitions that were just found, each at the offset where reading will start. */
  added: KafkaSplit[];
  fetched: PartitionRound[];
}

interface Subscriber extends Watcher {
  warn(message: string): void;
  /** Leaves a partition out of a round, while the owner still has records of it buffered. */
  hasBuffered?(partition: Partition): boolean;
}

/** Finds the partitions of some topics and reads them, a round at a time, until all have stopped. */
export class TopicSubscription {
  readonly #settings: ReadSettings;
  readonly #owner: Subscriber;
  readonly #signal: AbortSignal;
  readonly #cluster: Cluster;
  readonly #restored: Map<string, KafkaSplit>;
  /** The offsets to fetch next. They run ahead of the polled offsets, which checkpoints store. */
  readonly #splits = new Map<string, KafkaSplit>();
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
    this.#restored = new Map(restored.map((split) => [partitionName(split), split]));
  }

  async *rounds(): AsyncGenerator<Round> {
    const { stop, discoverEvery = DISCOVER_EVERY_MS } = this.#settings;
    const everyMs = stop ? Infinity : durationMs("discover", discoverEvery);
    try {
      for (let turn = 0; ; turn++) {
        const pauseMs = this.#splits.size === 0 ? 0 : everyMs;
        if (performance.now() - (this.#discoveredAt ?? -Infinity) >= pauseMs) {
          const added = await this.#cluster.retrying(() => this.#discover());
          for (const split of added) this.#splits.set(partitionName(split), split);
          this.#discoveredAt = performance.now();
          if (added.length > 0) yield { added, fetched: [] };
        }
        const open = [...this.#splits.values()].filter((split) => !hasStopped(split));
        if (open.length > 0) yield { added: [], fetched: await this.#fetch(open, turn) };
        else if (stop) return;
        else await sleep(NO_TOPIC_PAUSE_MS, undefined, { signal: this.#signal });
      }
    } finally {
      this.#cluster.close();
    }
  }

  async #discover(): Promise<KafkaSplit[]> {
    const [cluster, settings] = [this.#cluster, this.#settings];
    const { topics, start = "earliest", stop } = settings;
    const isFirst = this.#discoveredAt === undefined;
    const all = await cluster.partitionsOf(topics);
    if (all.length === 0 && isFirst) {
      const message = `No topic of Kafka at ${settings.brokers.join(",")} matches ${String(topics)}.`;
      if (stop) throw new TidemarkError("not-found", message);
      this.#owner.warn(`${message} Waiting for one.`);
    }
    const found = all.filter((partition) => !this.#splits.has(partitionName(partition)));
    if (found.length === 0) return [];
    // A partition that appears later is read whole, whatever the start: all of it is new.
    const from = isFirst && this.#restored.size === 0 ? start : "earliest";
    const offsets = await offsetsAt(cluster, settings, found, from);
    const stops = stop && (await offsetsAt(cluster, settings, found, stop, "latest"));
    return found.map((partition, at) => {
      const restored = this.#restored.get(partitionName(partition));
      const split = { ...partition, offset: restored?.offset ?? offsets[at]! };
      return stops ? { ...split, stop: restored?.stop ?? stops[at]! } : split;
    });
  }

  async #fetch(open: KafkaSplit[], turn: number): Promise<PartitionRound[]> {
    const wanted = open.filter((split) => !this.#owner.hasBuffered?.(split));
    // A full reply leaves out the last partitions, so each gets its turn at the front.
    wanted.push(...wanted.splice(0, turn % wanted.length));
    const wait = wanted.length === open.length;
    const isolation = isolationLevel(this.#settings);
    const replies = await this.#cluster.retrying(() =>
      fetchRecords(this.#cluster, wanted, isolation, wait),
    );
    const fetched: PartitionRound[] = [];
    for (const { split, records, end, next: reached } of replies) {
      const next = end === null ? await this.#startOver(split) : reached;
      const moved = { ...split, offset: next };
      const finished = hasStopped(moved);
      this.#splits.set(partitionName(split), moved);
      const behind = !finished && next < (end ?? Infinity);
      fetched.push({ split, records, next, finished, behind, startedOver: end === null });
    }
    return fetched;
  }

  async #startOver(split: KafkaSplit): Promise<number> {
    const [earliest] = await this.#cluster.retrying(() =>
      offsetsAt(this.#cluster, this.#settings, [split], "earliest"),
    );
    const why =
      earliest! > split.offset
        ? `${earliest! - split.offset} records were deleted before they were read`
        : "it ends before that";
    this.#owner.warn(
      `Kafka's ${partitionName(split)} has no offset ${split.offset}: ${why}. Reading on from ${earliest}.`,
    );
    return earliest!;
  }
}

export function hasStopped({ offset, stop = Infinity }: KafkaSplit): boolean {
  return offset >= stop;
}
