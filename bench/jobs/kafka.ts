// A backlog of Binance's messages on a real broker, to candles.
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { kafkaSink, StreamEnvironment } from "../../engine/index";
import type { Trade } from "../../engine/trades/trade";
import { seededFeed, socketMessage } from "../input";
import { judge, report, runMetered, RUNS, SCALE } from "../measure";

const EVENTS = 2_000_000 * SCALE;
const PARTITIONS = 4;

const broker = fork("testing/services/kafka-process.ts", ["trades", `${PARTITIONS}`], {
  execArgv: ["--import", "tsx"],
});
const [url] = (await once(broker, "message")) as [string];

function* trades(): Generator<Trade> {
  for (const batch of seededFeed({ events: EVENTS })) yield* batch;
}
const environment = new StreamEnvironment();
environment
  .fromCollection(trades())
  .sinkTo(kafkaSink<Trade>({ url, key: ({ symbol }) => symbol, value: socketMessage }));
await environment.execute();

const command = `bin/tidemark.js run ${url}?stop=latest --window tumbling:1m --delay 1m --format jsonl`;
const [rates, peaks]: [number[], number[]] = [[], []];
for (let run = 0; run < RUNS; run++) {
  const { lines, cpuSeconds, peakMb } = await runMetered(command.split(" "));
  const counts = lines.map((line) => (JSON.parse(line) as { trades: number }).trades);
  assert.equal(
    counts.reduce((sum, count) => sum + count),
    EVENTS,
  );
  rates.push(EVENTS / cpuSeconds / 1e6);
  peaks.push(peakMb);
}
const rate = report(`${EVENTS / 1e6} M messages, whole process`, rates, "M events/CPU s");
judge("the rate", rate, "M events/CPU s", { least: 0.5 });
report("peak memory", peaks, "MB");
broker.disconnect();
