// The stored fixtures are checkpoints of this job, so don't change it: add another for new state.
import {
  EventTimeSessionWindows,
  OutputTag,
  SlidingEventTimeWindows,
  StreamEnvironment,
  tradeAggregate,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from "tidemark";
import { sourceOf } from "./sources";

export function seededTrades(seed: number, count: number) {
  const below = (limit: number) => (seed = (seed * 48_271 + 11) % 2_147_483_647) % limit;
  return Array.from({ length: count }, (_, id) => ({
    symbol: "ABC"[below(3)],
    id,
    time: 2 * id - below(below(4) === 0 ? 40 : 6),
    // A few are too wide for a double.
    price: below(9) === 0 ? "123456789.123456789" : `${1 + below(9)}.${below(100)}`,
    quantity: `0.${1 + below(99)}`,
    side: below(2) === 0 ? ("buy" as const) : ("sell" as const),
    size: below(5),
  }));
}
type Trades = ReturnType<typeof seededTrades>;

/** Reads two splits. With a `cut`, it waits there for a checkpoint, reads a little more and crashes. */
function crashingSource(trades: Trades, cut = Infinity) {
  let next = 0;
  let stored = false;
  return sourceOf<Trades[number]>(() => ({
    addSplits: ([position]) => void (next = position),
    snapshotState: () => [next],
    notifyCheckpointComplete: () => void (stored = next === cut),
    pollNext(output) {
      const splits = { buy: output.forSplit("buy"), sell: output.forSplit("sell") };
      for (const end = Math.min(stored ? cut + 3 : cut, trades.length); next < end; next++) {
        splits[trades[next].side].collect(trades[next], trades[next].time);
      }
      if (stored) throw new Error("crash");
      return cut === Infinity ? "end" : "more";
    },
  }));
}

function everyOperator(trades) {
  const late = new OutputTag("late");
  const keyed = trades.keyBy("symbol");
  const [buys, sells] = ["buy", "sell"].map((side) => trades.filter((it) => it.side === side));
  const ids = (list) => [list.map(({ id }) => id).join(" ")];
  const tumbling = keyed
    .window(TumblingEventTimeWindows.of(10))
    .allowedLateness(8)
    .sideOutputLateData(late)
    .aggregate(tradeAggregate);
  const remember = (trade, context) => {
    context.state.push(trade.id);
    context.registerEventTimeTimer(trade.time + 5);
  };
  const report = (_, context) => [context.state.splice(0)];
  const timers = { initialState: () => [], onTimer: report };
  const paired = (method) => buys[method](sells).where("symbol").equalTo("symbol");
  return {
    tumbling,
    late: tumbling.getSideOutput(late),
    sliced: keyed
      .window(SlidingEventTimeWindows.of(15, 4))
      .allowedLateness(5)
      .aggregate(tradeAggregate),
    sliding: keyed.window(SlidingEventTimeWindows.of(9, 4)).allowedLateness(9).purging().apply(ids),
    sessions: keyed.window(EventTimeSessionWindows.withGap(4)).allowedLateness(12).sum("size"),
    folded: trades
      .windowAll(EventTimeSessionWindows.withGap(3))
      .fold("", (text, { id }) => `${text} ${id}`),
    counts: keyed.countWindow(5, 2).apply(ids),
    slicedCounts: keyed.countWindow(4, 3).aggregate(tradeAggregate),
    rolling: keyed.minBy("size", { tie: "last" }),
    timers: keyed.process({ ...timers, processElement: remember }),
    coProcess: buys
      .connect(sells)
      .keyBy("symbol", "symbol")
      .process({ ...timers, processElement1: remember, processElement2: remember }),
    join: paired("join")
      .window(TumblingEventTimeWindows.of(20))
      .apply((a, b) => [a.id, b.id]),
    coGroup: paired("coGroup")
      .window(EventTimeSessionWindows.withGap(5))
      .apply((a, b) => [ids(a), ids(b)]),
    intervalJoin: buys
      .keyBy("symbol")
      .intervalJoin(sells.keyBy("symbol"))
      .between(-9, 6)
      .apply((a, b) => [a.id, b.id]),
    restamped: buys
      .assignTimestampsAndWatermarks(WatermarkStrategy.forBoundedOutOfOrderness(1))
      .union(sells)
      .process(({ id }, { currentWatermark }) => [`${id} ${currentWatermark}`]),
    loop: trades
      .iterate((loop) => ({
        feedback: loop.filter(({ size }) => size > 0).map((it) => ({ ...it, size: it.size - 1 })),
        output: loop,
      }))
      .windowAll(TumblingEventTimeWindows.of(10))
      .apply(ids),
  };
}

/** The kinds of state that came with version 2. */
function laterOperators(trades) {
  const keyed = trades.keyBy("symbol");
  const sliding = keyed.window(SlidingEventTimeWindows.of(31, 3)).allowedLateness(5);
  const withFractions = trades.map((it) => ({ ...it, size: it.id % 23 ? it.size : 0.1 }));
  const gaps = EventTimeSessionWindows.withDynamicGap(({ size }) => 1 + 3 * size);
  const early = { eventTime: 3, count: 2 };
  return {
    sharedSum: sliding.sum("size"),
    sharedMaxBy: sliding.maxBy("size", { tie: "last" }),
    unsharedSum: withFractions.windowAll(SlidingEventTimeWindows.of(20, 2)).sum("size"),
    earlySliding: keyed
      .window(SlidingEventTimeWindows.of(15, 4))
      .allowedLateness(5)
      .earlyFirings(early)
      .purging()
      .sum("size"),
    earlySessions: keyed.window(gaps).allowedLateness(12).earlyFirings(early).sum("size"),
    bars: keyed.volumeBars("1.5").sum("size"),
  };
}

export type Outputs = Record<string, unknown[]>;

const bounded = WatermarkStrategy.forBoundedOutOfOrderness(3);
const adaptive = WatermarkStrategy.forAdaptiveOutOfOrderness<Trades[number]>(80)
  .withQuiet(25)
  .withArrivalTime(({ id }) => 10 * id + 30 * Math.floor(id / 7));

/** By the suffix of their fixtures' names. */
export const JOBS = {
  "": { strategy: bounded, operators: everyOperator },
  "-adaptive": { strategy: adaptive, operators: everyOperator },
  "-later": { strategy: bounded, operators: laterOperators },
  // Version 1 kept a state for each of these windows, which now share slices.
  "-sliding": {
    strategy: bounded,
    operators(trades) {
      const windows = trades
        .keyBy("symbol")
        .window(SlidingEventTimeWindows.of(31, 3))
        .allowedLateness(9);
      return Object.fromEntries(
        ["sum", "min", "maxBy"].map((name) => [name, windows[name]("size")]),
      );
    },
  },
};

/** Runs a job with every kind of state. Its sinks cut `outputs` back to where they were. */
export async function runEveryState(
  { strategy, operators }: (typeof JOBS)[keyof typeof JOBS],
  trades: Trades,
  outputs: Outputs,
  directory?: string,
  cut?: number,
) {
  const checkpoints = directory === undefined ? undefined : { directory, interval: 0 };
  const env = new StreamEnvironment({ checkpoints, onWarning() {} });
  const source = env.fromSource(crashingSource(trades, cut), strategy);
  for (const [name, stream] of Object.entries(operators(source))) {
    const written = (outputs[name] ??= []);
    stream.sinkTo({
      open: ({ restored = 0 }) => void (written.length = restored),
      write: (record, { timestamp, window }) => void written.push({ record, timestamp, window }),
      retract: (window) => void written.push({ retracted: window }),
      snapshotState: () => written.length,
    });
  }
  await env.execute().catch((error) => {
    if (cut === undefined || error.cause?.message !== "crash") throw error;
  });
  return outputs;
}

/** What each fixture is a checkpoint of. */
export const FIXTURE = { trades: seededTrades(2026, 160), cut: 90 };
