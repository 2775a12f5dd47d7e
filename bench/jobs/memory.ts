// Three symbols' dumps to 1-second bars, at two lengths: the default delay beside a finite one.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { SYMBOLS, writeDump } from "../input";
import { judge, report, runMetered, SCALE, scratchFolder } from "../measure";

const TRADES_PER_SECOND = 2;
const DELAYS = { "by default": [], "with --delay 1s": ["--delay", "1s"] };

async function hashOf(file: string): Promise<string> {
  const hash = createHash("sha256");
  await pipeline(createReadStream(file), hash);
  return hash.digest("hex");
}

const output = join(scratchFolder(), "bars.csv");
const defaultPeaks: number[] = [];
for (const days of [3 * SCALE, 10 * SCALE]) {
  const dumps = scratchFolder();
  for (const symbol of SYMBOLS.slice(0, 3)) {
    const file = join(dumps, `${symbol}-trades-2026-01.csv`);
    writeDump(file, days * 86_400 * TRADES_PER_SECOND, TRADES_PER_SECOND);
  }
  const hashes = new Set<string>();
  for (const [name, delay] of Object.entries(DELAYS)) {
    const flags = ["--window", "tumbling:1s", "--output", output, ...delay];
    const start = performance.now();
    const { peakMb: peak } = await runMetered(["bin/tidemark.js", "run", dumps, ...flags]);
    report(`${days} days ${name}`, [(performance.now() - start) / 1000], "s");
    report(`${days} days ${name}, peak memory`, [peak], "MB");
    if (delay.length === 0) defaultPeaks.push(peak);
    hashes.add(await hashOf(output));
  }
  assert.equal(hashes.size, 1, "The rows differ.");
}
judge("memory for the longer input", defaultPeaks[1]! / defaultPeaks[0]!, "×", { most: 1.25 });
