import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { afterAll, describe, expect, it, onTestFinished } from "vitest";
import { runCli } from "../../testing/cli";
import { makeTrades, startExchange } from "../../testing/exchange/exchange";
import { QUICK_JAVA, runRows } from "../../testing/flink/command";
import { writeDumps } from "../../testing/flink/dumps";
import { jsonLines } from "../../testing/flink/embedded-engine";
import { hasJava } from "../../testing/flink/java";
import { seededCase } from "../../testing/flink/seeded-cases";
import { startHdfs } from "../../testing/services/hdfs";

const folder = mkdtempSync(join(tmpdir(), "tidemark flink 100% "));
afterAll(() => rmSync(folder, { recursive: true }));

describe.skipIf(!hasJava)("run --engine flink, with no cluster", () => {
  it("prints the embedded engine's rows, late events and summary, and leaves no files", async () => {
    const file = join(folder, "events.jsonl");
    const { trades } = seededCase("sliding", 1);
    const events = trades.map((trade) => ({ ...trade, time: trade.time + 1e12, arrival: 2e12 }));
    writeFileSync(file, `${jsonLines(events)}{"symbol":"BTCUSDT","time":1,"price":"?"}\n`);
    const args = [file, "--window", "sliding:9ms/2ms", "--delay", "2ms", "--lateness", "3ms"];
    const expected = await runRows(args, join(folder, "expected.jsonl"));
    expect(expected.summary).toMatch(/[1-9]\d* duplicates?, 0 ignored, 1 rejected, [1-9]\d* late/);

    const temporary = mkdtempSync(join(folder, "temporary "));
    const flink = [...args, "--engine", "flink", "--parallelism", "3"];
    expect(await runRows(flink, join(folder, "late.jsonl"), { TMPDIR: temporary })).toEqual(
      expected,
    );
    expect(readdirSync(temporary).filter((name) => !name.startsWith("tsx-"))).toEqual([]);
  });

  it("warns as the embedded engine does of a file that it stages", async () => {
    const file = join(folder, "newest-first.csv");
    const rows = [9, 6, 3, 0].map((seconds) => `BTCUSDT,${1.7e12 + 1000 * seconds},1,1\n`);
    writeFileSync(file, `symbol,time,price,quantity\n${rows.join("")}`);
    const args = ["run", file, "--window", "tumbling:1s", "--delay", "0", "--symbols"];
    for (const [symbol, warning] of [
      ["btc/usdt", "newest-first"],
      ["ETHUSDT", "no trade of ETHUSDT"],
    ]) {
      const { stdout, stderr } = await runCli([...args, symbol]);
      expect(stderr).toContain(warning);
      expect(await runCli([...args, symbol, "--engine", "flink"], QUICK_JAVA)).toEqual({
        status: 0,
        stdout,
        stderr: expect.stringContaining(stderr),
      });
    }
  });

  it("reads a market's past days, which the command downloads", async () => {
    const exchange = await startExchange();
    onTestFinished(() => exchange.close());
    const [symbols, start] = [["BTCUSDT", "ETHUSDT"], Date.parse("2025-01-04")];
    exchange.dumps.add(makeTrades({ count: 600, symbols, start, everyMs: 600_000 }));
    const args = ["binance", ...exchange.flags, "--symbols", symbols.join(), "--window", "1h"];
    args.push("--from", "2025-01-05", "--to", "2025-01-07", "--dumps-cache", join(folder, "cache"));
    const onFlink = await runRows([...args, "--engine", "flink"]);
    expect(onFlink.rows).toHaveLength(96);
    expect(onFlink).toEqual(await runRows(args));
    expect(exchange.dumps.downloads).toHaveLength(4);
  });

  it("reads dumps from HDFS, and writes its rows there", async () => {
    const hdfs = await startHdfs();
    onTestFinished(hdfs.stop);
    const paths = writeDumps(join(folder, "dumps"), { symbols: 2, days: 2 });
    for (const path of paths) await hdfs.write(`/dumps/${basename(path)}`, readFileSync(path));
    const window = ["--window", "tumbling:1h"];
    const flags = [...window, "--engine", "flink", "--output", hdfs.rpcUrl("/rows")];

    const { status, stderr } = await runCli(["run", hdfs.url("/dumps"), ...flags], QUICK_JAVA);
    expect(status, stderr).toBe(0);
    const parts = await Promise.all(
      (await hdfs.list("/rows")).map((name) => hdfs.read(`/rows/${name}`)),
    );
    const linesOf = (text) => new Set(text.trim().split("\n"));
    const { stdout } = await runCli(["run", ...paths, ...window]);
    expect(linesOf(stdout).size).toBe(1 + 2 * 48);
    expect(linesOf(parts.join(""))).toEqual(linesOf(stdout));
  });
});
