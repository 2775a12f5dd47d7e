// Trades in each second, from a WebSocket source written as a function: one instance for each symbol.
// It doesn't reconnect or fetch what it missed, as tradeSource does. Ctrl-C cancels it.
//   npx tsx examples/websocket-function.ts BTCUSDT ETHUSDT
import { once } from "node:events";
import {
  type SourceContext,
  StreamEnvironment,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from "tidemark";
import { WebSocket } from "ws";

const symbols = process.argv.length > 2 ? process.argv.slice(2) : ["BTCUSDT"];
const base = process.env.TIDEMARK_WS_URL ?? "wss://stream.binance.com";

/** The fields of Binance's trade message that are used here. */
interface Tick {
  s: string;
  T: number;
}

async function follow(symbol: string, context: SourceContext<Tick>): Promise<void> {
  const socket = new WebSocket(`${base}/ws/${symbol.toLowerCase()}@trade`);
  let waiting = 0;
  const take = async (tick: Tick): Promise<void> => {
    // While the job is behind, the backlog stays in the network and out of memory.
    if (++waiting === 1000) socket.pause();
    await context.withCheckpointLock(() => context.collectWithTimestamp(tick, tick.T));
    if (--waiting === 0) socket.resume();
  };
  socket.on("message", (data: Buffer) => void take(JSON.parse(String(data)) as Tick));
  context.signal.addEventListener("abort", () => socket.terminate());
  // The input ends when this function does, and an error of the socket fails the job.
  await once(socket, "close");
}

const env = new StreamEnvironment();
env
  .addParallelSource<Tick>(
    symbols.length,
    ({ index }) =>
      (context) =>
        follow(symbols[index]!, context),
    WatermarkStrategy.forBoundedOutOfOrderness("1s").withIdleness("10s"),
  )
  .keyBy("s")
  .window(TumblingEventTimeWindows.of("1s"))
  .fold(
    0,
    (trades) => trades + 1,
    (trades, { key, start }) => ({ symbol: key, start, trades }),
  )
  .print();

const stop = new AbortController();
process.once("SIGINT", () => stop.abort());
await env.execute({ signal: stop.signal }).catch((error: unknown) => {
  if (!stop.signal.aborted) throw error;
});
