import { once } from "node:events";
import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, afterEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { freePorts } from "../../testing/services/process";
import { SinkWriter } from "../io/sink-writer";
import { parseDefinition } from "../queries/definition";
import { causeIn } from "./job-error";
import { planJob } from "./plan-job";
import { FlinkRest } from "./rest";
import { runOnFlink } from "./run-on-flink";
import { StagedRows } from "./staged-rows";

const folder = mkdtempSync(join(tmpdir(), "tidemark-flink-unit-"));
afterAll(() => rmSync(folder, { recursive: true }));
afterEach(() => vi.unstubAllEnvs());

function file(name, text) {
  mkdirSync(join(folder, name, ".."), { recursive: true });
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const ROW = "1,100.0,2.0,200.0,1700000000000,True,True\n";
const dump = file("dumps/BTCUSDT-trades-2023-11-14.csv", ROW);
const other = file("other/ETHUSDT-trades-2023-11-14.csv", ROW);
const CLUSTER = "http://127.0.0.1:9";

const job = ({ definition = {}, ...rest } = {}) => ({
  sources: [dump],
  sourceOptions: {},
  settings: parseDefinition({ window: "tumbling:1m", ...definition }),
  emit: "final",
  output: join(folder, "out/"),
  messages: { say: vi.fn(), warn: vi.fn(), showBar() {}, clearBar() {} },
  ...rest,
});

it.each([
  ["download-first", 86_400_000, {}],
  ["decode-first", 86_400_001, {}],
  ["decode-first", 86_400_000, { watermark: "slowest" }],
])("plans %s for a market from %d with %j", async (kind, from, definition) => {
  const { input } = await planJob(
    job({ sources: ["binance"], sourceOptions: { from }, definition }),
  );
  expect(input.kind).toBe(kind);
});

it.each([{ where: ["price=100.0"] }, { assumeZone: "Asia/Tokyo" }])(
  "has the command read a local dump, to apply %j",
  async (sourceOptions) => {
    expect((await planJob(job({ sourceOptions }))).input.kind).toBe("decode-first");
  },
);

it("leaves duplicates to the job only where the command has not read the input", async () => {
  const keepsAll = async (source: string) =>
    (await planJob(job({ sources: [source] }))).query.keepDuplicates;
  expect([await keepsAll(dump), await keepsAll(file("own.jsonl", "{}"))]).toEqual([false, true]);
});

describe("what Flink can't do", () => {
  const detached = { detach: true, flinkUrl: CLUSTER };
  it.each([
    ["watermark", /watermark symbol/, { definition: { watermark: "symbol" } }],
    ["time", /time processing/, { definition: { time: "processing" } }],
    [
      "watermark",
      /slowest on several/,
      { sources: [dump, other], definition: { watermark: "slowest" } },
    ],
    ["time", /ingestion on several/, { sources: [dump, other], definition: { time: "ingestion" } }],
    ...(
      [
        [/several dumps/, "hdfs://127.0.0.1:9/a.csv", "hdfs://127.0.0.1:9/b.csv"],
        [/a folder that it lists/, "hdfs://127.0.0.1:9/dumps"],
        [/a folder that it lists/, "webhdfs://127.0.0.1:9/dumps/"],
        [/a folder that it lists/, join(folder, "only-on-the-cluster")],
        [/several topics/, "kafka://127.0.0.1:9/a,b"],
        [/a pattern of topics/, "kafka://127.0.0.1:9/a*"],
      ] as const
    ).flatMap(([message, ...sources]) => [
      ["watermark", message, { sources, flinkUrl: CLUSTER, definition: { watermark: "slowest" } }],
      ["time", message, { sources, flinkUrl: CLUSTER, definition: { time: "ingestion" } }],
    ]),
    ["quiet", /quiet 2s/, { definition: { quiet: "2s" } }],
    ["delay", /delay auto:99\.9.*fixed delay/, { definition: { delay: "auto:99.9" } }],
    ["with", /--with firedAt/, { with: ["firedAt"] }],
    ["with", /--with firedAt/, { with: ["firedAt"], definition: { window: "count:5" } }],
    ["from", /--from or --to/, { sources: ["hdfs://127.0.0.1:9/a.csv"], sourceOptions: { to: 1 } }],
    ["detach", /market's whole days/, { ...detached, sourceOptions: { to: 1 } }],
    ["disorder", /disorder/, { definition: { disorder: "5%/3s" } }],
    ["source", /source binance.*tidemark relay/, { sources: ["binance"] }],
    ["source", /source tcp/, { sources: ["tcp://127.0.0.1:9"] }],
    ["source", /together/, { sources: [dump, "kafka://127.0.0.1:9/a"] }],
    [
      "columns",
      /--columns/,
      { sources: ["kafka://127.0.0.1:9/a"], sourceOptions: { columns: "" } },
    ],
    ["where", /--where/, { sources: ["kafka://127.0.0.1:9/a"], sourceOptions: { where: ["a=b"] } }],
    [
      "assume-zone",
      /--assume-zone/,
      { sources: ["hdfs://127.0.0.1:9/a.csv"], sourceOptions: { assumeZone: "UTC" } },
    ],
    ["events", /--events/, { sourceOptions: { events: true } }],
    ["decimals", /--decimals float/, { decimals: "float" }],
    ["decimals", /--decimals decimal/, { decimals: "decimal", output: "kafka://127.0.0.1:9/a" }],
    ["detach", /needs --flink-url/, { detach: true }],
    ["detach", /standard output/, { ...detached, output: undefined }],
    ["detach", /late\.csv/, { ...detached, late: "late.csv" }],
    ["detach", /only Binance dumps/, { ...detached, sources: [file("trades.jsonl", "{}")] }],
    ["output", /several topics/, { output: "kafka://127.0.0.1:9/a,b" }],
    ["format", /tables to a folder/, { format: "table" }],
    ["parallelism", /1 to 64/, { parallelism: 65 }],
    ["flink-set", /KEY=VALUE/, { flinkSet: ["rocksdb"] }],
    ["flink-url", /http:\/\/localhost:8081/, { flinkUrl: "localhost:8081" }],
  ])("is refused as wrong usage of %s: %s", async (field, message, change) => {
    await expect(runOnFlink(job(change))).rejects.toMatchObject({
      code: "usage",
      field,
      message: expect.stringMatching(message),
    });
  });

  it("does not include a watermark that nothing heeds", async () => {
    for (const definition of [
      { delay: "inf", quiet: "inf" },
      { window: "count:5", time: "processing" },
      { window: "count:5", delay: "auto:99", quiet: "2s" },
    ]) {
      const plan = await planJob(job({ definition: { watermark: "symbol", ...definition } }));
      expect(plan.query).toMatchObject({ slowestIdleMs: null, byArrival: false });
    }
  });

  it("does not include slowest on one file, wherever it is", async () => {
    for (const source of [join(folder, "other"), "hdfs://127.0.0.1:9/A-trades-2024-01.zip"]) {
      const plan = await planJob(job({ sources: [source], definition: { watermark: "slowest" } }));
      expect(plan.input.kind).toBe("dumps");
    }
  });

  it("is left to a cluster, with a warning, if only that can reach the brokers", async () => {
    const sources = ["kafka://127.0.0.1:9/a?retry=0"];
    const embedded = job({ sources, definition: { time: "ingestion" } });
    await expect(planJob(embedded)).rejects.toThrow("Kafka at 127.0.0.1:9");
    await planJob({ ...embedded, flinkUrl: CLUSTER });
    expect(embedded.messages.warn).toHaveBeenCalledWith(
      expect.stringMatching(/several partitions/),
    );
  });

  it("is told apart from what is only slow, which gets a warning", async () => {
    const overlapping = job({ definition: { window: "sliding:1d/1s" } });
    await planJob(overlapping);
    expect(overlapping.messages.warn).toHaveBeenCalledWith(expect.stringContaining("86400 times"));
  });
});

describe("who reads the source", () => {
  const kindOf = async (change) => (await planJob(job(change))).input.kind;

  it("is Flink for dumps, also in a folder with their checksums", async () => {
    file("dumps/BTCUSDT-trades-2023-11-14.csv.CHECKSUM", "");
    expect(await kindOf({ sources: [join(folder, "dumps")] })).toBe("dumps");
  });

  it("is Flink for a path that only the cluster has", async () => {
    expect(await kindOf({ sources: [join(folder, "absent")], flinkUrl: CLUSTER })).toBe("dumps");
  });

  it("is the command for anything that a dump's reader would get wrong", async () => {
    const resaved = file("other/BTCUSDT-trades-2023-11-14.csv", ROW.replaceAll(",", ";"));
    expect(await kindOf({ sources: [resaved] })).toBe("decode-first");
    expect(await kindOf({ sources: [dump, file("renamed.csv", ROW)] })).toBe("decode-first");
    expect(await kindOf({ sourceOptions: { timeUnit: "us" } })).toBe("decode-first");
  });
});

describe.skipIf(process.platform === "win32")("a machine that lacks something", () => {
  function install(name, script) {
    chmodSync(file(`jdk/bin/${name}`, `#!/bin/sh\n${script}\n`), 0o755);
    vi.stubEnv("JAVA_HOME", "");
    vi.stubEnv("PATH", join(folder, "jdk/bin"));
    vi.stubEnv("XDG_CACHE_HOME", join(folder, "cache"));
  }
  const java = (version) => install("java", `echo 'openjdk version "${version}"' >&2`);

  it("is told to install Java", async () => {
    vi.stubEnv("JAVA_HOME", "");
    vi.stubEnv("PATH", folder);
    await expect(runOnFlink(job())).rejects.toThrow(/no java on the PATH\. Install a JDK/);
  });

  it("is told that its Java is too old", async () => {
    java("1.8.0_402");
    await expect(runOnFlink(job())).rejects.toThrow(/Java 17 or later, and this is Java 8\./);
  });

  it.runIf(process.platform === "linux")("is told to install Maven, or why it fails", async () => {
    java("17.0.9");
    await expect(runOnFlink(job())).rejects.toThrow(/no mvn on the PATH\. Install it/);
    install("mvn", "echo '[ERROR] Could not transfer artifact a:b'; exit 1");
    await expect(runOnFlink(job())).rejects.toThrow(/settings\.xml\.\n.*transfer artifact a:b/);
  });
});

describe("a cluster that can't take the job", () => {
  async function serving(replies, status = 200) {
    const server = createServer((request, response) => {
      response.writeHead(status).end(JSON.stringify(replies[request.url]) ?? "<html>");
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    onTestFinished(() => void server.close());
    return job({ flinkUrl: `http://127.0.0.1:${server.address().port}/` });
  }

  it("is named, without its password, when it can't be reached", async () => {
    const [port] = await freePorts(1);
    await expect(
      runOnFlink(job({ flinkUrl: `http://me:secret@127.0.0.1:${port}` })),
    ).rejects.toThrow(`Flink at http://127.0.0.1:${port} can't be reached (connect ECONNREFUSED`);
  });

  it.each(["1.20.1", "2.1.0", "2.20.0"])("is refused for running Flink %s", async (version) => {
    const cluster = await serving({ "/overview": { "flink-version": version } });
    await expect(runOnFlink(cluster)).rejects.toThrow(`Flink ${version}, and the job needs 2.2.`);
  });

  it("is refused for taking no jars", async () => {
    const cluster = await serving({
      "/overview": { "flink-version": "2.2.0" },
      "/config": { features: { "web-submit": false } },
    });
    await expect(runOnFlink(cluster)).rejects.toThrow(/web\.submit\.enable: true/);
  });

  it("is sent a password with a bare %, and given up on when it stays silent", async () => {
    const server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    vi.useFakeTimers({ toFake: ["setTimeout"] });
    onTestFinished(() => (vi.useRealTimers(), server.close().closeAllConnections()));
    const checked = new FlinkRest(`http://me:100%@127.0.0.1:${server.address().port}`).check();
    const [request] = await once(server, "request");
    expect(request.headers.authorization).toBe(`Basic ${btoa("me:100%")}`);
    vi.advanceTimersByTime(30_000);
    await expect(checked).rejects.toThrow("can't be reached (no answer in time)");
  });

  it("may be another server altogether, or want a login", async () => {
    await expect(runOnFlink(await serving({}))).rejects.toThrow(/not as Flink does/);
    await expect(runOnFlink(await serving({}, 401))).rejects.toThrow(/refused the login/);
  });
});

describe("a Java stack trace", () => {
  it("comes down to its root cause, and what to do about it", () => {
    const trace = [
      "org.apache.flink.runtime.JobException: Recovery is suppressed",
      "\tat org.apache.flink.Some.method(Some.java:1)",
      "Caused by: org.apache.flink.NoResourceAvailableException: Could not acquire resources.",
    ].join("\n");
    expect(causeIn(trace)).toMatch(/^NoResourceAvailableException: Could not .*\. Check that/);
  });
});

describe("rows that pass through a folder", () => {
  it("wait for the part before theirs, and leave an unfinished part alone", async () => {
    const rows = [];
    const sink = await SinkWriter.open({ write: (row) => void rows.push(row) });
    const staged = new StagedRows(join(folder, "parts"), sink);
    const pass = () => staged.pass(false, () => {});
    file("parts/.part-a-2.jsonl.inprogress", "2\n");
    file("parts/part-a-1.jsonl", "1\n");
    await pass();
    expect(rows).toEqual([]);
    file("parts/part-a-0.jsonl", "0\n");
    await pass().then(pass);
    expect(rows).toEqual([0, 1]);
  });
});
