import { once } from "node:events";
import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { runCli, spawnCli } from "../../testing/cli";
import { eventually } from "../../testing/eventually";
import { startFlinkCluster } from "../../testing/flink/cluster";
import { runRows } from "../../testing/flink/command";
import { writeDumps } from "../../testing/flink/dumps";
import { hasJava } from "../../testing/flink/java";
import { readToEnd, writeAll } from "../../testing/services/drive";
import { startKafka } from "../../testing/services/kafka";
import { hasPublicData, publicPath } from "../../testing/public-data";
import { kafkaSink } from "../connectors/kafka/kafka-sink";
import { kafkaSource } from "../connectors/kafka/kafka-source";
import { parseDefinition } from "../queries/definition";
import { runOnFlink } from "./run-on-flink";

const HOURLY = ["--window", "tumbling:1h"];

describe.skipIf(!hasJava)("run --flink-url", () => {
  const folder = mkdtempSync(join(tmpdir(), "tidemark-flink-test-"));
  let flink, kafka, onCluster;

  beforeAll(async () => {
    await Promise.all([
      startFlinkCluster({ taskManagers: 1, slots: 2 }).then((started) => (flink = started)),
      startKafka().then((started) => (kafka = started)),
    ]);
    onCluster = ["--flink-url", flink.url, "--parallelism", "2"];
  });
  afterAll(async () => {
    await Promise.all([flink?.stop(), kafka?.stop()]);
    rmSync(folder, { recursive: true });
  });

  const run = (...args) => runCli(["run", ...args, ...onCluster]);
  const stateOf = async (stderr) =>
    (await flink.get(`/jobs/${/Flink job (\w{32})/.exec(stderr)[1]}`)).state;
  async function expectEmbeddedAnswer(...args) {
    const [expected, answer] = await Promise.all([runRows(args), runRows([...args, ...onCluster])]);
    expect(expected.rows.length).toBeGreaterThan(0);
    expect(answer).toEqual(expected);
    return expected;
  }

  it.skipIf(!hasPublicData)("reads Binance's own dumps, zipped or not, side by side", async () => {
    await expectEmbeddedAnswer(publicPath("data/dumps"), ...HOURLY);
  });

  it("makes nothing late by reading many symbols' days one after another", async () => {
    const [first] = writeDumps(join(folder, "many"));
    writeFileSync(`${first}.gz`, gzipSync(readFileSync(first)));
    const { summary } = await expectEmbeddedAnswer(
      ...[join(folder, "many"), ...HOURLY, "--delay", "0"],
      ...["--symbols", "COIN0USDT,COIN1USDT,COIN2USDT,COIN3USDT"],
    );
    expect(summary).toBe("24000 events, 2000 duplicates, 0 ignored, 0 rejected, 0 late, 0 dropped");
  });

  it("keeps a symbol's days in order for bars", async () => {
    writeDumps(join(folder, "days"), { symbols: 1, days: 5 });
    await expectEmbeddedAnswer(join(folder, "days"), "--window", "count:700");
  });

  it("names each rejected row, and with --strict fails on the first", async () => {
    const [dump] = writeDumps(join(folder, "faulty"), { symbols: 1, days: 1, rows: 10 });
    const row = (price, quantity) => `99,${price},${quantity},1,1735689600000,True,True\n`;
    appendFileSync(dump, `${row("abc", 1)}${row(1, 0)}${"9".repeat(3 << 20)}\n${row(1, 1)}`);
    const lenient = await run(dump, ...HOURLY);
    expect(lenient.stderr).toContain('01.csv line 11: price "abc" is not a number');
    expect(lenient.stderr).toContain("01.csv line 13: it is longer than the limit of 1 MiB");
    expect(lenient.stderr).toContain("11 events, 0 duplicates, 1 ignored, 2 rejected");

    const strict = await run(dump, ...HOURLY, "--strict");
    expect(strict).toMatchObject({ status: 1, stdout: "" });
    expect(strict.stderr).toMatch(/The Flink job failed\. Rejected .* line 11: price "abc"/);
  });

  it("reports the job's own error", async () => {
    const [dump] = writeDumps(join(folder, "cut"), { symbols: 1, days: 1 });
    writeFileSync(`${dump}.gz`, gzipSync(readFileSync(dump)).subarray(0, 9000));
    const fails = async (message, ...args) => {
      const { status, stderr } = await run(...args, ...HOURLY);
      expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(message) });
    };
    await Promise.all([
      fails(/can't read .*csv\.gz: Unexpected end/, `${dump}.gz`),
      fails(/can't find .*absent\. Each of its machines/, join(folder, "absent")),
      fails(/HADOOP_CLASSPATH/, "hdfs://127.0.0.1:9/dumps"),
      fails(/has no topic absent/, kafka.url("absent")),
    ]);
  });

  it("refuses slowest on several partitions, and submits nothing", async () => {
    await kafka.createTopic("wide", 2);
    const { jobs } = await flink.get("/jobs");
    const slowest = ["--watermark", "slowest", "--delay", "0"];
    const { status, stderr } = await run(kafka.url("wide?retry=1m"), ...HOURLY, ...slowest);
    expect(stderr).toContain("can't run watermark slowest on the 2 partitions of wide");
    expect([status, (await flink.get("/jobs")).jobs.length]).toEqual([2, jobs.length]);
  });

  it("reads Binance's messages from several partitions, over TLS with a login", async () => {
    await kafka.createTopic("raw", 3);
    const messages = Array.from({ length: 3000 }, (_, id) => {
      const [s, T] = [`COIN${id % 7}USDT`, 1_700_000_000_000 + 50 * id];
      const data = {
        e: "aggTrade",
        E: T,
        s,
        a: id,
        p: `${id}.5`,
        q: "0.1",
        f: 1,
        l: 3,
        T,
        m: true,
      };
      return id % 500 ? { stream: "any", data } : { e: "kline", s };
    });
    const key = (message) => (message.data ?? message).s;
    await writeAll(kafkaSink({ url: kafka.url("raw"), key }), messages);
    const { address, username, password, certFile } = kafka.secure;
    const login = `${username}:${encodeURIComponent(password)}`;
    const url = `kafka://${login}@${address}/raw?sasl=scram-sha-512&ca=${certFile}&stop=latest`;

    const { summary } = await expectEmbeddedAnswer(
      url,
      "--window",
      "session:400ms",
      "--delay",
      "inf",
    );
    expect(summary).toMatch(/^2994 events, 0 duplicates, 6 ignored/);
  });

  describe("on a topic without an end", () => {
    const trade = (time) => ({ symbol: "BTCUSDT", time, price: "1", quantity: "1" });
    const flags = ["--window", "tumbling:1s", "--delay", "0"];

    beforeAll(async () => {
      await kafka.createTopic("live");
      const trades = [trade(1.7e12), trade(4e12), trade(1.7e12 + 5), trade(1.7e12 + 1000)];
      const headers = () => ({ "tidemark-simulated": "true" });
      await writeAll(kafkaSink({ url: kafka.url("live"), headers }), trades);
    });

    it("prints rows as they close, and cancels the job on Ctrl-C", async () => {
      const child = spawnCli(["run", kafka.url("live"), ...flags, ...onCluster]);
      let [stdout, stderr] = ["", ""];
      child.stdout.on("data", (text) => (stdout += text));
      child.stderr.on("data", (text) => (stderr += text));
      await eventually(() => expect(stdout, stderr).toMatch(/^BTCUSDT,.*,2,0$/m));
      child.kill("SIGINT");

      expect(await once(child, "close")).toEqual([0, null]);
      expect(await stateOf(stderr)).toBe("CANCELED");
      expect(stderr).toMatch(/live partition 0 offset 1: .* --max-ahead/);
      expect(stderr).toMatch(/3 events, .* 1 rejected, .*\(simulated data\)/);
    });

    it("shows the cluster's count of events as its progress", async () => {
      const [stop, counts] = [new AbortController(), [] as number[]];
      const ending = runOnFlink({
        ...{ sources: [kafka.url("live")], sourceOptions: {}, flinkUrl: flink.url },
        ...{ emit: "final", output: join(folder, "progress/"), signal: stop.signal },
        settings: parseDefinition({ window: "tumbling:1s", watermark: "slowest" }),
        messages: { say() {}, warn() {}, clearBar() {}, showBar: (events) => counts.push(events) },
      });
      await Promise.race([ending, eventually(() => expect(counts).toContain(3))]);
      stop.abort();
      expect([await ending, counts.at(-1)]).toEqual(["done", 3]);
    });

    it("leaves the job running with --detach, and labels made-up rows", async () => {
      const output = ["--output", kafka.url("rows"), "--detach"];
      const { status, stderr } = await run(kafka.url("live"), ...flags, ...output);
      expect(status, stderr).toBe(0);
      const { headers } = await eventually(async () => {
        const records = await readToEnd(kafkaSource({ url: kafka.url("rows"), stop: "latest" }));
        expect(records).toHaveLength(1);
        return records[0];
      });
      expect(String(headers["tidemark-simulated"])).toBe("true");
      expect(await stateOf(stderr)).toBe("RUNNING");
      expect((await flink.get("/jars")).files).toEqual([]);
    });
  });
});
