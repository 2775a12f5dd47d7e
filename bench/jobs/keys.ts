// A live feed of plain events at the limit on keys, under the first three definitions.
import assert from "node:assert/strict";
import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { KEYS_MAX } from "../../engine/formats/key-table";
import type { Status } from "../../lib/api/status";
import { report, SCALE, scratchFolder } from "../measure";
import { serve } from "../served";

const EVENTS_PER_MS = 2;
/** Long enough for the rolling minute to fill. */
const FEED_MS = 70_000 * SCALE;

const feed = createServer();
await once(feed.listen(0, "127.0.0.1"), "listening");
const connection = once(feed, "connection") as Promise<[Socket]>;
const source = `tcp://127.0.0.1:${(feed.address() as AddressInfo).port}`;
const flags = ["--api-only", "--events", "--source", source, "--data", scratchFolder()];
const server = await serve(flags);
const health = (): Promise<Status> => server.call("GET", "/api/health");
const [socket] = await connection;

const [start, cpuBefore] = [Date.now(), server.cpuSeconds()];
let sent = 0;
for (let now = start; now - start < FEED_MS; now = Date.now()) {
  let lines = "";
  for (; sent < (now - start) * EVENTS_PER_MS; sent++) {
    const key = `/products/${sent % KEYS_MAX}/`.padEnd(30, "x");
    lines += `${JSON.stringify({ key, time: now - (sent % 49 === 0 ? 2000 : 0) })}\n`;
  }
  socket.write(lines);
  await sleep(50);
}
while ((await health()).events < sent) await sleep(20);
report("share of a core", [(1e5 * (server.cpuSeconds() - cpuBefore)) / (Date.now() - start)], "%");

const status = await health();
assert.equal(status.symbols.length, Math.min(sent, KEYS_MAX));
report("windows, by the budget's count", [status.memory.usedBytes / 1e6], "MB");
report("the process", [server.memoryMb()], "MB");
report("stored for each event", [status.storage.bytes / sent], "bytes");
report("the status", [JSON.stringify(status).length / 1e3], "KB");
for (const read of ["tight/results?limit=300", "tight/late", "candles/symbols"]) {
  const before = performance.now();
  await server.call("GET", `/api/windows/${read}`);
  report(read, [performance.now() - before], "ms");
}

await server.stop();
feed.close();
