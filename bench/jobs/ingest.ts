// From the exchange's socket to a stored tape and live definitions, beside `ws` and JSON.parse alone.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { WebSocketServer } from "ws";
import type { TradeBatch } from "../../engine/trades/batch";
import { seededFeed, socketMessage, SYMBOLS } from "../input";
import { judge, processFile, report, RUNS, SCALE, scratchFolder } from "../measure";
import { serve } from "../served";

const EVENTS = 1_000_000 * SCALE;
const WINDOWS = [
  "tumbling:1m",
  "tumbling:5s",
  "tumbling:1s",
  "sliding:1m/5s",
  "sliding:5m/10s",
  "cumulative:1d/1m",
  "session:2s",
  "notional:1000000",
];

/** WebSocket frames, made beforehand so that the sender is never what limits the rate. */
function framesOf(batch: TradeBatch): Buffer {
  const frames = Array.from(batch, (trade) => {
    const text = socketMessage(trade);
    return `\x81\x7e${String.fromCharCode(text.length >> 8, text.length & 255)}${text}`;
  });
  return Buffer.from(frames.join(""), "latin1");
}

/** One more than the runs, to warm up with. */
const frames = Array.from(seededFeed({ events: EVENTS * (RUNS + 1) }), (batch) => ({
  bytes: framesOf(batch),
  events: batch.length,
}));
const framesPerRun = Math.floor(frames.length / (RUNS + 1));

const exchange = createServer((_request, response) => response.writeHead(404).end());
const sockets = new WebSocketServer({ server: exchange });
await once(exchange.listen(0, "127.0.0.1"), "listening");
const address = `127.0.0.1:${(exchange.address() as AddressInfo).port}`;
const nextSocket = (): Promise<Socket> =>
  new Promise((resolve) =>
    sockets.once("connection", (_client, request) => resolve(request.socket)),
  );

interface ReceiverProcess {
  name: string;
  socket: Socket;
  /** Waits until it has that many events, and gives its CPU seconds so far. */
  cpuAfter: (events: number) => Promise<number>;
  memoryMb?: () => number;
  stop: () => unknown;
}

async function startPeer(): Promise<ReceiverProcess> {
  const connected = nextSocket();
  const peer = spawn(process.execPath, [processFile("parse-only"), `ws://${address}`], {
    stdio: ["ignore", "inherit", "inherit", "ipc"],
  });
  return {
    name: "ws and JSON.parse alone",
    socket: await connected,
    async cpuAfter(events) {
      peer.send(events);
      return ((await once(peer, "message")) as [number])[0];
    },
    stop: () => peer.kill(),
  };
}

async function startOurs(definitions: number): Promise<ReceiverProcess> {
  const connected = nextSocket();
  const source = [
    "--source",
    "binance",
    "--stream",
    "trade",
    "--ws-url",
    `ws://${address}`,
    "--rest-url",
    `http://${address}`,
  ];
  const server = await serve([
    "--api-only",
    "--data",
    scratchFolder(),
    ...source,
    "--symbols",
    SYMBOLS.join(),
  ]);
  const { windows } = await server.call<{ windows: { id: string }[] }>("GET", "/api/windows");
  for (const { id } of windows) await server.call("DELETE", `/api/windows/${id}`);
  for (let index = 0; index < definitions; index++) {
    const delay = `${1000 + 250 * Math.floor(index / WINDOWS.length)}ms`;
    await server.call("POST", "/api/windows", {
      window: WINDOWS[index % WINDOWS.length],
      delay,
      lateness: "1s",
    });
  }
  const cpuAfter = async (events: number): Promise<number> => {
    for (;;) {
      const health = await server.call<{ events: number; rejected: number; duplicates: number }>(
        "GET",
        "/api/health",
      );
      assert.equal(health.rejected + health.duplicates, 0);
      if (health.events === events) break;
      await sleep(100);
    }
    // Long enough for the last commit to be counted.
    await sleep(1100);
    return server.cpuSeconds();
  };
  const name = `Tidemark, ${definitions} live definition${definitions > 1 ? "s" : ""}`;
  return { name, socket: await connected, cpuAfter, memoryMb: server.memoryMb, stop: server.stop };
}

const receivers = [await startPeer(), await startOurs(8), await startOurs(1), await startOurs(64)];
const rates = receivers.map((): number[] => []);
let [sent, cpuBefore] = [0, receivers.map(() => 0)];
// All at once, so that a busy moment on the machine falls on each.
for (let run = 0; run <= RUNS; run++) {
  const sentBefore = sent;
  for (const { bytes, events } of frames.slice(run * framesPerRun, (run + 1) * framesPerRun)) {
    for (const { socket } of receivers) if (!socket.write(bytes)) await once(socket, "drain");
    sent += events;
  }
  const cpu = await Promise.all(receivers.map(({ cpuAfter }) => cpuAfter(sent)));
  if (run > 0) {
    for (const [index, found] of rates.entries())
      found.push((sent - sentBefore) / (cpu[index]! - cpuBefore[index]!) / 1e6);
  }
  cpuBefore = cpu;
}

const [peer, eight, single, many] = receivers.map(({ name, memoryMb }, index) => {
  const rate = report(name, rates[index]!, "M events/CPU s");
  if (memoryMb) report("its memory, mapped files aside", [memoryMb()], "MB");
  return rate;
});
report("8 definitions beside ws and JSON.parse", [eight! / peer!], "×");
judge("64 definitions beside one", many! / single!, "×", { least: 0.5 });
for (const { stop } of receivers) await stop();
exchange.close();
