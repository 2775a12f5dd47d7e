// Sessions from Kafka into MySQL. It prints the first offset that it reads, and dies at the one given.
import {
  EventTimeSessionWindows,
  kafkaSource,
  mysqlSink,
  StreamEnvironment,
  type Trade,
  tradeAggregate,
  WatermarkStrategy,
} from "../../../index";

const [topic, table, directory, dieAt] = process.argv.slice(2);
const env = new StreamEnvironment({ checkpoints: { directory, interval: "500ms" } });
let first: number | undefined;

env
  .fromSource(
    kafkaSource({ url: topic, value: (bytes) => JSON.parse(String(bytes)) as Trade }),
    WatermarkStrategy.forBoundedOutOfOrderness<{ value: Trade }>(0).withTimestampAssigner(
      ({ value }) => value.time,
    ),
  )
  .map(({ offset, value }) => {
    if (first === undefined) console.log((first = offset));
    if (offset === Number(dieAt)) process.kill(process.pid, "SIGKILL");
    return value;
  })
  .keyBy("symbol")
  .window(EventTimeSessionWindows.withGap("150ms"))
  .allowedLateness("1m")
  .aggregate(tradeAggregate, (totals, { key, start, end }) => ({ key, start, end, ...totals }))
  .sinkTo(
    mysqlSink({
      url: table,
      columns: {
        key: "VARCHAR(64)",
        start: "BIGINT",
        end: "BIGINT",
        quoteVolume: "DECIMAL(65,30)",
        trades: "BIGINT",
      },
      primaryKey: ["key", "start", "end"],
      batchSize: 100,
    }),
  );

await env.execute();
