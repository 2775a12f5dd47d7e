import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { ALL, hasEvents, startEngine } from "../../../server/testing/engines";
import { runCli, spawnCli } from "../../../testing/cli";
import { eventually } from "../../../testing/eventually";
import { holdBack, makeTrades, startExchange } from "../../../testing/exchange/exchange";
import { tempFolder } from "../../../testing/folders";
import { startMarketPair } from "../../../testing/market-pair";
import { drive, readToEnd, tradesIn, writeAll } from "../../../testing/services/drive";
import { hasJava, type KafkaService, startKafka } from "../../../testing/services/kafka";
import { hasMariaDb, type MariaDbService, startMariaDb } from "../../../testing/services/mariadb";
import { runScript } from "../../../testing/services/script";
import { serverOn } from "../../../testing/services/serve";
import { kafkaSink } from "./kafka-sink";
import { kafkaSource } from "./kafka-source";
import { openTradeTopic } from "./trade-topic";

let kafka: KafkaService;
let folder: string;

const START = 1_700_000_040_000;
// Ten minutes, in which one symbol trades ten times as often as each of the others.
const BACKLOG = [
  ...makeTrades({ count: 20_000, symbols: ["BTCUSDT"], start: START, everyMs: 30 }),
  ...makeTrades({ count: 4000, symbols: ["ETHUSDT", "SOLUSDT"], start: START, everyMs: 150 }),
].sort((one, other) => one.time - other.time);
const BACKLOG_LINES = BACKLOG.map((trade) => `${JSON.stringify(trade)}\n`).join("");

const read = (topic: string) => readToEnd(kafkaSource({ url: kafka.url(`${topic}?stop=latest`) }));
const readJson = async (topic: string) =>
  (await read(topic)).map(({ value }) => JSON.parse(value!));
const write = (topic: string, records: unknown[]) =>
  writeAll(kafkaSink({ url: kafka.url(topic) }), records);
const namesOf = (trades: { symbol: string; id: number | null }[]) =>
  trades.map(({ symbol, id }) => `${symbol} ${id}`).sort();

const deleteBefore = (name: string, offset: bigint) =>
  kafka.admin((admin) =>
    admin.deleteRecords({ topics: [{ name, partitions: [{ partition: 0, offset }] }] }),
  );

async function succeed(args: string[], input?: string) {
  const run = await runCli(args, { input });
  expect(run.status, run.stderr).toBe(0);
  return run;
}

