import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { drive, failureOf, openSink, readToEnd, writeAll } from "../../../testing/services/drive";
import { hasJava, type KafkaService, startKafka } from "../../../testing/services/kafka";
import { freePorts } from "../../../testing/services/process";
import { kafkaSink } from "./kafka-sink";
import { kafkaSource, type KafkaSourceOptions } from "./kafka-source";

let kafka: KafkaService;

const numbers = (count: number, from = 0) =>
  Array.from({ length: count }, (_, at) => `${from + at}`);
const valuesOf = (records: { value: unknown }[]) => records.map(({ value }) => value);
const read = (topic: string, options: KafkaSourceOptions = {}) =>
  readToEnd(kafkaSource({ url: kafka.url(topic), stop: "latest", ...options }));
const readValues = (...args: Parameters<typeof read>) => read(...args).then(valuesOf);
const write = (topic: string, values: string[]) =>
  writeAll(kafkaSink<string>({ url: kafka.url(topic), key: (value) => value }), values);

describe.skipIf(!hasJava)("Kafka", () => {
  beforeAll(async () => {
    kafka = await startKafka();
    await kafka.createTopic("keys", 7);
    await kafka.runJava("Produce.java");
    const timestamp = (value: string) => 1000 * Number(value);
    await writeAll(kafkaSink({ url: kafka.url("ten"), timestamp }), numbers(10));
  });
  afterAll(() => kafka?.stop());

  describe("what Kafka's own client wrote", () => {
    it("reads every compression", async () => {
      const codecs = ["gzip", "snappy", "lz4", "zstd"];
      const expected = codecs.flatMap((codec) =>
        numbers(100).map((number) => (codec + number).repeat(number === "99" ? 100_000 : 1)),
      );
      expect(await readValues("codecs")).toEqual(expected);
    });

    it("leaves out aborted and open transactions, unless asked", async () => {
      expect(await readValues("transactions")).toEqual(["one", "two"]);
      const all = await readValues("transactions", { isolation: "uncommitted" });
      expect([all.length, all.at(-1)]).toEqual([305, "open"]);
    });

    it("leaves them out when it starts inside one", async () => {
      expect(await readValues("transactions", { start: { offset: 150 } })).toEqual(["two"]);
    });

    it("sends each key, and a tombstone, where that client does", async () => {
      const theirs = await read("keys");
      await kafka.createTopic("our-keys", 7);
      const sink = kafkaSink<string>({
        url: kafka.url("our-keys"),
        key: String,
        value: () => null,
      });
      await writeAll(
        sink,
        theirs.map(({ key }) => key!),
      );
      const places = (records: typeof theirs) =>
        records.map(({ key, partition, value }) => `${key} ${partition} ${value}`).sort();
      expect(theirs).toHaveLength(6);
      expect(places(await read("our-keys"))).toEqual(places(theirs));
    });
  });

  describe("positions", () => {
    it.each<[KafkaSourceOptions, string[]]>([
      [{}, numbers(10)],
      [{ start: "latest" }, []],
      [{ start: { offset: 7 } }, ["7", "8", "9"]],
      [{ start: { offsets: [{ partition: 0, offset: 2 }] }, stop: { offset: 4 } }, ["2", "3"]],
      [{ start: { timestamp: 3000 }, stop: { timestamp: 4001 } }, ["3", "4"]],
      [{ start: { timestamp: 9001 } }, []],
      [{ start: { committedOr: "earliest" }, group: "new", stop: { offset: 1 } }, ["0"]],
    ])("reads %j", async (options, expected) => {
      expect(await readValues("ten", options)).toEqual(expected);
    });

    it("commits a checkpoint's offsets to the group, and starts from them", async () => {
      const options = { group: "desk", start: "committed" } as const;
      expect(await failureOf(read("ten", options))).toMatch(
        /desk has no offset for ten partition 0/,
      );
      const first = await drive(kafkaSource({ url: kafka.url("ten?stop=6&group=desk") }));
      await first.toEnd();
      await first.reader.notifyCheckpointComplete!(first.reader.snapshotState());
      expect(await readValues("ten", options)).toEqual(["6", "7", "8", "9"]);
    });

    it("goes on from a checkpoint, whatever the start, with nothing lost or repeated", async () => {
      await kafka.createTopic("long", 3);
      const values = numbers(3000).map((number) => number.padEnd(1000));
      await write("long", values);
      const first = await drive(kafkaSource({ url: kafka.url("long") }));
      await first.until(() => first.records.length > 0);
      expect(first.openSplits.size, "all partitions hold the watermark from the start").toBe(3);
      const splits = first.reader.snapshotState();
      await first.reader.close();
      const source = kafkaSource({ url: kafka.url("long?start=latest&stop=latest") });
      const second = await drive(source, splits);
      const rest = await second.toEnd();
      expect([rest.length > 0, second.openSplits.size]).toEqual([true, 0]);
      expect(valuesOf([...first.records, ...rest]).sort()).toEqual(values.sort());
    });

    it("warns when the records at its offset have been deleted", async () => {
      await write("trimmed", numbers(5));
      const topics = [{ name: "trimmed", partitions: [{ partition: 0, offset: 3n }] }];
      await kafka.admin((admin) => admin.deleteRecords({ topics }));
      const reading = await drive(kafkaSource({ url: kafka.url("trimmed?start=1&stop=latest") }));
      expect(valuesOf(await reading.toEnd())).toEqual(["3", "4"]);
      expect(reading.warnings).toEqual([expect.stringMatching(/2 records were deleted/)]);
    });
  });

  describe("topics", () => {
    it("reads a list", async () => {
      await Promise.all([write("list-a", ["a"]), write("list-b", ["b"]), write("list-c", ["c"])]);
      expect((await readValues("list-a,list-c")).sort()).toEqual(["a", "c"]);
    });

    it("finds new topics and partitions, and reads them from their beginning", async () => {
      await write("grow-1", ["old"]);
      const url = kafka.url("grow-*?start=latest&discover=100ms");
      const reading = await drive(kafkaSource({ url }));
      await reading.until(() => reading.openSplits.size === 1);
      await write("grow-2", ["new topic"]);
      const topics = [{ name: "grow-1", count: 4, assignments: null }];
      await kafka.admin((admin) => admin.createPartitions({ topics }));
      await reading.until(() => reading.openSplits.size === 5);
      await write("grow-1", numbers(20));
      await reading.until(() => reading.records.length === 21);
      await reading.reader.close();
      expect(valuesOf(reading.records).sort()).toEqual([...numbers(20), "new topic"].sort());
      expect(new Set(reading.records.map(({ partition }) => partition)).size).toBe(4);
    });

    it("names a topic that is missing, and doesn't make it", async () => {
      expect(await failureOf(read("typo?retry=200ms"))).toMatch(/there is no topic typo/);
      expect(await failureOf(read("typo*"))).toMatch(/No topic of Kafka at .* matches/);
    });
  });

  describe("records", () => {
    it("go through the given serializers and deserializers", async () => {
      const sink = kafkaSink<{ n: number }>({
        brokers: [kafka.address],
        topic: "typed",
        key: ({ n }) => Uint8Array.of(n),
        headers: () => ({ origin: "test" }),
      });
      await writeAll(sink, [{ n: 200 }]);
      const source = kafkaSource({
        url: kafka.url("typed?stop=latest"),
        key: (bytes) => bytes![0],
        value: (bytes) => JSON.parse(String(bytes)),
      });
      expect(await readToEnd(source)).toMatchObject([
        { topic: "typed", key: 200, value: { n: 200 }, headers: { origin: Buffer.from("test") } },
      ]);
    });

    it("are named when a deserializer throws", async () => {
      const value = (bytes: Buffer | null) => JSON.parse(String(bytes));
      expect(await failureOf(read("codecs", { value }))).toMatch(/codecs partition 0 offset 0/);
    });

    it("fail the sink when the broker finds them too large", async () => {
      const sink = kafkaSink<string>({ url: kafka.url("large") });
      expect(await failureOf(writeAll(sink, ["x".repeat(2 << 20)]))).toMatch(/larger than/);
    });
  });

  describe("TLS and SASL", () => {
    const secureUrl = (password: string, query: string) => {
      const { username, address } = kafka.secure;
      return `kafka://${username}:${password}@${address}/secret?${query}`;
    };

    it.each(["plain", "scram-sha-256", "scram-sha-512"])("logs in with %s", async (mechanism) => {
      const { password, certFile } = kafka.secure;
      const url = secureUrl(password, `sasl=${mechanism}&ca=${certFile}`);
      await writeAll(kafkaSink({ url }), [mechanism]);
      expect((await readValues("", { url })).at(-1)).toBe(mechanism);
      const refusal = await failureOf(read("", { url: url.replace(password, "hunter2") }));
      expect(refusal).toBe(`Kafka at ${kafka.secure.address}: the login was refused.`);
    });

    it("refuses a certificate that it doesn't trust", async () => {
      const url = secureUrl(kafka.secure.password, "tls=true");
      expect(await failureOf(read("", { url }))).toMatch(/self-signed certificate\.$/);
    });

    it("shows a client certificate", async () => {
      const { mutualAddress, cert, key } = kafka.secure;
      const options = { brokers: [mutualAddress], retryFor: 0 };
      expect(await readValues("ten", { ...options, tls: { ca: cert, cert, key } })).toHaveLength(
        10,
      );
      expect(await failureOf(read("ten", { ...options, tls: { ca: cert } }))).toMatch(/^Kafka at/);
      expect(await failureOf(read("ten", options))).toMatch(/tls and sasl settings/);
    });
  });

  describe("a broker that is down", () => {
    it("is retried, then named without the password", async () => {
      const [port] = await freePorts(1);
      const url = `kafka://me:hunter2@127.0.0.1:${port}/t?retry=250ms`;
      const message = `^Kafka at 127.0.0.1:${port}: the connection was refused. Gave up after \\d tries.$`;
      expect(await failureOf(read("", { url }))).toMatch(new RegExp(message));
      expect(await failureOf(writeAll(kafkaSink({ url }), ["a"]))).toMatch(new RegExp(message));
    });

    it("is passed over for the next one listed", async () => {
      const [port] = await freePorts(1);
      const brokers = [`127.0.0.1:${port}`, kafka.address];
      expect(await readValues("ten", { brokers })).toHaveLength(10);
    });

    it("loses and repeats nothing when it is killed and started again", async () => {
      const url = kafka.url("restart?retry=inf");
      const sink = await openSink(kafkaSink<string>({ url }));
      await sink.write(numbers(1000));
      const reading = await drive(kafkaSource({ url, stop: { offset: 60_000 } }));
      await reading.until(() => reading.records.length > 0);
      const writing = sink.write(numbers(59_000, 1000));
      await reading.until(() => reading.records.length > 1000);
      await kafka.kill();
      await kafka.start();
      await writing;
      await sink.close();
      expect(valuesOf(await reading.toEnd())).toEqual(numbers(60_000));
      expect(await readValues("restart", { start: { offset: 59_999 } })).toEqual(["59999"]);
    });
  });
});
