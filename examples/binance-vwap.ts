// The exact VWAP of every five seconds on Binance, with trades that came too late on the side.
//   npx tsx examples/binance-vwap.ts BTCUSDT ETHUSDT
import {
  OutputTag,
  StreamEnvironment,
  type Trade,
  tradeAggregate,
  tradeSource,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from "tidemark";

const symbols = process.argv.length > 2 ? process.argv.slice(2) : ["BTCUSDT"];
const { TIDEMARK_WS_URL: wsUrl, TIDEMARK_REST_URL: restUrl } = process.env;
const tooLate = new OutputTag<Trade>("too late");
const env = new StreamEnvironment();

const vwaps = env
  .fromSource(
    tradeSource("binance", { symbols, wsUrl, restUrl }),
    WatermarkStrategy.forBoundedOutOfOrderness("1s"),
  )
  .keyBy("symbol")
  .window(TumblingEventTimeWindows.of("5s"))
  .allowedLateness("2s")
  .sideOutputLateData(tooLate)
  .aggregate(tradeAggregate, ({ vwap, volume }, { key, start }) => ({
    symbol: key,
    start: new Date(start),
    vwap,
    volume,
  }));

vwaps.print("vwap");
vwaps.getSideOutput(tooLate).print("late");

await env.execute();
