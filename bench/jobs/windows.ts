// Windows over events in memory, beside Flink's DataStream API, and the same through the library.
import assert from "node:assert/strict";
import {
  type Aggregator,
  StreamEnvironment,
  tradeAggregate,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from "../../engine/index";
import { parseDefinition } from "../../engine/queries/definition";
import { RowQuery } from "../../engine/queries/row-query";
import type { ResultRow } from "../../engine/queries/rows";
import { TradeBatch } from "../../engine/trades/batch";
import { addAtScales, type TradeSummary, type TradeTotals } from "../../engine/trades/summary";
import type { Trade } from "../../engine/trades/trade";
import { digestOf, runFlinkPeer } from "../../testing/flink/bench-peer";
import { admittedFeed, PRICE_SCALE, QUANTITY_SCALE } from "../input";
import { judge, reportPeakMemory, reportRate, RUNS, SCALE, timeRuns } from "../measure";

/** Longer than any disorder, so that Flink's periodic watermarks can't change its answers. */
const DELAY_MS = 4000;
const WITH_PEER = SCALE === 1 && !process.env.BENCH_ALONE;
/** Flink takes minutes over more sliding events than these. */
const JOBS = [
  { window: "tumbling:1m", events: 4_000_000, target: 10 },
  { window: "sliding:1m/1s", events: 1_000_000, target: 100 },
  { window: "session:20ms", events: 4_000_000, target: 5 },
];

function runEngine(window: string, batches: readonly TradeBatch[]): ResultRow[] {
  const rows: ResultRow[] = [];
  const query = new RowQuery(
    parseDefinition({ window, delay: `${DELAY_MS}ms` }),
    batches[0]!.symbols,
    { final: (row) => rows.push(row) },
  );
  for (const batch of batches) query.push(batch);
  query.finish();
  return rows;
}

/** As Flink's job has them: whole units, where a `Trade` has decimals as text. */
interface Tick {
  symbol: string;
  id: number;
  time: number;
  price: number;
  quantity: number;
  flags: number;
}

const tickAggregate: Aggregator<Tick, TradeSummary, TradeTotals> = {
  ...tradeAggregate,
  add(summary, { price, quantity, flags, time, id }) {
    assert(addAtScales(summary, price, PRICE_SCALE, quantity, QUANTITY_SCALE, flags, time, id));
    summary.trades++;
    return summary;
  },
};

function ticksOf({
  length,
  symbols,
  symbol,
  id,
  time,
  price,
  quantity,
  flags,
}: TradeBatch): Tick[] {
  return Array.from({ length }, (_, row) => ({
    symbol: symbols.name(symbol[row]!),
    id: id[row]!,
    time: time[row]!,
    price: price[row]! | 0,
    quantity: quantity[row]! | 0,
    flags: flags[row]!,
  }));
}

function runLibrary<Input extends { symbol: string; time: number }>(
  records: readonly Input[],
  aggregate: Aggregator<Input, TradeSummary, TradeTotals>,
): Promise<ResultRow[]> {
  return new StreamEnvironment()
    .fromCollection(records)
    .assignTimestampsAndWatermarks(
      WatermarkStrategy.forBoundedOutOfOrderness<Input>(DELAY_MS).withTimestampAssigner(
        (record) => record.time,
      ),
    )
    .keyBy((record) => record.symbol)
    .window(TumblingEventTimeWindows.of("1m"))
    .aggregate(aggregate, (totals, { key, start, end }) => ({
      symbol: key,
      start,
      end,
      ...totals,
      late: 0,
    }))
    .executeAndCollect();
}

/** At whichever parallelism is the faster. */
async function flinkRate(
  window: string,
  batches: readonly TradeBatch[],
  digest: number,
): Promise<number> {
  const batch = new TradeBatch(batches[0]!.symbols);
  for (const each of batches) batch.append(each);
  const rates = [];
  for (const parallelism of [1, 2]) {
    const [peer] = await runFlinkPeer({
      batch,
      windows: [window],
      delayMs: DELAY_MS,
      parallelism,
      warmUps: 1,
      runs: Math.min(RUNS, 3),
    });
    assert.equal(peer!.digest, digest, `Flink's rows for ${window} differ`);
    rates.push(
      reportRate(`${window}, Flink at parallelism ${parallelism}`, batch.length, peer!.seconds),
    );
  }
  return Math.max(...rates);
}

const theirs = new Map<string, number>();
for (const { window, events, target } of JOBS) {
  const batches = admittedFeed({ events: events * SCALE });
  const seconds = await timeRuns(() => runEngine(window, batches));
  const ours = reportRate(
    `${window}, ${(events * SCALE) / 1e6} M events, Tidemark`,
    events * SCALE,
    seconds,
  );
  if (!WITH_PEER) continue;
  theirs.set(window, await flinkRate(window, batches, digestOf(runEngine(window, batches))));
  judge("speed beside Flink", ours / theirs.get(window)!, "×", { least: target });
}
reportPeakMemory();

async function measureLibrary<Input extends { symbol: string; time: number }>(
  what: string,
  recordsOf: (batch: TradeBatch) => Input[],
  aggregate: Aggregator<Input, TradeSummary, TradeTotals>,
): Promise<void> {
  const { window, events } = JOBS[0]!;
  const batches = admittedFeed({ events: events * SCALE });
  const records = batches.flatMap(recordsOf);
  const digest = digestOf(runEngine(window, batches));
  assert.equal(digestOf(await runLibrary(records, aggregate)), digest, "The library's rows differ");
  const seconds = await timeRuns(() => runLibrary(records, aggregate));
  const ours = reportRate(`${window}, library, ${what}`, records.length, seconds);
  if (WITH_PEER) judge("speed beside Flink", ours / theirs.get(window)!, "×", { least: 2 });
}

await measureLibrary("whole units", ticksOf, tickAggregate);
await measureLibrary<Trade>("decimals as text", (batch) => [...batch], tradeAggregate);
