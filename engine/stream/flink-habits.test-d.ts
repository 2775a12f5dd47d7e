// The compiler checks this file in engine/index.test.ts. Nothing in it runs.
import {
  type DataStream,
  EventTimeSessionWindows,
  fileSink,
  type SourceContext,
  StreamEnvironment,
  textFileSource,
  type Trade,
  tradeAggregate,
  TumblingEventTimeWindows,
} from "tidemark";
import { expectTypeOf } from "vitest";

declare function recordOf<T>(stream: DataStream<T>): T;
const records = <T>(stream: DataStream<T>) => expectTypeOf(recordOf(stream));

declare const trades: DataStream<Trade>;
declare const counts: DataStream<[string, number]>;
declare const names: DataStream<[number, string]>;
declare const setting: string;
const env = new StreamEnvironment();
const minute = TumblingEventTimeWindows.of(setting);

export function tuples() {
  const byName = counts.join(names).where(0);
  records(
    byName
      .equalTo(1)
      .window(minute)
      .apply((a, b) => a[1] + b[0]),
  ).toEqualTypeOf<number>();
  byName.equalTo((name) => (expectTypeOf(name).toEqualTypeOf<[number, string]>(), name[1]));
  trades
    .join(trades)
    .where("symbol")
    .equalTo((it) => (expectTypeOf(it).toEqualTypeOf<Trade>(), it.symbol));
  // @ts-expect-error that place holds a number
  byName.equalTo(0);
  // @ts-expect-error a key is one field
  counts.keyBy(0, 1);
  counts.keyBy(0).minBy(1, false);
}

export function sources() {
  records(
    env.addSource(async (context: SourceContext<Date>) => context.collect(new Date())),
  ).toEqualTypeOf<Date>();
  records(
    env.addParallelSource<number>(
      2,
      ({ index }) =>
        async (context) =>
          context.collect(index),
    ),
  ).toEqualTypeOf<number>();
  records(env.fromSource(textFileSource("x", { format: "csv" }))).toEqualTypeOf<
    Record<string, string>
  >();
  trades.sinkTo(fileSink("x", { format: "csv", columns: ["price"] }));
  // @ts-expect-error trades have no such field
  trades.sinkTo(fileSink<Trade>("x", { format: "csv", columns: ["cost"] }));
  // @ts-expect-error it has no enumerator
  env.fromSource(textFileSource("x"), undefined, { parallelism: 2 });
}

export function operators() {
  records(trades.mapAsync(async (it) => it.time, { onTimeout: () => 0 })).toEqualTypeOf<number>();
  const keyed = trades.keyBy("symbol");
  keyed.window(
    EventTimeSessionWindows.withDynamicGap(
      (it) => (expectTypeOf(it).toEqualTypeOf<Trade>(), it.count),
    ),
  );
  // @ts-expect-error the gap is for other records
  keyed.window(EventTimeSessionWindows.withDynamicGap((it: [string, number]) => it[1]));
  const early = keyed.window(minute).earlyFirings({ count: 9 }).allowedLateness("1s");
  records(early.aggregate(tradeAggregate, (_, it) => it.timing)).toEqualTypeOf<
    "early" | "on-time" | "late"
  >();
  // @ts-expect-error only early firings have a timing
  keyed.window(minute).aggregate(tradeAggregate, (_, it) => it.timing);
  records(
    keyed.notionalBars("1e6").aggregate(tradeAggregate, (_, it) => it.seq),
  ).toEqualTypeOf<number>();
  // @ts-expect-error only trades have a volume
  counts.keyBy(0).volumeBars(1);
}
