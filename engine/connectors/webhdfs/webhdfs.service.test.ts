import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { runCli } from "../../../testing/cli";
import { eventually } from "../../../testing/eventually";
import { drive, failureOf, openSink, readToEnd, writeAll } from "../../../testing/services/drive";
import { hasJava, type HdfsService, startHdfs } from "../../../testing/services/hdfs";
import { freePorts } from "../../../testing/services/process";
import { serverOn } from "../../../testing/services/serve";
import { openRowWriter } from "../open-sink";
import { hdfsSink } from "./hdfs-sink";
import { hdfsSource } from "./hdfs-source";

let hdfs: HdfsService;

const numbered = (count: number, width = 1) =>
  Array.from({ length: count }, (_, at) => `币${at}`.padEnd(width, "."));

describe.skipIf(!hasJava)("WebHDFS", () => {
  beforeAll(async () => {
    hdfs = await startHdfs();
  });
  afterAll(() => hdfs?.stop());

  it("reads the lines of a folder, but not its hidden files", async () => {
    await hdfs.write("/in put/a@é.txt", "one\r\ntwo");
    await hdfs.write("/in put/b/c.gz", gzipSync("three\n"));
    await hdfs.write("/in put/empty", "");
    await hdfs.write("/in put/_SUCCESS", "hidden");
    expect(await readToEnd(hdfsSource(hdfs.url("/in put")))).toEqual(["one", "two", "three"]);
    expect(await readToEnd(hdfsSource(hdfs.url("/in put/a@é.txt")))).toEqual(["one", "two"]);
  });

  it.each(["txt", "gz"])("goes on from a checkpoint inside a .%s file", async (ending) => {
    const lines = numbered(50_000);
    const text = lines.join("\n");
    await hdfs.write(`/${ending}/a`, "first");
    await hdfs.write(`/${ending}/b.${ending}`, ending === "gz" ? gzipSync(text) : text);
    const source = hdfsSource(hdfs.url(`/${ending}`));
    const first = await drive(source);
    await first.until(() => first.records.length > 1);
    const splits = first.reader.snapshotState();
    await first.reader.close();
    expect(first.records.length).toBeLessThan(lines.length);
    expect(first.records.concat(await readToEnd(source, splits))).toEqual(["first", ...lines]);
  });

  it("names a .gz file that is cut short", async () => {
    await hdfs.write("/cut/a.gz", gzipSync("one\ntwo\n").subarray(0, 15));
    expect(await failureOf(readToEnd(hdfsSource(hdfs.url("/cut"))))).toMatch(
      "/cut/a.gz is cut short",
    );
  });

  it("writes parts, and adds to those of an earlier job", async () => {
    const url = hdfs.url("/parts");
    await writeAll(hdfsSink(url, { partBytes: 4, extension: ".txt" }), ["abc", "d", { e: 1 }]);
    await writeAll(hdfsSink(url, { format: (n: number) => `${n + 1}` }), [1]);
    const names = ["part-00000000.txt", "part-00000001.txt", "part-00000002"];
    expect(await hdfs.list("/parts")).toEqual(names);
    expect(await readToEnd(hdfsSource(url))).toEqual(["abc", "d", '{"e":1}', "2"]);
  });

  it("shows each record once after a crash between a checkpoint's two steps", async () => {
    const url = hdfs.url("/once");
    const crashed = hdfsSink<string>(url, { partBytes: 1 });
    const first = await openSink(crashed, { checkpointing: true });
    await first.write(["a", "b"]);
    const restored = await crashed.snapshotState!();
    await first.write(["c", "never checkpointed"]);
    expect(await readToEnd(hdfsSource(url))).toEqual([]);

    const sink = hdfsSink<string>(url);
    await (await openSink(sink, { checkpointing: true, restored })).write(["c", "d"]);
    await sink.notifyCheckpointComplete!(await sink.snapshotState!());
    expect(await readToEnd(hdfsSource(url))).toEqual(["a", "b", "c", "d"]);
    expect(await hdfs.list("/once")).toHaveLength(3);
    const stale = openSink(hdfsSink(url), { checkpointing: true, restored });
    expect(await failureOf(stale)).toMatch(/newer than the checkpoint/);
  });

  it("gives the command the rows that local input would, and takes its output", async () => {
    const row = (id: number) => `${id},1.5,2,3,${1_700_000_000_000 + id * 40},True,True\n`;
    const rows = Array.from({ length: 20_000 }, (_, id) => row(id));
    await hdfs.write("/dumps/ETHUSDT-trades-2023-11-14.csv", rows.slice(0, 9000).join(""));
    await hdfs.write(
      "/dumps/ETHUSDT-trades-2023-11-15.csv.gz",
      gzipSync(rows.slice(9000).join("")),
    );
    await hdfs.write("/out/candles.csv", "old");
    const window = ["--window", "tumbling:100ms", "--decimals", "decimal"];
    const output = ["--output", hdfs.url("/out/candles.csv")];
    const remote = await runCli(["run", hdfs.url("/dumps"), ...window, ...output]);
    expect(remote.stderr).toMatch(/^20000 events/m);
    const local = await runCli(["run", "-", ...window, "--assume-symbol", "ETHUSDT"], {
      input: rows.join(""),
    });
    expect(await hdfs.read("/out/candles.csv")).toBe(local.stdout);
    expect(await hdfs.list("/out")).toEqual(["candles.csv"]);
  });

  it("feeds the dashboard's server", async () => {
    await hdfs.write(
      "/served/ETHUSDT-trades-2023-11-14.csv",
      "1,1.5,2,3,1700000000000,True,True\n",
    );
    const { health } = await serverOn(hdfs.url("/served")).start();
    const expected = { source: { kind: "webhdfs" }, events: 1 };
    await eventually(async () => expect(await health()).toMatchObject(expected));
  });

  it("leaves the old file as it was when the command gives up", async () => {
    await hdfs.write("/kept/rows.csv", "old");
    const sink = await openRowWriter(hdfs.url("/kept/rows.csv"), { columns: ["delay"] });
    await sink.write([{ target: "99", delay: 1, late: 0 }]);
    await sink.abort();
    expect(await readToEnd(hdfsSource(hdfs.url("/kept")))).toEqual(["old"]);
    expect(await failureOf(openRowWriter(hdfs.url("/kept"), { columns: [] }))).toMatch(/a folder/);
  });

  it("says what is wrong: no such path, no permission, the wrong port, no server", async () => {
    const reading = (url: string) => failureOf(readToEnd(hdfsSource(url)));
    expect(await reading(hdfs.url("/typo"))).toBe(`HDFS at ${hdfs.address} has no /typo.`);
    const guest = writeAll(hdfsSink(hdfs.url("/private?user=guest")), ["a"]);
    expect(await failureOf(guest)).toMatch(/Permission denied: user=guest(?!.*Gave up)/);
    expect(await reading(`web${hdfs.rpcUrl("/")}`)).toMatch(/WebHDFS does.*HTTP port/);
    const [port] = await freePorts(1);
    expect(await reading(`webhdfs://127.0.0.1:${port}/?retry=250ms&delegation=hunter2`)).toMatch(
      new RegExp(
        `^HDFS at 127.0.0.1:${port}: the connection was refused. Gave up after \\d tries.$`,
      ),
    );
  });

  it("reads on and writes on when the cluster is killed and started again", async () => {
    const lines = numbered(40_000, 1000);
    await hdfs.write("/large", lines.join("\n"));
    const reading = await drive(hdfsSource(hdfs.url("/large?retry=inf")));
    const sink = await openSink(hdfsSink(hdfs.url("/after?retry=inf"), { partBytes: 1 }));
    await reading.until(() => reading.records.length > 0);
    await hdfs.kill();
    const [read] = await Promise.all([reading.toEnd(), sink.write(["a"]), hdfs.start()]);
    expect(read.join() === lines.join()).toBe(true);
    expect(await readToEnd(hdfsSource(hdfs.url("/after")))).toEqual(["a"]);
  });
});