describe.skipIf(!hasJava)("trades through Kafka", () => {
  let expectedRows: Record<string, string | number>[];

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "tidemark-trades-"));
    kafka = await startKafka();
    await kafka.createTopic("backlog", 5);
    await succeed(["relay", "-", "--output", kafka.url("backlog")], BACKLOG_LINES);
    const direct = await succeed(
      "run - --window tumbling:1m --format jsonl".split(" "),
      BACKLOG_LINES,
    );
    expectedRows = direct.stdout
      .trim()
      .split("\n")
      .sort()
      .map((line) => JSON.parse(line));
  });
  afterAll(async () => {
    await kafka?.stop();
    rmSync(folder, { recursive: true, force: true });
  });

  describe("plain events", () => {
    const columns = "time=meta.ts,arrival=kafka.timestamp,key=kafka.partition";
    // Partition 1 gets each of its events 3 s after partition 0 has got one of the same time.
    const sent = [0, 1].flatMap((partition) =>
      [0, 1, 2, 3, 4].map((second) => {
        const time = START + second * 1000;
        return { partition, time, timestamp: time + 10 + partition * 3000 };
      }),
    );

    beforeAll(async () => {
      await kafka.createTopic("views", 2);
      const sink = kafkaSink<(typeof sent)[number]>({
        url: kafka.url("views"),
        // Kafka's own hash sends these keys to partitions 0 and 1.
        key: ({ partition }) => ["a", "d"][partition],
        value: ({ time }) => JSON.stringify({ meta: { ts: time } }),
        timestamp: ({ timestamp }) => timestamp,
      });
      await writeAll(sink, sent);
    });

    it("replays partitions as they were written, with each as a key", async () => {
      const flags = ["--events", "--columns", columns, "--window", "tumbling:1s", "--delay", "0"];
      const url = kafka.url("views?stop=latest");
      const { stdout, stderr } = await succeed(["run", url, ...flags, "--format", "jsonl"]);
      expect(stderr).toContain("10 events, 0 duplicates, 0 ignored, 0 rejected, 4 late");
      expect(
        stdout
          .trim()
          .split("\n")
          .map((line) => JSON.parse(line)),
      ).toEqual(
        [...[0, 1, 2, 3, 4].map((second) => ["0", second]), ["1", 4]].map(([key, second]) => {
          const start = START + +second * 1000;
          return { key, start, end: start + 1000, events: 1, late: 0 };
        }),
      );
    });

    it("keeps a live topic's timestamps, and holds its clock until the backlog is read", async () => {
      const source = openTradeTopic(kafka.url("views"), { events: true, columns });
      const reading = await drive(source);
      onTestFinished(() => source.close());
      expect(source.now!()).toBeLessThan(START);
      await reading.until(() => tradesIn(reading.records).length === sent.length);
      expect(tradesIn(reading.records).map(({ arrival }) => arrival)).toEqual(
        sent.map(({ timestamp }) => timestamp).sort(),
      );
      await reading.until(() => source.now!() > START + 86_400_000);
    });
  });

  describe("relay", () => {
    it("publishes each trade as an event, keyed by its symbol", async () => {
      const records = await read("backlog");
      expect(records).toHaveLength(BACKLOG.length);
      expect(new Set(records.map(({ partition }) => partition)).size).toBeGreaterThan(1);
      expect(JSON.parse(records.find(({ key }) => key === "BTCUSDT")!.value!)).toEqual({
        ...{ symbol: "BTCUSDT", id: 1000, time: START, price: "60034.31", quantity: "0.09005" },
        ...{ side: "buy", count: 1, arrival: START, backfill: false },
      });
    });

    it("publishes plain events by key, and run their counts or typed decimals", async () => {
      const input = `key,time,price,qty\n/cart,${START},2,0.5\n`;
      const published = async (topic: string, line: string) => {
        await succeed([...line.split(" "), "--output", kafka.url(topic)], input);
        return (await read(topic)).map(({ key, value }) => `${key} ${value}`).join();
      };
      expect(await published("clicks", "relay - --events")).toBe(
        `/cart {"key":"/cart","id":null,"time":${START},"arrival":${START}}`,
      );
      expect(await published("counts", "run - --events --window 1s")).toBe(
        `/cart {"key":"/cart","start":${START},"end":${START + 1000},"events":1,"late":0}`,
      );
      const typed = "run - --assume-symbol A --window 1s --decimals decimal";
      expect(await published("typed", typed)).toContain('"vwap":2.0,"volume":0.5,');
    });

    it("replays at --speed, with only the wanted symbols and no duplicates", async () => {
      const trades = makeTrades({ count: 4, symbols: ["A", "B"], start: START, everyMs: 5000 });
      const input = [trades[0], ...trades].map((trade) => JSON.stringify(trade)).join("\n");
      const flags = ["--speed", "10", "--symbols", "A", "--output", kafka.url("paced")];
      await succeed(["relay", "-", ...flags], input);
      const records = await read("paced");
      expect(records.map(({ key }) => key)).toEqual(["A", "A"]);
      expect(records[1].timestamp - records[0].timestamp).toBeGreaterThan(500);
    });

    it("fills the gap that a kill -9 leaves, from its state file", async () => {
      const exchange = await startExchange();
      onTestFinished(() => exchange.close());
      // Over an hour, so that a fresh start would not fetch them all.
      const trades = makeTrades({ count: 400, start: Date.now() - 4_000_000, everyMs: 10_000 });
      const state = join(folder, "relay.state");
      const start = () => {
        const flags = ["--symbols", "BTCUSDT", "--state", state, "--output", kafka.url("live")];
        const relay = spawnCli(["relay", "binance", ...exchange.flags, ...flags]);
        onTestFinished(() => void relay.kill("SIGKILL"));
        return relay;
      };
      const published = (count: number) =>
        eventually(async () =>
          expect([...new Set(namesOf(await readJson("live")))]).toEqual(
            namesOf(trades.slice(0, count)),
          ),
        );
      await kafka.createTopic("live");
      const first = start();
      await exchange.subscribed("BTCUSDT");
      exchange.publish(trades.slice(0, 20));
      await published(20);
      rmSync(state, { force: true });
      await eventually(() => expect(existsSync(state)).toBe(true));
      first.kill("SIGKILL");
      await once(first, "close");

      exchange.record(trades.slice(20, 390));
      const second = start();
      await exchange.subscribed("BTCUSDT");
      exchange.publish(trades.slice(390));
      await published(400);
      second.kill("SIGINT");
      expect(await once(second, "close")).toEqual([0, null]);
      const other = await runCli([
        "relay",
        "simulator",
        "--state",
        state,
        "--output",
        kafka.url("live"),
      ]);
      expect(other.stderr).toMatch(/is for binance to kafka/);
    });

    it("leaves each market its own stream when it goes on from its state file", async () => {
      const { spot, futures, flags, close } = await startMarketPair();
      onTestFinished(close);
      const state = ["--state", join(folder, "pair.state"), "--output", kafka.url("pair")];
      await kafka.createTopic("pair");
      const trades = makeTrades({ count: 2 });
      for (const [run, trade] of trades.entries()) {
        const relay = spawnCli(["relay", "binance,binance-futures", ...flags, ...state]);
        onTestFinished(() => void relay.kill("SIGKILL"));
        let stderr = "";
        relay.stderr!.on("data", (text) => (stderr += text));
        for (const exchange of [spot, futures]) await exchange.subscribed("BTCUSDT");
        for (const exchange of [spot, futures]) exchange.publish([trade]);
        await eventually(async () => expect(await read("pair")).toHaveLength(2 * (run + 1)));
        relay.kill("SIGINT");
        await once(relay, "close");
        expect(stderr).not.toContain("stream");
        await eventually(() => expect(spot.sessions.size + futures.sessions.size).toBe(0));
      }
      expect(namesOf(await readJson("pair")).join()).toBe(
        "BTCUSDT 1000,BTCUSDT 1001,BTCUSDT.P 1000,BTCUSDT.P 1001",
      );
    });

    it("marks made-up trades, so that a reader labels them", async () => {
      await kafka.createTopic("made-up");
      const relay = spawnCli([
        "relay",
        "simulator",
        "--rate",
        "1",
        "--output",
        kafka.url("made-up"),
      ]);
      onTestFinished(() => void relay.kill("SIGKILL"));
      const source = openTradeTopic(kafka.url("made-up?stop=1"), {});
      expect(tradesIn(await readToEnd(source))).toHaveLength(1);
      expect(source.status().simulated).toBe(true);
    });
  });

  describe("as a source", () => {
    it("makes nothing late in a backlog of several partitions, and commits how far it read", async () => {
      const url = kafka.url("backlog?stop=latest&group=desk");
      const flags = ["--window", "tumbling:1m", "--delay", "0", "--output", kafka.url("rows")];
      const { stderr } = await succeed(["run", url, ...flags]);
      expect(stderr).toMatch(/^24000 events, 0 duplicates, 0 ignored, 0 rejected, 0 late/m);
      const rows = (await read("rows")).map(({ value }) => value!).sort();
      expect(rows.map((row) => JSON.parse(row))).toEqual(expectedRows);
      expect(await readToEnd(kafkaSource({ url, start: "committed" }))).toEqual([]);
    });

    it("commits nothing when it is stopped with windows still open", async () => {
      const url = kafka.url("backlog?start=earliest&group=stopped");
      const child = spawnCli(["run", url, "--window", "tumbling:1m", "--format", "jsonl"]);
      await once(child.stdout!, "data");
      child.stdout!.resume();
      child.kill("SIGINT");
      expect(await once(child, "close")).toEqual([0, null]);
      const again = kafkaSource({
        url: kafka.url("backlog?group=stopped&stop=latest"),
        start: { committedOr: "earliest" },
      });
      expect(await readToEnd(again)).toHaveLength(BACKLOG.length);
    });

    it("goes on from a snapshot, in order of time, while empty partitions hold nothing up", async () => {
      const trades = [];
      let splits: ReturnType<ReturnType<typeof openTradeTopic>["snapshotState"]> = [];
      for (const goal of [1, BACKLOG.length]) {
        const reading = await drive(openTradeTopic(kafka.url("backlog"), {}), splits);
        const count = () =>
          reading.records.reduce((sum, one) => sum + ("batch" in one ? one.batch.length : 0), 0);
        await reading.until(() => trades.length + count() >= goal);
        splits = JSON.parse(JSON.stringify(reading.reader.snapshotState()));
        await reading.reader.close();
        expect(count()).toBeGreaterThan(0);
        trades.push(...tradesIn(reading.records));
      }
      expect(trades.map(({ time }) => time)).toEqual(BACKLOG.map(({ time }) => time));
      expect(namesOf(trades)).toEqual(namesOf(BACKLOG));
    });

    it("feeds the dashboard's server, which goes on from its offsets after a restart", async () => {
      const trades = makeTrades({ count: 30 });
      const server = serverOn(kafka.url("served"));
      for (const [before, events] of [
        [0, 20],
        [20, 30],
      ]) {
        await write("served", trades.slice(before, events));
        const { health, stop } = await server.start();
        await eventually(async () => expect((await health()).events).toBe(events));
        expect(await health()).toMatchObject({ source: { kind: "kafka" }, duplicates: 0 });
        expect(await stop()).toBe(0);
      }
    });

    it("marks the windows of records that were deleted unread, and no others", async () => {
      const trades = makeTrades({ count: 10, start: START + 30_000, everyMs: 60_000 });
      const options = { source: kafka.url("trimmed"), dataFolder: tempFolder() };
      const marksAt = async (events: number) => {
        const engine = await startEngine(options);
        await hasEvents(engine, events);
        const rows = await (await engine.read("candles")).results(ALL);
        await engine.close();
        return rows.filter((row) => row.incomplete).map((row) => (row.start - START) / 60_000);
      };
      await write("trimmed", trades.slice(0, 4));
      expect(await marksAt(4), "the first trade's window").toEqual([0]);
      await write("trimmed", trades.slice(4));
      await deleteBefore("trimmed", 7n);
      expect(await marksAt(7)).toEqual([0, 3, 7]);
      expect(await marksAt(7), "after another restart").toEqual([0, 3, 7]);
      const url = kafka.url("trimmed?start=1&stop=latest");
      const { stderr } = await succeed(["run", url, "--window", "tumbling:1m"]);
      expect(stderr).toContain("windows up to 2023-11-14T22:21:30.000Z are incomplete");
    });

    it("keeps its position before a loss until it has told of it, even if no record is left", async () => {
      await write("emptied", makeTrades({ count: 3, start: START }));
      await deleteBefore("emptied", 3n);
      const split = { topic: "emptied", partition: 0, offset: 1, time: START };
      const reading = await drive(openTradeTopic(kafka.url("emptied"), {}), [split]);
      onTestFinished(() => reading.reader.close());
      const before = Date.now() - 60_000;
      await reading.until(() => reading.reader.snapshotState()[0].offset === 3);
      expect(reading.records.at(-1)).toEqual({
        ...{ kind: "outage", from: START },
        to: expect.toSatisfy((to) => to > before),
      });
    });

    it("rejects by offset what is no trade or, when live, from the future", async () => {
      const [a, b, c, d] = makeTrades({ count: 4 });
      await write("mixed", [[a, b], "{nonsense", { ...c, time: c.time + 3_600_000 }, d]);
      const reading = await drive(openTradeTopic(kafka.url("mixed"), {}));
      await reading.until(() => tradesIn(reading.records).length > 0);
      await reading.reader.close();
      expect(namesOf(tradesIn(reading.records))).toEqual(namesOf([a, b, d]));
      expect(reading.records.filter(({ kind }) => kind === "rejected")).toMatchObject([
        { place: "mixed partition 0 offset 1" },
        { place: "mixed partition 0 offset 2", cause: expect.stringMatching(/from the future/) },
      ]);
      const recorded = await readToEnd(openTradeTopic(kafka.url("mixed?stop=latest"), {}));
      expect(tradesIn(recorded)).toHaveLength(4);
    });
  });

  describe.skipIf(!hasMariaDb)("into MySQL", () => {
    let db: MariaDbService;
    beforeAll(async () => {
      db = await startMariaDb();
    });
    afterAll(() => db?.stop());

    it("the example stores the command's candles from that backlog", async () => {
      const args = [kafka.url("backlog?stop=latest"), db.url("candles"), join(folder, "example")];
      expect(await runScript("examples/kafka-to-mysql.ts", ...args)).toMatchObject({ status: 0 });
      const rows = await db.query("SELECT * FROM candles ORDER BY symbol, start");
      const trimmed = (decimal: unknown) => String(decimal).replace(/\.?0+$/, "");
      expect(
        rows.map((row) => [
          Date.parse(`${row.start}Z`),
          trimmed(row.vwap),
          trimmed(row.volume),
          row.trades,
        ]),
      ).toEqual(expectedRows.map((row) => [row.start, row.vwap, row.volume, row.trades]));
    });

    it("a job that is killed twice leaves the table that an unbroken one does", async () => {
      // A trade that is held back leaves two sessions, which it joins when it comes.
      const inOrder = makeTrades({ count: 9000, symbols: ["A", "B"], start: START, everyMs: 50 });
      const spaced = inOrder.filter(({ id }) => id % 11 !== 0);
      const trades = holdBack(spaced, (_, index) => (index % 7 === 0 ? 20_000 : 0));
      const url = (group: string) => kafka.url(`sessions?stop=${trades.length}&group=${group}`);
      const job = (name: string, dieAt = -1) =>
        runScript(
          "engine/connectors/mysql/testing/session-job.ts",
          ...[url(name), db.url(name), join(folder, name), `${dieAt}`],
        );
      const committed = (offset: number) =>
        eventually(async () => {
          const options = { start: "committed", stop: "latest" } as const;
          const reading = await drive(kafkaSource({ url: url("broken"), ...options }));
          await reading.toEnd();
          expect(reading.reader.snapshotState()[0].stop).toBe(offset);
          expect(reading.records).toEqual([]);
        });

      let written = 0;
      const writeUpTo = (count: number) =>
        write("sessions", trades.slice(written, (written = count)));
      for (const [checkpointAt, dieAt] of [
        [1000, 3900],
        [5000, 7900],
      ]) {
        await writeUpTo(checkpointAt);
        const doomed = job("broken", dieAt);
        await committed(checkpointAt);
        await writeUpTo(dieAt + 1);
        expect(await doomed).toMatchObject({ signal: "SIGKILL" });
      }
      await writeUpTo(trades.length);
      const last = await job("broken");
      expect(last).toMatchObject({ status: 0 });
      expect(Number(last.stdout), "it went on from a checkpoint").toBeGreaterThanOrEqual(5000);

      expect(await job("unbroken")).toMatchObject({ status: 0 });
      const rowsOf = (table: string) => db.query(`SELECT * FROM ${table} ORDER BY 1, 2, 3`);
      const rows = await rowsOf("broken");
      expect(rows).toEqual(await rowsOf("unbroken"));
      const counted = rows.reduce((sum, row) => sum + Number(row.trades), 0);
      expect(counted, "no absorbed session is left").toBe(trades.length);
    });
  });
});
