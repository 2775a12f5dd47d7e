import type { Source } from "../../io/source";
import type { KafkaReadOptions, KafkaRecord, KafkaSplit, RawRecord } from "./kafka-options";
import { kafkaSettings } from "./kafka-url";

export interface KafkaSourceOptions<
  Key = string | null,
  Value = string | null,
> extends KafkaReadOptions {
  /** Deserializers. By default both give UTF-8 text, and null for a missing key or value. */
  key?: (bytes: Buffer | null) => Key;
  value?: (bytes: Buffer | null) => Value;
}

const text = (bytes: Buffer | null): string | null => bytes && bytes.toString();

/** The records of a topic, a list or a pattern. Their timestamps are Kafka's, unless you assign others. */
export function kafkaSource<Key = string | null, Value = string | null>(
  options: KafkaSourceOptions<Key, Value>,
): Source<KafkaRecord<Key, Value>, KafkaSplit> {
  const { key = text, value = text } = options;
  const settings = kafkaSettings(options);
  return {
    name: `Kafka source ${String(settings.topics)}`,
    async createReader(context) {
      const { KafkaReader } = await import("./kafka-reader");
      const deserialize = (record: RawRecord): KafkaRecord<Key, Value> => ({
        ...record,
        key: key(record.key) as Key,
        value: value(record.value) as Value,
      });
      return new KafkaReader(settings, deserialize, context);
    },
  };
}
