import { quote, usageError } from "../../errors";
import {
  formatAddress,
  oneOf,
  parseAddress,
  parseServerUrl,
  type ServerUrl,
  TLS_PARAMETERS,
  tlsOf,
  urlError,
  type UrlForm,
} from "../../io/server-url";
import {
  type KafkaPosition,
  type KafkaReadOptions,
  type ReadSettings,
  SASL_MECHANISMS,
} from "./kafka-options";

export const DEFAULT_PORT = 9092;

const FORM: UrlForm = {
  scheme: "kafka",
  example: "kafka://HOST:PORT/TOPIC",
  defaultPort: DEFAULT_PORT,
  parameters: [
    "start",
    "stop",
    "group",
    "isolation",
    "discover",
    "retry",
    "sasl",
    ...TLS_PARAMETERS,
  ],
};

const TOPIC = /^[\w.-]{1,249}$/;

export function parseKafkaUrl(url: string): ReadSettings {
  const parsed = parseServerUrl(url, FORM);
  const { parameters } = parsed;
  if (parsed.path === "") throw urlError(FORM, "names no topic");
  const names = parsed.path.split(",");
  for (const name of names) checkTopic(name.replaceAll("*", "_"));
  const pattern = names.map((name) => name.replaceAll(".", "\\.").replace(/\*+/g, ".*")).join("|");
  return {
    brokers: parsed.addresses.map(formatAddress),
    topics: parsed.path.includes("*") ? new RegExp(`^(${pattern})$`) : names,
    start: parsePosition("start", parameters.start),
    stop: parsePosition("stop", parameters.stop),
    group: parameters.group,
    isolation: oneOf("isolation", parameters.isolation, ["committed", "uncommitted"]),
    discoverEvery: parameters.discover,
    retryFor: parameters.retry,
    tls: tlsOf(parsed),
    sasl: saslOf(parsed),
  };
}

/** Merges the URL with the other options, which override it, and checks the result. */
export function kafkaSettings({ url, ...given }: KafkaReadOptions): ReadSettings {
  const defined = Object.entries(given).filter(([, value]) => value !== undefined);
  const fromUrl = url === undefined ? {} : parseKafkaUrl(url);
  const settings: KafkaReadOptions = { ...fromUrl, ...Object.fromEntries(defined) };
  const { brokers = [], topics: named = [], start, stop, group } = settings;
  if (brokers.length === 0 || !brokers.every((broker) => parseAddress(broker, DEFAULT_PORT))) {
    throw usageError("Kafka needs a url, or brokers as a list of host:port.", "brokers");
  }
  const topics = named instanceof RegExp ? named : [...new Set([named].flat())];
  if (Array.isArray(topics)) {
    if (topics.length === 0) throw usageError("Kafka needs a topic.", "topics");
    topics.forEach(checkTopic);
  }
  if (!group && [start, stop].some(needsGroup)) {
    throw usageError("Committed offsets belong to a group. Name one.", "group");
  }
  return { ...settings, brokers, topics };
}

function needsGroup(position: KafkaPosition | undefined): boolean {
  return position === "committed" || (typeof position === "object" && "committedOr" in position);
}

function checkTopic(name: string): void {
  if (TOPIC.test(name)) return;
  throw usageError(
    `${quote(name)} is no Kafka topic: use letters, digits, ".", "_" and "-".`,
    "topics",
  );
}

function parsePosition(name: string, text: string | undefined): KafkaPosition | undefined {
  if (text === undefined || text === "earliest" || text === "latest" || text === "committed") {
    return text;
  }
  if (text === "committed-or-earliest") return { committedOr: "earliest" };
  if (text === "committed-or-latest") return { committedOr: "latest" };
  if (/^\d{1,15}$/.test(text)) return { offset: Number(text) };
  if (/^\d{1,9}:\d{1,15}(,\d{1,9}:\d{1,15})*$/.test(text)) {
    const pairs = text.split(",").map((pair) => pair.split(":").map(Number) as [number, number]);
    return { offsets: pairs.map(([partition, offset]) => ({ partition, offset })) };
  }
  const iso = /^\d{4}-\d\d-\d\d(T[\d:.]+(Z|[+-]\d\d:\d\d)?)?$/.exec(text);
  // Date.parse would read a time with no zone as local.
  const timestamp = iso ? Date.parse(iso[1] && !iso[2] ? `${text}Z` : text) : NaN;
  if (timestamp >= 0) return { timestamp };
  const forms =
    "earliest, latest, committed, committed-or-earliest, committed-or-latest, an offset, PARTITION:OFFSET pairs, or a time such as 2024-08-09T12:00Z";
  throw usageError(`${name} can't be ${quote(text)}. Use ${forms}.`, name);
}

function saslOf(url: ServerUrl): KafkaReadOptions["sasl"] {
  const { username, password = process.env.TIDEMARK_KAFKA_PASSWORD } = url;
  const mechanism = oneOf("sasl", url.parameters.sasl, SASL_MECHANISMS);
  if (username === undefined && mechanism === undefined) return undefined;
  if (username === undefined || password === undefined) {
    const message = `SASL needs kafka://USER:PASSWORD@…, or USER@ and TIDEMARK_KAFKA_PASSWORD.`;
    throw usageError(message, "sasl");
  }
  return { mechanism: mechanism ?? "plain", username, password };
}
