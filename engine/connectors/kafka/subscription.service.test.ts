import { statSync, truncateSync } from "node:fs";
import { TumblingEventTimeWindows, WatermarkStrategy } from "tidemark";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { eventually } from "../../../testing/eventually";
import { tempFolder } from "../../../testing/folders";
import { drive, failureOf, readToEnd, tradesIn, writeAll } from "../../../testing/services/drive";
import { hasJava, type KafkaService, startKafka } from "../../../testing/services/kafka";
import { collected, environment, running } from "../../stream/testing/jobs";
import { kafkaSink } from "./kafka-sink";
import { kafkaSource } from "./kafka-source";
import { openTradeTopic } from "./trade-topic";

let kafka: KafkaService;

const START = 1_700_000_040_000;
const write = (topic: string, ...ids: number[]) =>
  writeAll(
    kafkaSink({ url: kafka.url(topic) }),
    ids.map((id) => ({ symbol: "A", id, time: START + id, price: "1", quantity: "1" })),
  );
const idsOf = (records: { value: string | null }[]) =>
  records.map(({ value }) => JSON.parse(value!).id);
const remove = (topic: string) => kafka.admin((admin) => admin.deleteTopics({ topics: [topic] }));

async function records(topics: string, splits = []) {
  const reading = await drive(kafkaSource({ url: kafka.url(topics) }), splits);
  onTestFinished(() => reading.reader.close());
  const ids = () => idsOf(reading.records);
  return { ...reading, ids, through: (id: number) => reading.until(() => ids().includes(id)) };
}

async function trades(topics: string) {
  const reading = await drive(openTradeTopic(kafka.url(topics), {}));
  onTestFinished(() => reading.reader.close());
  const ids = () => tradesIn(reading.records).map(({ id }) => id);
  const ofKind = (kind: string) => reading.records.filter((delivery) => delivery.kind === kind);
  return {
    ...reading,
    ids,
    ofKind,
    through: (id: number) => reading.until(() => ids().includes(id)),
  };
}

