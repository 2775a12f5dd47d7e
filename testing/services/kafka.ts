import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { Admin } from "@platformatic/kafka";
import { makeCertificate } from "./certificate";
import { classpathOf, serviceFile, SMALL_JVM } from "./java";
import { freePorts, serverProcess } from "./process";

export { hasJava } from "./java";

const CLUSTER_ID = "dGlkZW1hcmstdGVzdGluZw";
const USER = { username: "trader", password: "s3cret/word" };

function properties(folder: string, ports: number[], certFile: string) {
  const [plain, secure, mutual, controller] = ports.map((port) => `127.0.0.1:${port}`);
  const listeners = `PLAINTEXT://${plain},SASL_SSL://${secure},SSL://${mutual}`;
  const login = (name: string) => `org.apache.kafka.common.security.${name}LoginModule required`;
  return `
    process.roles=broker,controller
    node.id=1
    controller.quorum.voters=1@${controller}
    controller.listener.names=CONTROLLER
    listeners=${listeners},CONTROLLER://${controller}
    advertised.listeners=${listeners}
    listener.security.protocol.map=PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL,CONTROLLER:PLAINTEXT
    log.dirs=${folder}/data
    log.retention.ms=-1
    log.index.size.max.bytes=262144
    log.cleaner.dedupe.buffer.size=4194304
    auto.create.topics.enable=true
    offsets.topic.replication.factor=1
    offsets.topic.num.partitions=1
    transaction.state.log.replication.factor=1
    transaction.state.log.num.partitions=1
    transaction.state.log.min.isr=1
    transaction.max.timeout.ms=3600000
    group.initial.rebalance.delay.ms=0
    broker.heartbeat.interval.ms=500
    broker.session.timeout.ms=6000
    ssl.keystore.type=PEM
    ssl.keystore.location=${folder}/keystore.pem
    ssl.truststore.type=PEM
    ssl.truststore.location=${certFile}
    listener.name.ssl.ssl.client.auth=required
    sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512
    listener.name.sasl_ssl.plain.sasl.jaas.config=${login("plain.Plain")} user_${USER.username}="${USER.password}";
    listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config=${login("scram.Scram")};
    listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config=${login("scram.Scram")};
  `;
}

/** A real one-node Kafka on loopback, with its data in a temporary folder. */
export async function startKafka() {
  const folder = mkdtempSync(join(tmpdir(), "tidemark-kafka-"));
  const ports = await freePorts(4);
  const certificate = makeCertificate(folder);
  const config = join(folder, "server.properties");
  writeFileSync(join(folder, "keystore.pem"), certificate.key + certificate.cert);
  writeFileSync(config, properties(folder, ports, certificate.certFile));

  const jvm = [...SMALL_JVM, "-cp", await classpathOf("kafka")];
  const java = (...args: string[]) => promisify(execFile)("java", [...jvm, ...args]);
  const scram = (bits: number) =>
    `--add-scram=SCRAM-SHA-${bits}=[name=${USER.username},password=${USER.password}]`;
  const format = ["format", "-t", CLUSTER_ID, "-c", config, scram(256), scram(512)];
  await java("kafka.tools.StorageTool", ...format);
  const server = serverProcess("java", [...jvm, "kafka.Kafka", config], /Kafka Server started/);
  await server.start();

  const [address, secureAddress, mutualAddress] = ports.map((port) => `127.0.0.1:${port}`);
  async function admin<T>(use: (client: Admin) => Promise<T>) {
    const client = new Admin({ clientId: "tests", bootstrapBrokers: [address], timeout: 25_000 });
    return use(client).finally(() => client.close());
  }
  return {
    address,
    /** TLS with SASL PLAIN or SCRAM; and TLS that asks for the certificate from the client too. */
    secure: { address: secureAddress, mutualAddress, ...USER, ...certificate },
    url: (topic: string) => `kafka://${address}/${topic}`,
    admin,
    createTopic: (topic: string, partitions = 1) =>
      admin((client) => client.createTopics({ topics: [topic], partitions, replicas: 1 })),
    /** Runs a one-file program of kafka-jvm/, which gets the address as its first argument. */
    runJava: (file: string, ...args: string[]) =>
      java(serviceFile(`kafka-jvm/${file}`), address, ...args),
    /** Node 2, a broker only. It is not yet started. */
    async secondBroker() {
      const [port] = await freePorts(1);
      const own = join(folder, "second.properties");
      const changes = `process.roles=broker\nnode.id=2\nlog.dirs=${folder}/second
        listeners=PLAINTEXT://127.0.0.1:${port}\nadvertised.listeners=PLAINTEXT://127.0.0.1:${port}`;
      writeFileSync(own, readFileSync(config, "utf8") + changes);
      await java("kafka.tools.StorageTool", "format", "-t", CLUSTER_ID, "-c", own);
      return {
        ...serverProcess("java", [...jvm, "kafka.Kafka", own], /Kafka Server started/),
        logOf: (partition: string) => join(folder, "second", partition, `${"0".repeat(20)}.log`),
      };
    },
    /** As `kill -9`. `start` brings it back on the same ports, with the same data. */
    kill: server.kill,
    start: server.start,
    async stop() {
      await server.kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

export type KafkaService = Awaited<ReturnType<typeof startKafka>>;
