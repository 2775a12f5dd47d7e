import { isIP } from "node:net";
import {
  Connection,
  type ConnectionOptions,
  metadataV10,
  type SASLMechanismValue,
} from "@platformatic/kafka";
import { Retrier, type Watcher } from "../../io/retry";
import { type Address, formatAddress, parseAddress } from "../../io/server-url";
import { faultOf, judgeKafkaError, partialReply } from "./faults";
import {
  type KafkaConnectionOptions,
  type Partition,
  partitionName,
  type WithBrokers,
} from "./kafka-options";
import { DEFAULT_PORT } from "./kafka-url";

type Topics = readonly string[] | RegExp;

const UNKNOWN_TOPIC = 3;
/** What a cluster that keeps no ids of topics gives. */
const NO_TOPIC_ID = /^[0-]*$/;

/**
 * Connections to a cluster's brokers, and which of them leads each partition. Only the client's
 * protocol layer is used: its consumer can't be assigned partitions, and passes on aborted records.
 */
export class Cluster {
  readonly #settings: WithBrokers<KafkaConnectionOptions>;
  readonly #retrier: Retrier;
  readonly #signal: AbortSignal;
  readonly #connections = new Map<string, Connection>();
  readonly #leaders = new Map<string, Address>();
  /** As of each one's last look-up. */
  readonly #topics = new Map<string, { id: string; errorCode: number; partitions: number }>();
  #brokers: Address[] = [];

  constructor(
    settings: WithBrokers<KafkaConnectionOptions>,
    signal: AbortSignal,
    watcher: Watcher = {},
  ) {
    const { brokers, retryFor } = settings;
    const server = `Kafka at ${brokers.join(",")}`;
    this.#settings = settings;
    this.#signal = signal;
    this.#retrier = new Retrier({ server, signal, retryFor, judge: judgeKafkaError, ...watcher });
  }