describe.skipIf(!hasJava)("one Kafka partition in trouble", () => {
  beforeAll(async () => void (kafka = await startKafka()));
  afterAll(() => kafka?.stop());

  it.each(["drop-*", "list-a,list-b"])(
    "of %s, a deleted topic is named, the others go on, and a new one of its name is read whole",
    async (topics) => {
      const [kept, dropped] = ["a", "b"].map((name) => topics.slice(0, 5) + name);
      await write(kept, 1);
      await write(dropped, 2, 3);
      const readers = [
        await records(`${topics}?discover=100ms`),
        await trades(`${topics}?discover=100ms`),
      ];
      for (const reader of readers) await reader.until(() => reader.ids().length === 3);
      await remove(dropped);
      for (const { until, reader } of readers)
        await until(() => reader.snapshotState().length === 1);
      expect([...readers[0].openSplits]).toEqual([`${kept} partition 0`]);
      await write(kept, 4);
      for (const reader of readers) await reader.through(4);
      await write(dropped, 5, 6, 7);
      for (const reader of readers) await reader.through(7);
      for (const reader of readers) expect(reader.ids().sort()).toEqual([1, 2, 3, 4, 5, 6, 7]);
      expect(readers[0].warnings).toEqual([
        expect.stringContaining(`topic ${dropped} is gone`),
        expect.stringContaining("was deleted and made again"),
      ]);
    },
  );

  it("a topic that is deleted while the job is down no longer holds its watermark", async () => {
    const checkpoints = { directory: tempFolder(), interval: 0 };
    const start = () => {
      const env = environment({ checkpoints });
      const strategy = WatermarkStrategy.forMonotonousTimestamps<{ value: string | null }>();
      const source = env.fromSource(
        kafkaSource({ url: kafka.url("down-*") }),
        strategy.withTimestampAssigner((record) => idsOf([record])[0]),
      );
      let [seen, stored] = [0, 0];
      source.sinkTo({
        write: () => void seen++,
        notifyCheckpointComplete: () => void (stored = seen),
      });
      const counts = collected(
        source.windowAll(TumblingEventTimeWindows.of(10)).fold(0, (n) => n + 1),
      );
      return { env, counts, stored: () => stored, stop: running(env) };
    };
    await Promise.all([write("down-a", 1, 11), write("down-b", 2)]);
    const first = start();
    await eventually(() => expect(first.stored()).toBe(3));
    await first.stop();
    await remove("down-b");
    const second = start();
    await eventually(() => expect([first.counts, second.counts]).toEqual([[], [2]]));
    expect(second.env.warnings).toEqual([expect.stringContaining("topic down-b is gone")]);
  });

  it("a topic that is taken off the list keeps its offset", async () => {
    await write("wanted", 1);
    const unwanted = { topic: "unwanted", partition: 0, offset: 7 };
    const reading = await records("wanted", [unwanted]);
    await reading.through(1);
    expect([reading.reader.snapshotState()[0], reading.warnings]).toEqual([unwanted, []]);
  });

  it("a topic that was made again is read from its start, however far it has grown", async () => {
    await write("remade", 1, 2);
    const first = await records("remade");
    await first.through(2);
    await first.reader.close();
    await remove("remade");
    await write("remade", 3, 4, 5);
    const second = await records("remade", first.reader.snapshotState());
    await second.through(5);
    expect(second.ids()).toEqual([3, 4, 5]);
  });

  it("an offset past the end reads nothing twice, and the only topic's deletion is an error", async () => {
    await write("short", 1, 2);
    const reading = await records("short?retry=200ms", [
      { topic: "short", partition: 0, offset: 9 },
    ]);
    await reading.until(() => reading.warnings.length > 0);
    await write("short", 3);
    await reading.through(3);
    expect(reading.ids()).toEqual([3]);
    expect(reading.warnings).toEqual([
      expect.stringMatching(/ends before offset 9.*Reading on from 2\.$/),
    ]);
    await remove("short");
    expect(await failureOf(reading.toEnd())).toContain("there is no topic short");
  });

  it("one with no leader stops no other, and what its broker lost meanwhile is told", async () => {
    const second = await kafka.secondBroker();
    onTestFinished(second.kill);
    await second.start();
    for (const broker of [1, 2]) {
      const assignments = [{ partition: 0, brokers: [broker] }];
      await kafka.admin((admin) =>
        admin.createTopics({ topics: [`on-${broker}`], partitions: -1, replicas: -1, assignments }),
      );
    }
    await Promise.all([write("on-1", 1), write("on-2", 2)]);
    const keptBytes = statSync(second.logOf("on-2-0")).size;
    await write("on-2", 3, 4);
    const [library, dashboard] = [await records("on-*"), await trades("on-*")];
    for (const reader of [library, dashboard]) await reader.until(() => reader.ids().length === 4);
    const checkpoint = library.reader.snapshotState();

    await second.kill();
    await write("on-1", 5);
    for (const reader of [library, dashboard]) await reader.through(5);
    expect(dashboard.reader.status().notices).toEqual([
      expect.stringContaining("on-2 partition 0 can't be read"),
    ]);
    const bounded = () => readToEnd(kafkaSource({ url: kafka.url("on-*?stop=latest&retry=0") }));
    await eventually(async () =>
      expect(await failureOf(bounded())).toContain("on-2 partition 0 has no leader"),
    );
    const newcomer = await records("on-*");
    await newcomer.through(5);
    const fromLatest = await records("on-*?start=latest");
    await fromLatest.until(() => fromLatest.openSplits.size === 2);
    await fromLatest.reader.close();

    truncateSync(second.logOf("on-2-0"), keptBytes);
    await second.start();
    await write("on-2", 6, 7, 8);
    // Its log has grown past the checkpoint's offset, which alone would skip two records.
    const restored = await records("on-*", checkpoint);
    for (const reader of [library, dashboard, newcomer, restored])
      await reader.until(() => [5, 8].every((id) => reader.ids().includes(id)));
    for (const reader of [library, dashboard])
      expect(reader.ids().sort()).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
    expect([newcomer.ids(), restored.ids().sort()]).toEqual([
      [1, 5, 2, 6, 7, 8],
      [5, 6, 7, 8],
    ]);
    // That run had no leader to ask where "latest" is, so its successor asks.
    const successor = await records("on-*", fromLatest.reader.snapshotState());
    await successor.until(() => successor.reader.snapshotState()[1].offset >= 0);
    expect([successor.reader.snapshotState()[1].offset, successor.ids()]).toEqual([4, []]);
    const loss = expect.stringMatching(
      /cut back from offset 3 or later to 1\. It has lost 2 records/,
    );
    expect(restored.warnings).toEqual([loss]);
    expect(library.warnings).toEqual([
      expect.stringContaining("can't be read"),
      expect.stringContaining("is read again"),
      loss,
    ]);
    expect(dashboard.ofKind("outage")).toMatchObject([{ from: START + 4 }]);
    expect(dashboard.reader.status().notices).toEqual([]);
  });
});
