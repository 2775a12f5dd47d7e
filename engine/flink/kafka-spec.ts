import { createHash } from "node:crypto";
import type { KafkaPosition, ReadSettings } from "../connectors/kafka/kafka-options";
import { kafkaSettings } from "../connectors/kafka/kafka-url";
import { MAX_AHEAD_MS } from "../formats/file-options";
import type { SourceOptions } from "../io/trade-source";
import { parseDuration } from "../time/duration";
import { type OutputSpec, type PositionSpec, refusal, type TopicsSpec } from "./job-spec";

/** A `kafka://` source, in the terms of Kafka's Java client. */
export function topicsSpec(url: string, options: SourceOptions): TopicsSpec {
  const settings = kafkaSettings({ url });
  const { topics, group, start = "earliest", stop, discoverEvery = "10s" } = settings;
  const discoverMs = discoverEvery === "inf" ? 0 : parseDuration(String(discoverEvery));
  if (discoverMs === null) {
    throw refusal("discover", `use discover=${discoverEvery}`, "Give a duration such as 10s.");
  }
  return {
    properties: {
      ...connectionOf(settings),
      "isolation.level": `read_${settings.isolation ?? "committed"}`,
      ...(stop === undefined && { "partition.discovery.interval.ms": String(discoverMs) }),
      ...(group && { "group.id": group }),
    },
    ...(topics instanceof RegExp ? { pattern: topics.source } : { names: topics }),
    start: positionOf(start),
    stop: stop === undefined ? null : positionOf(stop),
    assumeSymbol: options.assumeSymbol,
    aheadMsMax: Math.min(options.maxAheadMs ?? MAX_AHEAD_MS, Number.MAX_SAFE_INTEGER),
  };
}

/**
 * A `kafka://` output. The same job gets the same transaction ids each time, so a new run aborts
 * what a dead one left open, which would otherwise hold up the topic's readers.
 */
export function topicOutput(url: string, field: string, jobIdentity: string): OutputSpec {
  const settings = kafkaSettings({ url });
  const [topic, ...more] = [settings.topics].flat();
  if (typeof topic !== "string" || more.length > 0) {
    throw refusal(field, `write --${field} to several topics`, "Name one.");
  }
  const job = createHash("sha256").update(`${field}\0${topic}\0${jobIdentity}`).digest("hex");
  return {
    topic,
    properties: connectionOf(settings),
    transactionPrefix: `tidemark-${job.slice(0, 16)}`,
  };
}

function connectionOf({ brokers, tls, sasl }: ReadSettings): Record<string, string> {
  const { ca, cert, key } = typeof tls === "object" ? tls : {};
  const login = sasl?.mechanism === "plain" ? "plain.PlainLoginModule" : "scram.ScramLoginModule";
  const quoted = (text: string): string => `"${text.replace(/["\\]/g, "\\$&")}"`;
  return {
    "bootstrap.servers": brokers.join(","),
    "security.protocol": (sasl ? "SASL_" : "") + (tls ? "SSL" : "PLAINTEXT"),
    ...(ca && { "ssl.truststore.type": "PEM", "ssl.truststore.certificates": ca }),
    ...(cert && { "ssl.keystore.type": "PEM", "ssl.keystore.certificate.chain": cert }),
    ...(key && { "ssl.keystore.key": key }),
    ...(sasl && {
      "sasl.mechanism": sasl.mechanism.toUpperCase(),
      "sasl.jaas.config": `org.apache.kafka.common.security.${login} required username=${quoted(sasl.username)} password=${quoted(sasl.password)};`,
    }),
  };
}

function positionOf(position: KafkaPosition): PositionSpec {
  if (typeof position === "string") return { named: position };
  if ("committedOr" in position) return { named: `committed-or-${position.committedOr}` };
  if (!("offsets" in position)) return position;
  const pairs = position.offsets.map(({ partition, offset }) => [partition, offset] as const);
  return { offsets: Object.fromEntries(pairs) };
}
