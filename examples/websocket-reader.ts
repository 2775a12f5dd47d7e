// Trades in each second, from a WebSocket source written as readers to which an enumerator hands symbols.
// It doesn't reconnect or fetch what it missed, as tradeSource does. Ctrl-C cancels it.
//   npx tsx examples/websocket-reader.ts BTCUSDT ETHUSDT SOLUSDT
import {
  type InputStatus,
  type ParallelReader,
  type ParallelSource,
  type ReaderOutput,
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

/** A split is a symbol, with a socket and a watermark of its own. */
class TickReader implements ParallelReader<Tick, string> {
  readonly #sockets = new Map<string, WebSocket>();
  /** What the sockets have said, as steps for the next poll. */
  readonly #steps: ((output: ReaderOutput<Tick>) => void)[] = [];
  #expectsSplits = true;
  #wake = (): void => {};

  start(): void {}

  addSplits(added: string[]): void {
    for (const symbol of added) {
      const socket = new WebSocket(`${base}/ws/${symbol.toLowerCase()}@trade`);
      this.#sockets.set(symbol, socket);
      this.#put((output) => output.forSplit(symbol));
      socket.on("message", (data: Buffer) => {
        // While the job is behind, the backlog stays in the network and out of memory.
        if (this.#steps.length >= 1000) socket.pause();
        this.#put((output) => {
          const tick = JSON.parse(String(data)) as Tick;
          output.forSplit(symbol).collect(tick, tick.T);
        });
      });
      socket.on("error", (error) =>
        this.#put(() => {
          throw error;
        }),
      );
      socket.on("close", () =>
        this.#put((output) => {
          this.#sockets.delete(symbol);
          output.releaseSplit(symbol);
        }),
      );
    }
  }

  #put(step: (output: ReaderOutput<Tick>) => void): void {
    this.#steps.push(step);
    this.#wake();
  }

  notifyNoMoreSplits(): void {
    this.#expectsSplits = false;
  }

  pollNext(output: ReaderOutput<Tick>): InputStatus {
    for (const step of this.#steps.splice(0)) step(output);
    for (const socket of this.#sockets.values()) socket.resume();
    return this.#expectsSplits || this.#sockets.size > 0 ? "nothing" : "end";
  }

  isAvailable(): Promise<void> {
    return new Promise((resolve) => (this.#wake = resolve));
  }

  snapshotState(): string[] {
    return [...this.#sockets.keys()];
  }

  close(): void {
    for (const socket of this.#sockets.values()) socket.terminate();
  }
}

const ticks: ParallelSource<Tick, string, string[]> = {
  name: "Binance ticks",
  createReader: () => new TickReader(),
  createEnumerator: (context, unassigned = [...symbols]) => ({
    start() {
      for (const [at, symbol] of unassigned.splice(0).entries())
        context.assignSplit(symbol, at % context.parallelism);
    },
    addReader: (reader) => context.signalNoMoreSplits(reader),
    snapshotState: () => unassigned,
  }),
};

const env = new StreamEnvironment();
env
  .fromSource(ticks, WatermarkStrategy.forBoundedOutOfOrderness("1s").withIdleness("10s"), {
    parallelism: 2,
  })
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
