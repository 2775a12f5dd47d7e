// From a trade's leaving its source to the frame that shows it, at 10,000 events/s with 50 clients.
// A scale above 1 multiplies the tape, and the clients up to the server's limit. One below 1 only
// shortens the run.
import assert from "node:assert/strict";
import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { WebSocket } from "ws";
import { PROTOCOL_VERSION, STREAM_PATH } from "../../lib/api/protocol";
import { LIMITS } from "../../server/limits";
import { openDashboard, watchStolenTime } from "../browser";
import { SYMBOLS } from "../input";
import { judge, report, SCALE, scratchFolder } from "../measure";
import { serve } from "../served";

const SECONDS = SCALE > 1 ? 30 : 60 * SCALE;
const HISTORY_EVENTS = 3_000_000 * Math.max(1, SCALE);
/** The page is one more. */
const CLIENTS = Math.min(Math.round(50 * Math.max(1, SCALE)), LIMITS.socketClients - 1);
const TICK_MS = 5;
const EVENTS_PER_TICK = 50;
const BASE_PRICE = 60_000;

/** The page and this process share the machine's clock. */
const now = (): number => performance.timeOrigin + performance.now();

let sent = 0;
/** As on an exchange, each symbol counts its own trades. */
const ids = SYMBOLS.map(() => 0);
/** A price is its tick's number in cents, so the chart's last price says how far it has come. */
function linesOf(tick: number, time: number): string {
  const price = (BASE_PRICE + tick / 100).toFixed(2);
  let lines = "";
  for (let index = 0; index < EVENTS_PER_TICK; index++) {
    const symbol = SYMBOLS[index % SYMBOLS.length]!;
    const heldMs = ++sent % 21 === 0 ? sent % 3000 : 0;
    const side = sent % 3 ? "buy" : "sell";
    lines += `${JSON.stringify({ symbol, id: ++ids[index % SYMBOLS.length]!, time: time - heldMs, price, quantity: "0.01", side })}\n`;
  }
  return lines;
}

const feed = createServer({ noDelay: true });
await once(feed.listen(0, "127.0.0.1"), "listening");
const connected = once(feed, "connection") as Promise<[Socket]>;
const source = `tcp://127.0.0.1:${(feed.address() as AddressInfo).port}`;
const server = await serve(["--source", source, "--data", scratchFolder()]);
const [socket] = await connected;
socket.on("error", () => {});

const historyTicks = Math.round(HISTORY_EVENTS / EVENTS_PER_TICK);
const historyEnd = Date.now();
for (let tick = -historyTicks; tick < 0; tick++) {
  if (!socket.write(linesOf(tick, historyEnd + tick * TICK_MS))) await once(socket, "drain");
}
while ((await server.call<{ events: number }>("GET", "/api/health")).events < sent)
  await sleep(100);
// Sessions take no short cut through the tape, so theirs is the heaviest replay.
const sessions = await server.call<{ id: string }>("POST", "/api/windows", {
  window: "session:1s",
});

const clients = Array.from({ length: CLIENTS }, (_, index) => {
  const client = new WebSocket(server.url.replace("http", "ws") + STREAM_PATH);
  const symbol = SYMBOLS[index % SYMBOLS.length];
  return client.on("open", () => {
    for (const window of ["candles", "tight", "vwap"]) {
      const view = { id: window, window, symbol };
      client.send(JSON.stringify({ v: PROTOCOL_VERSION, type: "subscribe", ...view }));
    }
  });
});

const { browser, page } = await openDashboard(server.url, { width: 1440, height: 900 });
const card = page.getByRole("region", { name: "Tight" });
await card.locator("[data-series=last-price]").waitFor();
const frames = await card.evaluateHandle((element, basePrice) => {
  const painted: { tick: number; at: number }[] = [];
  let shown: string | undefined;
  new MutationObserver(() => {
    const text = element.querySelector("[data-series=last-price]")?.textContent;
    if (!text || text === shown) return;
    shown = text;
    const tick = Math.round((Number(text.replaceAll(",", "")) - basePrice) * 100);
    // A message that is posted from a frame's callback arrives once that frame is painted.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => painted.push({ tick, at: performance.timeOrigin + performance.now() });
    requestAnimationFrame(() => port2.postMessage(null));
  }).observe(element, { subtree: true, characterData: true, childList: true });
  return painted;
}, BASE_PRICE);

const sentAt: number[] = [];
const began = now();
const sender = setInterval(() => {
  while (began + sentAt.length * TICK_MS <= now()) {
    socket.write(linesOf(sentAt.length, Date.now()));
    sentAt.push(now());
  }
}, TICK_MS);

/** Every tick counts, each until the first frame that shows it or a newer one. */
async function measure(what: string, most?: number): Promise<void> {
  const first = sentAt.length;
  const reportStolenTime = watchStolenTime();
  await sleep(SECONDS * 1000);
  const ticks = sentAt.slice(first);
  let painted = await frames.jsonValue();
  while ((painted.at(-1)?.tick ?? -1) < first + ticks.length) {
    assert(now() - ticks.at(-1)! < 120_000, "The chart is over two minutes behind.");
    await sleep(500);
    painted = await frames.jsonValue();
  }
  const latencies = ticks.map(
    (at, index) => painted.find(({ tick }) => tick >= first + index)!.at - at,
  );
  latencies.sort((a, b) => a - b);
  report(what, latencies, "ms");
  const p99 = latencies[Math.floor(latencies.length * 0.99)]!;
  if (most === undefined) report("p99", [p99], "ms");
  else judge("p99", p99, "ms", { most });
  reportStolenTime();
}

await sleep(5000);
await measure("trade sent to chart painted", 150);

let [replays, replaying] = [0, true];
async function replayBackToBack(): Promise<void> {
  while (replaying) {
    await server.call("PATCH", `/api/windows/${sessions.id}`, { delay: `${++replays}ms` });
  }
}
const replayed = replayBackToBack();
await measure("the same, during replays of the whole tape");
replaying = false;
await replayed;
report("replays", [replays], `of up to ${(sent / 1e6).toFixed(1)} M events`);
report("the server's memory, mapped files aside", [server.memoryMb()], "MB");
assert(clients.every(({ readyState }) => readyState === WebSocket.OPEN));

clearInterval(sender);
await browser.close();
await server.stop();
feed.close();
