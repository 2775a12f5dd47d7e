import type { RetryOptions } from "../../io/retry";
import type { TlsSettings } from "../../io/server-url";

export const SASL_MECHANISMS = ["plain", "scram-sha-256", "scram-sha-512"] as const;

export interface KafkaConnectionOptions extends RetryOptions {
  /** A `kafka://` URL, as the command takes. The other options override what it says. */
  url?: string;
  /** Each as `host:port`. */
  brokers?: readonly string[];
  tls?: boolean | TlsSettings;
  sasl?: { mechanism: (typeof SASL_MECHANISMS)[number]; username: string; password: string };
}

/** A place in each partition. */
export type KafkaPosition =
  | "earliest"
  | "latest"
  /** The group's offsets. A partition that has none is an error, unless there is a fallback. */
  | "committed"
  | { committedOr: "earliest" | "latest" }
  /** The first record with this Kafka timestamp or a later one, or else the partition's end. */
  | { timestamp: number }
  | { offset: number }
  /** A partition that is not listed starts at its beginning, and stops at its present end. */
  | { offsets: readonly { topic?: string; partition: number; offset: number }[] };

export interface KafkaReadOptions extends KafkaConnectionOptions {
  topics?: string | readonly string[] | RegExp;
  /** `"earliest"` by default. The offsets of a restored checkpoint override it. */
  start?: KafkaPosition;
  /** The input ends just before this. By default it never ends. */
  stop?: KafkaPosition;
  /** Offsets are committed to this group at each checkpoint. The source never joins it. */
  group?: string;
  /** By default, records of open and aborted transactions are not read. */
  isolation?: "committed" | "uncommitted";
  /** How often to look for new partitions and topics: `"10s"` by default, `"inf"` for never. */
  discoverEvery?: number | string;
}

export type WithBrokers<Options> = Options & { brokers: readonly string[] };

export type ReadSettings = WithBrokers<KafkaReadOptions> & { topics: readonly string[] | RegExp };

export interface Partition {
  topic: string;
  partition: number;
}

/** `offset` is the next to read, or -1 while the partition has had no leader to say where that is. */
export interface KafkaSplit extends Partition {
  offset: number;
  stop?: number;
  /** Which log the offset is in: the leader's epoch in the last batch fetched, and the topic's id. */
  epoch?: number;
  topicId?: string;
  /** While `offset` is -1: where it is to start. */
  start?: KafkaPosition;
}

export interface KafkaRecord<Key = string | null, Value = string | null> extends Partition {
  offset: number;
  timestamp: number;
  key: Key;
  value: Value;
  headers: Record<string, Buffer | null>;
}

export type RawRecord = KafkaRecord<Buffer | null, Buffer | null>;

/** Marks the messages that `tidemark relay simulator` makes, so that readers can label them. */
export const SIMULATED_HEADER = "tidemark-simulated";

export function partitionName({ topic, partition }: Partition): string {
  return `${topic} partition ${partition}`;
}