  /** Retries the action, each time with new connections and a new look-up of the leaders. */
  retrying<T>(action: () => Promise<T>): Promise<T> {
    return this.#retrier.run(() =>
      action().catch((error: unknown) => {
        this.close();
        throw error;
      }),
    );
  }

  async connect(address: Address): Promise<Connection> {
    this.#signal.throwIfAborted();
    const name = formatAddress(address);
    const known = this.#connections.get(name);
    if (known?.isConnected()) return known;
    if (known) hangUp(known);
    const connection = new Connection("tidemark", this.#connectionOptions(address));
    // Safe to ignore: the requests on a failed connection are rejected too.
    connection.on("error", () => {});
    this.#connections.set(name, connection);
    await connection.connect(address.host, address.port);
    return connection;
  }

  #connectionOptions({ host }: Address): ConnectionOptions {
    const { tls, sasl } = this.#settings;
    return {
      tls: tls === true ? {} : tls || undefined,
      tlsServerName: isIP(host) === 0,
      sasl: sasl && { ...sasl, mechanism: sasl.mechanism.toUpperCase() as SASLMechanismValue },
    };
  }

  async anyBroker(): Promise<Connection> {
    const open = [...this.#connections.values()].find((connection) => connection.isConnected());
    if (open) return open;
    const given = this.#settings.brokers.map((broker) => parseAddress(broker, DEFAULT_PORT)!);
    const failures: unknown[] = [];
    for (const address of [...given, ...this.#brokers]) {
      try {
        return await this.connect(address);
      } catch (error) {
        failures.push(error);
      }
    }
    throw failures[0];
  }

  /**
   * With `create`, a missing topic is made if the broker allows that. With `lenient`, a topic that is
   * missing or in passing trouble is left out.
   */
  async partitionsOf(
    topics: Topics,
    { create = false, lenient = false } = {},
  ): Promise<Partition[]> {
    const names = topics instanceof RegExp ? null : [...topics];
    const reply = await metadataV10.api
      .async(await this.anyBroker(), names, create)
      .catch(partialReply<metadataV10.MetadataResponse>);
    this.#brokers = reply.brokers;
    const found: Partition[] = [];
    for (const { name, topicId: id, errorCode, isInternal, partitions } of reply.topics) {
      const topic = name!;
      if (topics instanceof RegExp && (isInternal || !isAmong(topics, topic))) continue;
      this.#topics.set(topic, { id, errorCode, partitions: partitions.length });
      const fault = faultOf(errorCode, `topic ${topic}`);
      if (fault && (!lenient || judgeKafkaError(fault).final)) throw fault;
      for (const { partitionIndex: partition, leaderId } of partitions) {
        const leader = reply.brokers.find((broker) => broker.nodeId === leaderId);
        if (leader) this.#leaders.set(partitionName({ topic, partition }), leader);
        else this.#leaders.delete(partitionName({ topic, partition }));
        found.push({ topic, partition });
      }
    }
    return found.sort((a, b) => a.topic.localeCompare(b.topic) || a.partition - b.partition);
  }

  /** Asks again where these partitions are, and whether they still exist. */
  async lookUp(partitions: readonly Partition[]): Promise<void> {
    if (partitions.length === 0) return;
    for (const partition of partitions) this.#leaders.delete(partitionName(partition));
    await this.partitionsOf([...new Set(partitions.map(({ topic }) => topic))], { lenient: true });
  }

  hasLeader(partition: Partition): boolean {
    return this.#leaders.has(partitionName(partition));
  }

  isGone({ topic, partition }: Partition): boolean {
    const { errorCode, partitions = 0 } = this.#topics.get(topic) ?? {};
    return errorCode === UNKNOWN_TOPIC || (errorCode === 0 && partition >= partitions);
  }

  /** A topic that is deleted and made again has another. */
  topicIdOf(topic: string): string | undefined {
    const id = this.#topics.get(topic)?.id ?? "";
    return NO_TOPIC_ID.test(id) ? undefined : id;
  }

  /** As `askEach`, but any fault is thrown. */
  async askLeaders<P extends Partition, Reply>(
    partitions: readonly P[],
    ask: (leader: Connection, led: P[], leaders: number) => Promise<Reply>,
  ): Promise<Reply[]> {
    const { replies, faults } = await this.askEach(partitions, ask);
    for (const fault of faults.values()) throw fault;
    return replies;
  }

  /**
   * Sends one request to each broker that leads some of these partitions, and waits for them all.
   * `faults` says why a partition was not asked about, or its broker didn't answer.
   */
  async askEach<P extends Partition, Reply>(
    partitions: readonly P[],
    ask: (leader: Connection, led: P[], leaders: number) => Promise<Reply>,
  ): Promise<{ replies: Reply[]; faults: Map<P, Error> }> {
    await this.lookUp(partitions.filter((partition) => !this.hasLeader(partition)));
    const groups = new Map<string, { leader: Address; led: P[] }>();
    const [replies, faults] = [[] as Reply[], new Map<P, Error>()];
    for (const partition of partitions) {
      const leader = this.#leaders.get(partitionName(partition));
      if (!leader) {
        faults.set(partition, this.#leaderless(partition));
        continue;
      }
      const name = formatAddress(leader);
      if (!groups.has(name)) groups.set(name, { leader, led: [] });
      groups.get(name)!.led.push(partition);
    }
    const asked = [...groups.values()].map(async ({ leader, led }) => {
      try {
        replies.push(await ask(await this.connect(leader), led, groups.size));
      } catch (error) {
        for (const partition of led) faults.set(partition, error as Error);
        // The next look-up must not go to a broker that doesn't answer.
        const connection = this.#connections.get(formatAddress(leader));
        if (connection) hangUp(connection);
        this.#connections.delete(formatAddress(leader));
      }
    });
    await Promise.all(asked);
    return { replies, faults };
  }

  #leaderless(partition: Partition): Error {
    const { errorCode = 0 } = this.#topics.get(partition.topic) ?? {};
    const ofTopic = faultOf(errorCode, `topic ${partition.topic}`);
    return ofTopic ?? new Error(`${partitionName(partition)} has no leader`);
  }

  close(): void {
    this.#connections.forEach(hangUp);
    this.#connections.clear();
    this.#leaders.clear();
  }
}

export function isAmong(topics: Topics, topic: string): boolean {
  return topics instanceof RegExp ? topic.search(topics) !== -1 : topics.includes(topic);
}

/** Closes with an error, so that a connection that is still being made also stops its timers. */
function hangUp(connection: Connection): void {
  connection.socket?.destroy(new Error("Connection closed"));
}

/** Groups partitions by topic, as Kafka's requests list them. */
export function byTopic<P extends Partition, Entry>(
  partitions: readonly P[],
  entryOf: (partition: P) => Entry,
): { name: string; partitions: Entry[] }[] {
  return [...new Set(partitions.map(({ topic }) => topic))].map((name) => ({
    name,
    partitions: partitions.filter(({ topic }) => topic === name).map(entryOf),
  }));
}

/** The reverse of `byTopic`: each partition's entry in a reply, or undefined if it has none. */
export function entriesFor<Entry extends { partitionIndex: number }>(
  partitions: readonly Partition[],
  topics: { name: string; partitions: Entry[] }[],
): (Entry | undefined)[] {
  const found = new Map<string, Entry>();
  for (const { name: topic, partitions: entries } of topics) {
    for (const entry of entries) {
      found.set(partitionName({ topic, partition: entry.partitionIndex }), entry);
    }
  }
  return partitions.map((partition) => found.get(partitionName(partition)));
}
