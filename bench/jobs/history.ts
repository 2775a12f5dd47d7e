// Reads with history on a day's tape that begins inside a minute.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { KLINE_INTERVALS } from "../../engine/queries/klines/intervals";
import { Store } from "../../engine/tape/store";
import { Tape } from "../../engine/tape/tape";
import type { Reply } from "../../lib/api/routes";
import { seededFeed, START, SYMBOLS } from "../input";
import { report, RUNS, SCALE, scratchFolder } from "../measure";
import { serve } from "../served";

const EVENTS = 5_000_000 * SCALE;
const FEED = { events: EVENTS, symbols: SYMBOLS.slice(0, 4), eventsPerSecond: 58 * SCALE };
/** As a card asks for them. */
const ROWS = 162;

const exchange = createServer((request, response) => {
  const query = new URL(request.url!, "http://127.0.0.1").searchParams;
  const [intervalMs] =
    [...KLINE_INTERVALS].find(([, name]) => name === query.get("interval")) ?? [];
  if (!intervalMs) return void response.writeHead(404).end();
  const klines = Array.from({ length: Number(query.get("limit")) }, (_, at) => {
    const start = Number(query.get("startTime")) + at * intervalMs;
    return [start, "100", "102", "99", "101", "10", start + intervalMs - 1, "1005", 50, "4"];
  });
  response.end(JSON.stringify(klines));
});
await once(exchange.listen(0, "127.0.0.1"), "listening");
const { port } = exchange.address() as AddressInfo;
// Nothing listens at this socket, so the tape stays as it is.
const urls = { wsUrl: "ws://127.0.0.1:9", restUrl: `http://127.0.0.1:${port}` };

const folder = scratchFolder();
const store = await Store.open(folder);
const identity = { source: "binance", ...urls, stream: "trade" } as const;
const tape = new Tape(store, identity, { retainMs: Infinity });
for (const symbol of FEED.symbols) tape.completeness.stored.historyStarts.set(symbol, START + 500);
for (const batch of seededFeed(FEED)) {
  tape.append(tape.admission.admit(batch));
  await tape.commit();
}
await store.close();

const source = [
  "--source=binance",
  "--stream=trade",
  "--ws-url",
  urls.wsUrl,
  "--rest-url",
  urls.restUrl,
];
const server = await serve(["--api-only", "--data", folder, "--retain=365d", ...source]);

async function timeRead(id: string, query: string): Promise<number> {
  const start = performance.now();
  const path = `/api/windows/${id}/results?symbol=BTCUSDT&limit=${ROWS}&${query}`;
  const { results, history } = await server.call<Reply<"results">>("GET", path);
  const elapsedMs = performance.now() - start;
  assert.ok(results.length > 0);
  if (history)
    assert.ok(history.state === "ready" && results.some(({ origin }) => origin === "klines"));
  return elapsedMs;
}

for (const window of ["tumbling:1h", "tumbling:1d"]) {
  const figures: Record<string, number[]> = {};
  const note = (what: string, ms: number): number => (figures[what] ??= []).push(ms);
  for (let run = 1; run <= RUNS; run++) {
    const keys = { window, delay: `${run}s` };
    const { id } = await server.call<{ id: string }>("POST", "/api/windows", keys);
    await timeRead(id, "history=false");
    note("the first read with history", await timeRead(id, "history=true"));
    const asOf = Math.floor((EVENTS * run) / (RUNS + 0.37));
    for (const history of [true, false]) {
      const kind = history ? "with history" : "without";
      note(`a later read, ${kind}`, await timeRead(id, `history=${history}`));
      note(
        `a step back, ${kind}`,
        await timeRead(id, `history=${history}&asOf=${history ? asOf : asOf - 1}`),
      );
    }
    await server.call("DELETE", `/api/windows/${id}`);
  }
  for (const [what, samples] of Object.entries(figures))
    report(`${window}: ${what}`, samples, "ms");
}
await server.stop();
exchange.close();
