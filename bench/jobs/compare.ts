// `compare` with 16 settings, beside one `run` of the same file.
import assert from "node:assert/strict";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { seededFeed } from "../input";
import { judge, report, runNode, RUNS, SCALE, scratchFolder } from "../measure";

const EVENTS = 20_000_000 * SCALE;

// As `tidemark export` writes it, so that the trades have their arrivals.
const file = join(scratchFolder(), "trades.csv");
appendFileSync(file, "symbol,id,time,price,quantity,side,count,arrival,backfill\n");
for (const batch of seededFeed({ events: EVENTS }))
  appendFileSync(file, `${Array.from(batch, (trade) => Object.values(trade).join()).join("\n")}\n`);

const contestants = [
  { name: "run", delay: "1s", lateness: "1s" },
  { name: "compare", delay: "0,250ms,1s,3s", lateness: "0,500ms,1s,5s" },
].map((each) => ({ ...each, seconds: [] as number[], rows: [] as Record<string, unknown>[] }));
for (let run = -1; run < RUNS; run++) {
  for (const contestant of contestants) {
    const { name, delay, lateness } = contestant;
    const flags = `--window tumbling:5s --delay ${delay} --lateness ${lateness} --format jsonl`;
    const start = performance.now();
    const output = await runNode(["bin/tidemark.js", name, file, ...flags.split(" ")]);
    if (run >= 0) contestant.seconds.push((performance.now() - start) / 1000);
    contestant.rows = JSON.parse(`[${output.trim().replaceAll("\n", ",")}]`) as [];
  }
}
const [windows, scores] = contestants.map(({ rows }) => rows);
const same = scores!.find(({ delay, lateness }) => delay === 1000 && lateness === 1000)!;
const kept = windows!.reduce((sum, { trades }) => sum + Number(trades), 0);
assert.deepEqual([same.windows, same.dropped], [windows!.length, EVENTS - kept]);

const [one, all] = contestants.map(({ name, seconds }) =>
  report(`${name}, ${EVENTS / 1e6} M events`, seconds, "s"),
);
judge(`${scores!.length} settings beside one run`, all! / one!, "×", { most: 3 });
