// The longest wait for /api/health while a server with a 1 GB heap is given its hardest work.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer, type AddressInfo, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { WebSocket } from "ws";
import type { TradeBatch } from "../../engine/trades/batch";
import type { Status } from "../../lib/api/status";
import type { WindowEntry } from "../../lib/api/windows";
import { type FeedShape, seededFeed, SYMBOLS } from "../input";
import { judge, scratchFolder } from "../measure";
import { type BenchServer, serve } from "../served";

const HEAP_MB = 1024;
const PROBE_EVERY_MS = 10;
const HOUR_S = 3600;
const MANY_SYMBOLS = Array.from({ length: 400 }, (_, at) => `COIN${at}USDT`);

const spread = (events: number, seconds: number, symbols: string[]): FeedShape => ({
  events,
  symbols,
  eventsPerSecond: events / seconds,
  disorderedShare: 0.01,
  isEven: true,
});
const A_DAY = spread(5_000_000, 24 * HOUR_S, SYMBOLS.slice(0, 4));

const worst = { healthMs: 0, stopMs: 0, memoryMb: 0 };

/** A server on a socket of ours, which is live as far as the server can tell. */
class StallScene {
  server!: BenchServer;
  events = 0;
  readonly #flags: string[];
  readonly #feed = createServer((socket) => (this.#socket = socket.on("error", () => {})));
  #socket: Socket | undefined;

  constructor(flags: string[]) {
    this.#flags = ["--api-only", "--retain=inf", "--data", scratchFolder(), ...flags];
  }

