import {
  type Connection,
  initProducerIdV4,
  type MessageRecord,
  murmur2,
  NumericMap,
  produceV9,
} from "@platformatic/kafka";
import { Cluster } from "./cluster";
import { partialReply, throwIfFailed } from "./faults";
import { type KafkaConnectionOptions, partitionName, type WithBrokers } from "./kafka-options";
import { NONE } from "./offsets";

/** Half of what a broker takes in one batch by default. */
const BATCH_BYTES_MAX = 512 << 10;
const RECORD_OVERHEAD_BYTES = 24;
const KEYS_REMEMBERED_MAX = 10_000;
const RECOUNT_EVERY_MS = 300_000;
const ALL_REPLICAS = -1;
const ACKNOWLEDGE_WITHIN_MS = 25_000;
const DUPLICATE_SEQUENCE = 46;
/** Out-of-order sequence, and unknown producer: the broker has forgotten this producer. */
const FORGOTTEN = [45, 59];

export type Message = Omit<MessageRecord, "topic" | "partition">;

interface Batch {
  topic: string;
  partition: number;
  messages: MessageRecord[];
  bytes: number;
}

/** Writes to one topic, in order. Batches are numbered, so the broker drops one that a retry repeats. */
export class Producer {
  readonly #cluster: Cluster;
  readonly #topic: string;
  readonly #hashes = new Map<string, number>();
  readonly #sequences = new NumericMap();
  /** For each partition, its batches in order. */
  readonly #queues = new Map<number, Batch[]>();
  #identity: { producerId: bigint; producerEpoch: number } | undefined;
  #partitions = 0;
  #countedAt = -Infinity;
  #bytes = 0;
  #flushes = 0;

  constructor(settings: WithBrokers<KafkaConnectionOptions>, topic: string, signal: AbortSignal) {
    this.#cluster = new Cluster(settings, signal);
    this.#topic = topic;
  }

  async open(): Promise<void> {
    const partitions = await this.#cluster.retrying(() =>
      this.#cluster.partitionsOf([this.#topic], { create: true }),
    );
    this.#partitions = partitions.length;
    this.#countedAt = performance.now();
  }

  /** The caller must flush before it adds more. */
  get full(): boolean {
    return this.#bytes >= BATCH_BYTES_MAX;
  }

  add(message: Message): void {
    const topic = this.#topic;
    const partition = (message.key ? this.#hashOf(message.key) : this.#flushes) % this.#partitions;
    let bytes = RECORD_OVERHEAD_BYTES + (message.key?.length ?? 0) + (message.value?.length ?? 0);
    for (const [name, value] of message.headers ?? []) bytes += name.length + value.length;
    const queue = this.#queues.get(partition) ?? [];
    this.#queues.set(partition, queue);
    if (queue.length === 0 || queue.at(-1)!.bytes + bytes > BATCH_BYTES_MAX) {
      queue.push({ topic, partition, messages: [], bytes: 0 });
    }
    queue.at(-1)!.messages.push({ ...message, topic, partition });
    queue.at(-1)!.bytes += bytes;
    this.#bytes += bytes;
  }

  /** The hash that Kafka's Java client uses, so that both send a key to the same partition. */
  #hashOf(key: Buffer): number {
    const text = key.toString("latin1");
    if (this.#hashes.size >= KEYS_REMEMBERED_MAX) this.#hashes.clear();
    if (!this.#hashes.has(text)) this.#hashes.set(text, murmur2(key) & 0x7fff_ffff);
    return this.#hashes.get(text)!;
  }

  /** Settles when every in-sync replica has all the messages added so far. */
  async flush(): Promise<void> {
    if (this.#queues.size === 0) return;
    while (this.#queues.size > 0) await this.#cluster.retrying(() => this.#sendFirstBatches());
    this.#bytes = 0;
    this.#flushes++;
    if (performance.now() - this.#countedAt > RECOUNT_EVERY_MS) await this.open();
  }

  async #sendFirstBatches(): Promise<void> {
    if (!this.#identity) {
      const broker = await this.#cluster.anyBroker();
      const reply = await initProducerIdV4.api.async(broker, null, 0, BigInt(NONE), NONE);
      this.#identity = { producerId: reply.producerId, producerEpoch: reply.producerEpoch };
      this.#sequences.clear();
    }
    const options = { ...this.#identity, sequences: this.#sequences };
    const batches = [...this.#queues.values()].map((queue) => queue[0]!);
    await this.#cluster.askLeaders(batches, async (leader: Connection, led) => {
      const messages = led.flatMap((batch) => batch.messages);
      const reply = await produceV9.api
        .async(leader, ALL_REPLICAS, ACKNOWLEDGE_WITHIN_MS, messages, options)
        .catch(partialReply<produceV9.ProduceResponse>);
      this.#settle((reply as produceV9.ProduceResponse).responses[0]!.partitionResponses);
    });
  }

  #settle(replies: produceV9.ProduceResponsePartition[]): void {
    const failed = replies.filter(({ errorCode }) => ![0, DUPLICATE_SEQUENCE].includes(errorCode));
    for (const { index } of replies.filter((reply) => !failed.includes(reply))) {
      const queue = this.#queues.get(index)!;
      const name = `${this.#topic}:${index}`;
      const sent = this.#sequences.getWithDefault(name, 0) + queue.shift()!.messages.length;
      this.#sequences.set(name, sent % 2 ** 31);
      if (queue.length === 0) this.#queues.delete(index);
    }
    for (const { index: partition, errorCode } of failed) {
      const name = partitionName({ topic: this.#topic, partition });
      if (!FORGOTTEN.includes(errorCode)) throwIfFailed(errorCode, name);
      this.#identity = undefined;
      throw new Error(`${name} has forgotten this producer`);
    }
  }

  close(): void {
    this.#cluster.close();
  }
}
