import { usageError } from "../../errors";
import type { RecordContext, Sink } from "../../io/sink";
import type { KafkaConnectionOptions } from "./kafka-options";
import { kafkaSettings } from "./kafka-url";
import type { Producer } from "./producer";

type Bytes = string | Uint8Array;

export interface KafkaSinkOptions<T> extends KafkaConnectionOptions {
  topic?: string;
  /** Records with the same key go to the same partition, in order. By default there is no key. */
  key?: (record: T) => Bytes | null;
  /** By default text and bytes are sent as they are, and anything else as JSON. */
  value?: (record: T) => Bytes | null;
  headers?: (record: T) => Record<string, Bytes>;
  /** The time of writing by default: Kafka's retention would soon delete old event times. */
  timestamp?: (record: T, context: RecordContext) => number;
}

function asItIsOrJson(record: unknown): Bytes {
  return typeof record === "string" || record instanceof Uint8Array
    ? record
    : JSON.stringify(record);
}

const bufferOf = (bytes: Bytes): Buffer => Buffer.from(bytes);

/** At least once: what was written since the last checkpoint is written again after a crash. */
export function kafkaSink<T>(options: KafkaSinkOptions<T>): Sink<T> {
  const { key, value = asItIsOrJson, headers, timestamp } = options;
  const settings = kafkaSettings({ ...options, topics: options.topic });
  const [topic, ...others] = settings.topics instanceof RegExp ? [] : settings.topics;
  if (topic === undefined || others.length > 0 || settings.start || settings.stop) {
    throw usageError("Output to Kafka takes one topic, and no start or stop.");
  }
  let producer: Producer | undefined;
  return {
    name: `Kafka sink ${topic}`,
    async open({ signal }) {
      producer = new (await import("./producer")).Producer(settings, topic, signal);
      await producer.open();
    },
    write(record, context) {
      const [keyBytes, valueBytes] = [key?.(record) ?? null, value(record)];
      const named = headers && Object.entries(headers(record));
      producer!.add({
        key: keyBytes === null ? undefined : bufferOf(keyBytes),
        // The client's types leave out the null of a tombstone, which it does send.
        value: (valueBytes === null ? null : bufferOf(valueBytes))!,
        headers: named && new Map(named.map(([name, bytes]) => [bufferOf(name), bufferOf(bytes)])),
        timestamp: BigInt(Math.floor(timestamp?.(record, context) ?? Date.now())),
      });
      return producer!.full ? producer!.flush() : undefined;
    },
    flush: () => producer!.flush(),
    close: () => producer?.close(),
  };
}