  async start(): Promise<this> {
    if (!this.#feed.listening) await once(this.#feed.listen(0, "127.0.0.1").unref(), "listening");
    const source = `tcp://127.0.0.1:${(this.#feed.address() as AddressInfo).port}`;
    this.#socket = undefined;
    this.server = await serve(
      ["--source", source, ...this.#flags],
      [`--max-old-space-size=${HEAP_MB}`],
    );
    while (!this.#socket) await sleep(10);
    return this;
  }

  health(): Promise<Status> {
    return this.server.call("GET", "/api/health");
  }

  async write(trades: object[]): Promise<void> {
    this.events += trades.length;
    const lines = trades.map((trade) => JSON.stringify(trade)).join("\n");
    if (!this.#socket!.write(`${lines}\n`)) await once(this.#socket!, "drain");
  }

  async send(shape: FeedShape, paced = false): Promise<void> {
    const startedAt = performance.now();
    for (const batch of seededFeed(shape)) {
      for (const trades of inPieces(batch)) {
        const dueMs =
          (1000 * this.events) / shape.eventsPerSecond! - (performance.now() - startedAt);
        if (paced && dueMs > 0) await sleep(dueMs);
        await this.write(trades);
      }
    }
    await this.taken();
  }

  async taken(): Promise<void> {
    while ((await this.health()).events < this.events) await sleep(20);
  }

  /** Null if it is refused. */
  async add(definition: object): Promise<string | null> {
    const reply = await fetch(`${this.server.url}/api/windows`, {
      method: "POST",
      body: JSON.stringify(definition),
    });
    assert([201, 422].includes(reply.status));
    return ((await reply.json()) as Partial<WindowEntry>).id ?? null;
  }

  async rows(id: string | null, query: string): Promise<number> {
    const reply = await fetch(`${this.server.url}/api/windows/${id}/results?format=csv&${query}`);
    assert.equal(reply.status, 200);
    let lines = -1;
    for await (const bytes of reply.body as AsyncIterable<Uint8Array>)
      for (let at = -1; (at = bytes.indexOf(10, at + 1)) >= 0;) lines++;
    return lines;
  }

  /** Prints the longest wait for health during `work`, and what `work` says came of it. */
  async measure(what: string, work: () => Promise<string>): Promise<void> {
    const startedAt = performance.now();
    let [longestMs, isDone] = [0, false];
    const probing = (async () => {
      for (; !isDone; await sleep(PROBE_EVERY_MS)) {
        const askedAt = performance.now();
        await this.health();
        longestMs = Math.max(longestMs, performance.now() - askedAt);
      }
    })();
    const outcome = await work().finally(() => (isDone = true));
    const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
    await probing;
    worst.healthMs = Math.max(worst.healthMs, longestMs);
    console.log(
      `  ${what.padEnd(52)}${longestMs.toFixed(0).padStart(9)} ms  (${outcome}, in ${seconds} s)`,
    );
  }

  async stop(): Promise<void> {
    worst.memoryMb = Math.max(worst.memoryMb, this.server.memoryMb());
    const startedAt = performance.now();
    await this.server.stop();
    worst.stopMs = Math.max(worst.stopMs, performance.now() - startedAt);
  }
}

/** Small, so that making them doesn't hold up this process's own probe. */
function* inPieces(batch: TradeBatch): Generator<object[]> {
  for (let from = 0; from < batch.length; from += 1000) {
    yield Array.from({ length: Math.min(1000, batch.length - from) }, (_, row) => ({
      ...batch.at(from + row),
      arrival: undefined,
    }));
  }
}

const verdict = (id: string | null): string => (id ? "accepted" : "refused");

async function onADay(): Promise<void> {
  const scene = await new StallScene([]).start();
  await scene.send(A_DAY);
  await scene.measure("a day: tumbling:100ms, lateness 1d", async () =>
    verdict(await scene.add({ window: "tumbling:100ms", lateness: "1d" })),
  );
  await scene.measure("a day: 16 downloads of tumbling:1s, 4 at once", async () => {
    let rows = 0;
    for (const delay of ["0", "1s", "2s", "3s"]) {
      const id = await scene.add({ window: "tumbling:1s", delay });
      const counts = await Promise.all(
        A_DAY.symbols!.map((symbol) => scene.rows(id, `limit=100000&symbol=${symbol}`)),
      );
      rows += counts.reduce((sum, count) => sum + count);
    }
    return `${rows} rows`;
  });
  await scene.measure("a day: 100 views of 5,000 old rows", async () => {
    const id = await scene.add({ window: "tumbling:1s" });
    const answered = Array.from({ length: 4 }, async (_, client) => {
      const socket = new WebSocket(`${scene.server.url.replace("http", "ws")}/api/stream`);
      await once(socket, "open");
      for (let view = 0; view < 25; view++) {
        const range = { window: id, symbol: SYMBOLS[client], limit: 5000 - view };
        socket.send(JSON.stringify({ v: 1, type: "subscribe", id: `view ${view}`, ...range }));
      }
      const seen = new Set<string>();
      await new Promise<void>((resolve) =>
        socket.on("message", (data: Buffer) => {
          for (const [name] of data.toString().matchAll(/"view \d+"/g)) seen.add(name);
          if (seen.size === 25) resolve();
        }),
      );
      return socket;
    });
    for (const socket of await Promise.all(answered)) socket.terminate();
    return "all answered";
  });
  await scene.stop();
}

async function afterASleep(): Promise<void> {
  const scene = await new StallScene([]).start();
  const id = await scene.add({ window: "sliding:1d/1s" });
  const trade = { time: Date.UTC(2026, 0, 5), price: "1", quantity: "1" };
  await scene.write(MANY_SYMBOLS.map((symbol) => ({ ...trade, symbol })));
  await scene.measure("400 symbols: sliding:1d/1s, a trade 8 h later", async () => {
    await scene.write([{ ...trade, symbol: MANY_SYMBOLS[0], time: trade.time + 8000 * HOUR_S }]);
    await scene.taken();
    return `${await scene.rows(id, "limit=1000")} rows`;
  });
  await scene.stop();
  await scene.start();
  await scene.measure(
    "the same, after a restart",
    async () => `${await scene.rows(id, "limit=1000")} rows`,
  );
  await scene.stop();
}

async function onManySymbols(): Promise<void> {
  const sparse = await new StallScene([]).start();
  await sparse.send(spread(40_000, 2 * HOUR_S, MANY_SYMBOLS));
  await sparse.measure("400 symbols: 100,000 rows with delay inf", async () => {
    const id = await sparse.add({ window: "sliding:5m/1s", delay: "inf" });
    return `${await sparse.rows(id, "limit=100000")} rows`;
  });
  await sparse.stop();

  const busy = await new StallScene([]).start();
  await busy.send(spread(1_000_000, 2 * HOUR_S, MANY_SYMBOLS));
  await busy.measure("400 symbols: sliding:1d/1s, lateness 1h", async () =>
    verdict(await busy.add({ window: "sliding:1d/1s", lateness: "1h" })),
  );
  await busy.measure("400 symbols: cumulative:1d/1s", async () =>
    verdict(await busy.add({ window: "cumulative:1d/1s" })),
  );
  // Stopped in the middle of a replay.
  busy.add({ window: "sliding:5m/1s" }).catch(() => {});
  await sleep(1000);
  await busy.stop();
}

async function whileTrimming(): Promise<void> {
  const scene = await new StallScene(["--max-size=10MB"]).start();
  const kinds = ["tumbling:1s", "sliding:1m/5s", "session:2s", "count:1000"];
  for (let at = 3; at < 256; at++)
    await scene.add({ window: kinds[at % kinds.length], delay: `${at}ms` });
  await scene.measure("256 definitions, 60 s of 20,000 trades/s, trims", async () => {
    await scene.send(spread(1_200_000, 60, A_DAY.symbols as string[]), true);
    const { windows } = await scene.server.call<{ windows: WindowEntry[] }>("GET", "/api/windows");
    const { bytes } = (await scene.health()).storage;
    return `${windows.filter(({ problem }) => problem).length} suspended, ${(bytes / 1e6).toFixed(1)} of 10 MB`;
  });
  await scene.stop();
}

for (const scenes of [onADay, afterASleep, onManySymbols, whileTrimming]) await scenes();
judge("longest wait for health", worst.healthMs, "ms", { most: 250 });
judge("longest stop", worst.stopMs, "ms", { most: 2000 });
judge("most private memory", worst.memoryMb, "MB", { most: HEAP_MB });
