// One way to run one window over events in memory. Like Flink's job, it has a process to itself.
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
import type { TradeBatch } from "../../engine/trades/batch";
import { addAtScales, type TradeSummary, type TradeTotals } from "../../engine/trades/summary";
import type { Trade } from "../../engine/trades/trade";
import { digestOf } from "../../testing/flink/bench-peer";
import { admittedFeed, FULL_DELAY_MS, PRICE_SCALE, QUANTITY_SCALE } from "../input";
import { timeRuns } from "../measure";

export type Way = keyof typeof WAYS;

export interface TimedWindows {
  seconds: number[];
  digest: number;
  peakMb: number;
}

const [way, window, events] = process.argv.slice(2) as [Way, string, string];

function runEngine(batches: readonly TradeBatch[]): ResultRow[] {
  const rows: ResultRow[] = [];
  const query = new RowQuery(
    parseDefinition({ window, delay: `${FULL_DELAY_MS}ms` }),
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
  const { shape } = parseDefinition({ window });
  assert(shape.kind === "tumbling");
  return new StreamEnvironment()
    .fromCollection(records)
    .assignTimestampsAndWatermarks(
      WatermarkStrategy.forBoundedOutOfOrderness<Input>(FULL_DELAY_MS).withTimestampAssigner(
        (record) => record.time,
      ),
    )
    .keyBy((record) => record.symbol)
    .window(TumblingEventTimeWindows.of(shape.sizeMs))
    .aggregate(aggregate, (totals, { key, start, end }) => ({
      symbol: key,
      start,
      end,
      ...totals,
      late: 0,
    }))
    .executeAndCollect();
}

/** Each makes its input ready, and answers the work to time. */
const WAYS = {
  engine: (batches: TradeBatch[]) => () => runEngine(batches),
  "library, whole units"(batches: TradeBatch[]) {
    const ticks = batches.flatMap(ticksOf);
    return () => runLibrary(ticks, tickAggregate);
  },
  "library, decimals as text"(batches: TradeBatch[]) {
    const trades = batches.flatMap((batch) => [...batch]);
    return () => runLibrary<Trade>(trades, tradeAggregate);
  },
};

const work = WAYS[way](admittedFeed({ events: Number(events) }));
const timed: TimedWindows = {
  seconds: await timeRuns(work),
  digest: digestOf(await work()),
  peakMb: process.resourceUsage().maxRSS / 1000,
};
console.log(JSON.stringify(timed));
