import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { parseMoment } from "../../engine/ingest/period";
import { runCli } from "../../testing/cli";
import { makeTrades, startExchange } from "../../testing/exchange/exchange";
import { proxyEnvironment, startProxy, startTlsFront } from "../../testing/exchange/proxy";
import { tempFolder } from "../../testing/folders";
import { runRows, tidemark } from "./testing/in-process";

const START = Date.parse("2025-01-04");
const TRADES = makeTrades({
  count: 720,
  symbols: ["BTCUSDT", "ETHUSDT"],
  start: START,
  everyMs: 600_000,
});
const DAYS = ["--from", "2025-01-05", "--to", "2025-01-08"];
const HOURS = ["--window", "tumbling:1h"];
const between = (from: number, to: number, trades = TRADES) =>
  trades.filter(({ time }) => time >= from && time < to);

function fileOf(trades: object[]) {
  const path = join(tempFolder(), "trades.jsonl");
  writeFileSync(path, trades.map((trade) => `${JSON.stringify(trade)}\n`).join(""));
  return path;
}

async function setUp() {
  const exchange = await startExchange();
  onTestFinished(() => exchange.close());
  exchange.dumps.add(TRADES);
  const cache = ["--dumps-cache", tempFolder()];
  const wanted = ["binance", "--symbols", "btcusdt,ethusdt", ...cache];
  return { exchange, cache, wanted, source: [...wanted, ...exchange.flags] };
}

describe("a market with --from", () => {
  it.each(["run", "run --delay 0", "advise", "compare --delay 0,1s"])(
    "gives what a file of those trades gives: %s",
    async (words) => {
      const [command, ...flags] = [...words.split(" "), ...HOURS];
      const { source } = await setUp();
      const file = fileOf(between(Date.parse(DAYS[1]), Date.parse(DAYS[3])));
      const expected = await tidemark([command, file, ...flags]);
      expect(expected.stderr).toContain("432 events");
      const { status, stdout, stderr } = await tidemark([command, ...source, ...DAYS, ...flags]);
      expect({ status, stdout }).toEqual({ status: 0, stdout: expected.stdout });
      expect(stderr).toMatch(/^Downloading BTCUSDT-trades-2025-01-05\.zip \(1 of 6, [\d.]+ KB\)\n/);
      expect(stderr.replace(/^Downloading.*\n/gm, "")).toBe(expected.stderr);
    },
  );

  it("takes times within a day, in any zone", async () => {
    const { source, exchange } = await setUp();
    const times = ["--from", "2025-01-06T01:00+02:00", "--to", "2025-01-05 23:40"];
    const { rows } = await runRows([...source, ...times, ...HOURS]);
    expect(rows.map(({ start, trades }) => [start, trades])).toEqual(
      Array(2).fill([Date.parse("2025-01-05T23:00Z"), 2]),
    );
    expect(exchange.dumps.downloads).toHaveLength(2);
  });

  it("asks the REST server for dumps if only that is named", async () => {
    const { wanted, exchange } = await setUp();
    vi.stubEnv("TIDEMARK_DUMPS_URL", undefined);
    onTestFinished(() => void vi.unstubAllEnvs());
    const args = [...wanted, "--rest-url", exchange.urls.restUrl, ...HOURS];
    expect((await runRows([...args, ...DAYS])).summary).toContain("432 events");
    expect(
      (await runRows([...args, "--from", "2024-01-01", "--to", "2024-01-02"])).summary,
    ).toContain("If dumps are on another server, give --dumps-url.");
  });

  it("downloads through HTTPS_PROXY, from TIDEMARK_DUMPS_URL", async () => {
    const { wanted, exchange } = await setUp();
    const [front, proxy] = [await startTlsFront(exchange.port), await startProxy()];
    const env = proxyEnvironment({
      HTTPS_PROXY: `http://me:secret@${proxy.address}`,
      NODE_EXTRA_CA_CERTS: front.certificate,
      TIDEMARK_DUMPS_URL: `https://${front.address}`,
    });
    const { status, stderr } = await runCli(["run", ...wanted, ...DAYS, ...HOURS], { env });
    expect([status, stderr]).toEqual([0, expect.stringContaining("432 events")]);
    expect(proxy.tunnels).toEqual(
      Array(front.connections).fill({ target: front.address, login: "me:secret" }),
    );
  });

  it("fails with status 1 and writes no file if a dump can't be had", async () => {
    const { source, exchange } = await setUp();
    exchange.dumps.faults.push({}, { status: 403 });
    const output = join(tempFolder(), "rows.csv");
    const ran = await tidemark(["run", ...source, ...DAYS, ...HOURS, "--output", output]);
    expect(ran.status).toBe(1);
    expect(ran.stderr).toContain("answers HTTP 403 for BTCUSDT-trades-2025-01-06.zip.");
    expect(existsSync(output)).toBe(false);
  });

  it("lists and clears what it has kept", async () => {
    const { source, cache } = await setUp();
    await runRows([...source, ...DAYS, ...HOURS]);
    const listed = async () => (await tidemark(["dumps", ...cache])).stdout;
    expect(await listed()).toMatch(/KB .*ETHUSDT-trades-2025-01-07\.zip\n6 files, [\d.]+ KB, in /);
    expect((await tidemark(["dumps", ...cache, "--clear"])).stdout).toMatch(/^Removed 6 files/);
    expect(await listed()).toMatch(/^0 files/);
  });
});

