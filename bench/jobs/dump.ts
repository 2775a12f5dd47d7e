// A Binance trades dump to exact 1-minute candles, whole process, beside DuckDB.
import assert from "node:assert/strict";
import { join } from "node:path";
import { padded, writeDump } from "../input";
import {
  judge,
  peakMegabytes,
  processFile,
  report,
  runNode,
  RUNS,
  SCALE,
  scratchFolder,
} from "../measure";

const ROWS = 5_000_000 * SCALE;
const COMPARED = [
  "start",
  "open",
  "high",
  "low",
  "close",
  "volume",
  "quoteVolume",
  "buyVolume",
  "sellVolume",
  "trades",
];

const file = join(scratchFolder(), "BTCUSDT-trades-2026-01-05.csv");
writeDump(file, ROWS, 58);

const contestants = [
  {
    name: "Tidemark",
    args: ["bin/tidemark.js", "run", file, "--window", "tumbling:1m", "--format", "jsonl"],
  },
  { name: "DuckDB", args: [processFile("duckdb"), file] },
].map((each) => ({ ...each, seconds: [] as number[], candles: [] as string[] }));

// By turns, so that a busy moment on the machine falls on both. The first round fills the page cache.
for (let run = -1; run < RUNS; run++) {
  for (const contestant of contestants) {
    const start = performance.now();
    const lines = (await runNode(contestant.args)).trim().split("\n");
    if (run >= 0) contestant.seconds.push((performance.now() - start) / 1000);
    contestant.candles = lines.map((line) => {
      const row = JSON.parse(line) as Record<string, string | number>;
      return COMPARED.map((key) => padded(String(row[key])).replace(/\.?0*$/, "")).join();
    });
  }
}
assert.deepEqual(contestants[0]!.candles, contestants[1]!.candles);

const [ours, theirs] = contestants.map(({ name, seconds }) =>
  report(`${name}, ${ROWS / 1e6} M rows`, seconds, "s"),
);
judge(
  `speed beside DuckDB (${contestants[0]!.candles.length} equal candles)`,
  theirs! / ours!,
  "×",
  { least: 1.5 },
);
for (const { name, args } of contestants)
  report(`${name}, peak memory`, [await peakMegabytes(args)], "MB");
