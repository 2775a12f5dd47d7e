// For each BTCUSDT trade, the ETHUSDT trades in the 100 ms after it.
//   npx tsx examples/interval-join.ts simulator
//   npx tsx examples/interval-join.ts BTCUSDT-trades.zip ETHUSDT-trades.zip
import { StreamEnvironment, tradeSource, WatermarkStrategy } from "tidemark";

const env = new StreamEnvironment();
const trades = env.fromSource(
  tradeSource(process.argv.slice(2), { symbols: ["BTCUSDT", "ETHUSDT"] }),
  WatermarkStrategy.forBoundedOutOfOrderness("1s"),
);
// Buys are paired with buys, and sells with sells.
const bySide = (symbol: string) => trades.filter((trade) => trade.symbol === symbol).keyBy("side");

bySide("BTCUSDT")
  .intervalJoin(bySide("ETHUSDT"))
  .between(0, "100ms")
  .lowerBoundExclusive()
  .apply((btc, eth) => ({
    side: btc.side,
    btc: btc.price,
    eth: eth.price,
    afterMs: eth.time - btc.time,
  }))
  .print();

await env.execute();
