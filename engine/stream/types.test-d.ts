// The compiler checks this file in engine/index.test.ts. Nothing in it runs.
import {
  type Aggregator,
  type Collector,
  type DataStream,
  EventTimeSessionWindows,
  fileSink,
  type KeyedStream,
  OutputTag,
  type Source,
  type SourceFunction,
  StreamEnvironment,
  textFileSource,
  type TimeWindow,
  type Trade,
  tradeAggregate,
  tradeSource,
  type TradeTotals,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from "tidemark";
import { expectTypeOf } from "vitest";

interface Click {
  user: string;
  time: number;
  size: bigint;
  tags: string[];
  note?: string;
}
interface Sale {
  buyer: string;
  cents: number;
}

declare function recordOf<T>(stream: DataStream<T>): T;
declare function keyOf<T, K>(stream: KeyedStream<T, K>): K;
/** Compare it with `.toEqualTypeOf`, which `any` and `unknown` don't pass. */
const records = <T>(stream: DataStream<T>) => expectTypeOf(recordOf(stream));

declare const clicks: DataStream<Click>;
declare const sales: DataStream<Sale>;
declare const numbers: DataStream<number>;
const env = new StreamEnvironment();
const byUser = clicks.keyBy("user");
const minute = TumblingEventTimeWindows.of("1m");
const text = new OutputTag<string>("text");

export function sources(source: Source<Sale, number>, fn: SourceFunction<Click>) {
  records(env.fromCollection([1, 2])).toEqualTypeOf<number>();
  records(env.fromCollection(new Map([["a", 1]]))).toEqualTypeOf<[string, number]>();
  records(env.fromSequence(1, 2)).toEqualTypeOf<number>();
  records(
    env.fromAsyncIterable(async function* () {
      yield new Date();
    }),
  ).toEqualTypeOf<Date>();
  records(env.fromSource(source)).toEqualTypeOf<Sale>();
  records(env.addSource(fn)).toEqualTypeOf<Click>();
  records(env.fromSource(textFileSource("x"))).toEqualTypeOf<string>();
  records(
    env.fromSource(tradeSource("x"), WatermarkStrategy.forMonotonousTimestamps()),
  ).toEqualTypeOf<Trade>();
  // @ts-expect-error a source of numbers emits no text
  env.addSource<number>({ run: (context) => context.collect("1") });
}

export function time(list: Click[]) {
  const stamped = clicks.assignTimestampsAndWatermarks(
    WatermarkStrategy.forBoundedOutOfOrderness("1s")
      .withIdleness("1m")
      .withTimestampAssigner((click) => (expectTypeOf(click).toEqualTypeOf<Click>(), click.time)),
  );
  records(stamped).toEqualTypeOf<Click>();
  const inferred = env.fromCollection(
    list,
    WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((click) => click.time),
  );
  records(inferred).toEqualTypeOf<Click>();
  // @ts-expect-error the strategy is for other records
  sales.assignTimestampsAndWatermarks(WatermarkStrategy.forMonotonousTimestamps<Click>());
  TumblingEventTimeWindows.of("15min");
}

export function oneAtATime(mixed: DataStream<string | number>) {
  records(clicks.map((click) => click.time)).toEqualTypeOf<number>();
  records(clicks.map({ open() {}, map: (click) => click.tags })).toEqualTypeOf<string[]>();
  records(clicks.flatMap((click) => click.tags)).toEqualTypeOf<string>();
  records(
    clicks.flatMap(function* (click) {
      yield click.size;
    }),
  ).toEqualTypeOf<bigint>();
  records(
    clicks.flatMap((click, out: Collector<string>) => out.collect(click.user)),
  ).toEqualTypeOf<string>();
  records(clicks.filter((click) => click.time > 0)).toEqualTypeOf<Click>();
  records(mixed.filter((it) => typeof it === "string")).toEqualTypeOf<string>();
  records(clicks.process((_, context) => [context.timestamp])).toEqualTypeOf<number | undefined>();
  records(
    clicks
      .map((click) => click.user)
      .name("users")
      .uid("users"),
  ).toEqualTypeOf<string>();
  // @ts-expect-error a string is one result, not several
  clicks.flatMap((click) => click.user);
  // @ts-expect-error a filter can't wait
  clicks.filter(async () => true);
  // @ts-expect-error the function asks for other records
  clicks.map((sale: Sale) => sale.cents);
}

export function keys(pairs: DataStream<[string, number]>) {
  expectTypeOf(keyOf(byUser)).toEqualTypeOf<string>();
  expectTypeOf(keyOf(clicks.keyBy((click) => click.time % 2))).toEqualTypeOf<number>();
  expectTypeOf(keyOf(pairs.keyBy(0))).toEqualTypeOf<string>();
  records(pairs.keyBy(0).sum(1)).toEqualTypeOf<[string, number]>();
  // @ts-expect-error there is no such field
  clicks.keyBy("usr");
  // @ts-expect-error lists are not compared by value
  clicks.keyBy("tags");
  // @ts-expect-error nor when a function gives them
  clicks.keyBy((click) => [click.user]);
  // @ts-expect-error a record may lack the field
  clicks.keyBy("note");
  // @ts-expect-error that place holds text
  pairs.keyBy(0).sum(0);
}

export function rolling() {
  records(byUser.reduce((a, b) => ({ ...a, time: b.time }))).toEqualTypeOf<Click>();
  records(byUser.fold(0, (sum, click) => sum + click.time)).toEqualTypeOf<number>();
  records(
    byUser.fold(
      () => new Set<string>(),
      (set, click) => set.add(click.user),
    ),
  ).toEqualTypeOf<Set<string>>();
  records(byUser.sum("size")).toEqualTypeOf<Click>();
  records(byUser.min("time")).toEqualTypeOf<Click>();
  records(byUser.max("time")).toEqualTypeOf<Click>();
  records(byUser.minBy("time", { tie: "last" })).toEqualTypeOf<Click>();
  records(byUser.maxBy((click) => click.tags.length)).toEqualTypeOf<Click>();
  records(numbers.keyBy((n) => n % 2).sum()).toEqualTypeOf<number>();
  // @ts-expect-error text has no sum
  byUser.sum("user");
  // @ts-expect-error records need a field
  byUser.max();
  // @ts-expect-error reduce keeps the type
  byUser.reduce((a, b) => a.time + b.time);
}

export function keyedProcess() {
  const counts = byUser.process({
    initialState: () => ({ count: 0 }),
    *processElement(click, context) {
      expectTypeOf(click).toEqualTypeOf<Click>();
      expectTypeOf(context.key).toEqualTypeOf<string>();
      // @ts-expect-error the tag carries text
      context.output(text, click);
      yield ++context.state.count;
    },
    onTimer: (_, context) => [context.state.count],
  });
  records(counts).toEqualTypeOf<number>();
  records(counts.getSideOutput(text)).toEqualTypeOf<string>();
  const fromKey = byUser.process({
    initialState: (key) => [key],
    processElement: (_, context) => context.state,
  });
  records(fromKey).toEqualTypeOf<string>();
}

export function severalStreams() {
  records(clicks.union(sales, numbers)).toEqualTypeOf<Click | Sale | number>();
  records(numbers.union(...[numbers, numbers].slice(1))).toEqualTypeOf<number>();
  const both = clicks.connect(sales);
  records(
    both.map(
      (click) => click.user,
      (sale) => sale.cents,
    ),
  ).toEqualTypeOf<string | number>();
  records(
    both.map({ map1: (click) => click.time, map2: (sale) => sale.cents }),
  ).toEqualTypeOf<number>();
  records(
    both.flatMap(
      (click) => click.tags,
      (sale) => [sale.cents],
    ),
  ).toEqualTypeOf<string | number>();
  for (const keyed of [both.keyBy("user", "buyer"), byUser.connect(sales.keyBy("buyer"))]) {
    const results = keyed.process({
      initialState: () => 0,
      processElement1: (click, { state }) => [click.time + state],
      processElement2: (sale, { key }) => [sale.cents + key.length],
    });
    records(results).toEqualTypeOf<number>();
  }
  // @ts-expect-error a number never equals a string
  byUser.connect(sales.keyBy("cents"));

  const split = numbers.split((n) => (n % 2 ? "odd" : ["even", "round"]));
  records(split.select("odd", "round")).toEqualTypeOf<number>();
  // @ts-expect-error no record gets that name
  split.select("prime");

  records(
    numbers.iterate((loop) => ({ feedback: loop, output: loop.map(String) })),
  ).toEqualTypeOf<string>();
  // @ts-expect-error what comes round again has the loop's type
  numbers.iterate((loop) => ({ feedback: loop.map(String), output: loop }));
}

export function windows(
  trades: DataStream<Trade>,
  mean: Aggregator<Click, [number, number], number>,
) {
  const windowed = byUser
    .window(minute)
    .allowedLateness("1s")
    .sideOutputLateData(new OutputTag<Click>("late"));
  records(windowed.reduce((a) => a)).toEqualTypeOf<Click>();
  records(
    windowed.reduce(
      (a) => a,
      (_, window) => window,
    ),
  ).toEqualTypeOf<TimeWindow<string>>();
  records(windowed.fold("", (all, click) => all + click.user)).toEqualTypeOf<string>();
  records(
    windowed.fold(
      0,
      (n) => n + 1,
      (n, { key }) => ({ key, n }),
    ),
  ).toEqualTypeOf<{ key: string; n: number }>();
  records(windowed.aggregate(mean)).toEqualTypeOf<number>();
  const inline = windowed.aggregate({
    create: () => new Set<string>(),
    add: (set, click) => set.add(click.user),
    result: (set) => set.size,
  });
  records(inline).toEqualTypeOf<number>();
  records(windowed.apply((all) => all.map((click) => click.size))).toEqualTypeOf<bigint>();
  for (const method of ["sum", "min", "max", "minBy", "maxBy"] as const) {
    records(windowed[method]("time")).toEqualTypeOf<Click>();
  }
  records(
    trades.keyBy("symbol").window(minute).aggregate(tradeAggregate),
  ).toEqualTypeOf<TradeTotals>();
  const sessions = numbers.windowAll(EventTimeSessionWindows.withGap(5));
  records(sessions.apply((_, { key }) => [key])).toEqualTypeOf<null>();
  records(byUser.countWindow(3, 1).apply((_, { key }) => [key])).toEqualTypeOf<string>();
  records(numbers.countWindowAll(3).sum()).toEqualTypeOf<number>();
  // @ts-expect-error clicks are no trades
  windowed.aggregate(tradeAggregate);
  // @ts-expect-error late records are clicks
  windowed.sideOutputLateData(text);
  // @ts-expect-error a count window has no start
  byUser.countWindow(3).apply((_, window) => [window.start]);
  // @ts-expect-error a price is exact text, which would sort by its letters
  trades.keyBy("symbol").window(minute).max("price");
}

export function joins() {
  const joined = clicks
    .join(sales)
    .where("user")
    .equalTo("buyer")
    .window(minute)
    .allowedLateness(1);
  records(joined.apply((click, sale, { key }) => ({ click, sale, key }))).toEqualTypeOf<{
    click: Click;
    sale: Sale;
    key: string;
  }>();
  const grouped = clicks
    .coGroup(sales)
    .where((click) => click.time)
    .equalTo((sale) => sale.cents)
    .window(minute);
  records(grouped.apply((lefts, rights) => [{ lefts, rights }])).toEqualTypeOf<{
    lefts: Click[];
    rights: Sale[];
  }>();
  // @ts-expect-error a number never equals a string
  clicks.join(sales).where("user").equalTo("cents");

  const near = byUser.intervalJoin(sales.keyBy("buyer")).between("-1s", 0).upperBoundExclusive();
  records(near.apply((click, sale) => ({ click, sale }))).toEqualTypeOf<{
    click: Click;
    sale: Sale;
  }>();
  records(
    near.process((_click, _sale, context) => [context.leftTimestamp]),
  ).toEqualTypeOf<number>();
  // @ts-expect-error the right side's late records are sales
  near.sideOutputRightLateData(new OutputTag<Click>("late"));
  // @ts-expect-error the keys differ in type
  byUser.intervalJoin(sales.keyBy("cents"));
  // @ts-expect-error the bounds come first
  byUser.intervalJoin(sales.keyBy("buyer")).apply(() => 0);
}

export async function sinks() {
  expectTypeOf(await clicks.executeAndCollect()).toEqualTypeOf<Click[]>();
  for await (const sale of sales) expectTypeOf(sale).toEqualTypeOf<Sale>();
  clicks.sinkTo((click) => expectTypeOf(click).toEqualTypeOf<Click>());
  clicks.sinkTo({ write: (click) => void expectTypeOf(click).toEqualTypeOf<Click>() });
  clicks.sinkTo(fileSink("x", { format: (click) => click.user }));
  // @ts-expect-error the list is of numbers
  clicks.collectInto([] as number[]);
  // @ts-expect-error the sink takes sales
  clicks.sinkTo(fileSink<Sale>("x"));
  // @ts-expect-error the sink asks for more than a sale has
  sales.sinkTo(fileSink<Sale & Click>("x"));
}