describe("--from and --to", () => {
  it("cut a file as if the other trades were not in it, late ones too", async () => {
    const moment = fc.integer({ min: 0, max: 40 }).map((step) => START + step * 600_000);
    const some = fc.shuffledSubarray(TRADES.slice(0, 40), { minLength: 30 });
    const property = fc.asyncProperty(some, moment, moment, async (trades, from, to) => {
      const kept = between(from, to, trades);
      fc.pre(kept.length > 0);
      const flags = [...HOURS, "--delay", "20m", "--lateness", "1h", "--emit", "firings"];
      const [since, until] = [from, to].map((time) => new Date(time).toISOString());
      const cut = await runRows([fileOf(trades), "--from", since, "--to", until, ...flags]);
      const { rows, summary } = await runRows([fileOf(kept), ...flags]);
      expect(cut).toMatchObject({ rows, summary });
    });
    await fc.assert(property, { seed: 3, numRuns: 15 });
  });

  it("each work alone, and say where the input lies if they leave nothing", async () => {
    const run = (...flags: string[]) => runRows([fileOf(TRADES), ...HOURS, ...flags]);
    expect((await run("--to", "2025-01-05")).summary).toContain("144 events");
    expect((await run("--from", "2025-01-05")).summary).toContain("576 events");
    expect((await run("--from", "2025-02-01")).stderr).toContain(
      "There is no trade from 2025-02-01 on. The input runs from 2025-01-04 to 2025-01-08T23:50:00Z.",
    );
  });

  it.each([
    ["binance --from 2025-01-05 --to 2025-01-05", "--to is not included"],
    ["binance --to 2025-01-05", "--to needs a --from"],
    ["binance --from 05/01/2025", "Give a date or an ISO time"],
    ["binance binance-futures --from 2025-01-05", "Only files and folders can be read together"],
    ["binance-us --from 2025-01-05", "has no end"],
    ["simulator --from 2025-01-05", "has no end"],
  ])("are refused in %s", async (args, cause) => {
    const { exchange, cache } = await setUp();
    const flags = [...exchange.flags, ...cache, ...HOURS];
    const { status, stderr } = await tidemark(["run", ...args.split(" "), ...flags]);
    expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
  });

  it.each([
    ["2025-01-05", "2025-01-05T00:00Z"],
    ["2025-01-05 13:30", "2025-01-05T13:30Z"],
    ["2025-01-05t13:30:01.25-0530", "2025-01-05T19:00:01.250Z"],
    ["2025-01-05T13:30:00.000001Z", "2025-01-05T13:30:00.001Z"],
  ])("read %s as %s", (text, time) => expect(parseMoment(text)).toBe(Date.parse(time)));

  it.each(["2025-02-30", "2025-01-05T25:00", "2025-01", "1736035200000", ""])(
    "take %j for no time",
    (text) => expect(parseMoment(text)).toBeNull(),
  );
});
