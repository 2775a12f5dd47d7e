// One-minute candles from a topic that `tidemark relay` fills, kept up to date in a table.
// Kill it and start it again: it goes on from its last checkpoint, and the table ends up the same.
//   npx tsx examples/kafka-to-mysql.ts kafka://localhost:9092/trades mysql://me:pw@localhost/market/candles checkpoints/
import {
  kafkaSource,
  mysqlSink,
  StreamEnvironment,
  type Trade,
  tradeAggregate,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from "tidemark";

const [topic = "", table = "", directory = "checkpoints"] = process.argv.slice(2);
const env = new StreamEnvironment({ checkpoints: { directory, interval: "1s" } });

env
  .fromSource(
    kafkaSource({ url: topic, value: (bytes) => JSON.parse(String(bytes)) as Trade }),
    WatermarkStrategy.forBoundedOutOfOrderness<{ value: Trade }>("1s")
      .withTimestampAssigner(({ value }) => value.time)
      .withIdleness("30s"),
  )
  .map(({ value }) => value)
  .keyBy("symbol")
  .window(TumblingEventTimeWindows.of("1m"))
  .allowedLateness("1m")
  .aggregate(tradeAggregate, (totals, { key, start }) => ({ symbol: key, start, ...totals }))
  .sinkTo(
    mysqlSink({
      url: table,
      columns: {
        symbol: "VARCHAR(64)",
        start: "DATETIME(3)",
        vwap: "DECIMAL(31,12)",
        volume: "DECIMAL(48,18)",
        trades: "BIGINT",
      },
      primaryKey: ["symbol", "start"],
    }),
  );

await env.execute();
