// A changed setting over a stored tape, beside one bare pass; and the tape's size and memory.
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { parseDefinition } from "../../engine/queries/definition";
import { RowQuery } from "../../engine/queries/row-query";
import type { Score } from "../../engine/queries/scores";
import { seededFeed } from "../input";
import { judge, processFile, report, RUNS, SCALE } from "../measure";
import { serve } from "../served";
import { storeSeededTape } from "../stored-tape";

const EVENTS = 20_000_000 * SCALE;
/** The bare pass needs its columns in memory, so above this it is scaled up from a part. */
const BARE_EVENTS = Math.min(EVENTS, 20_000_000);
/** Runs below zero warm the server up. */
const FIRST_RUN = SCALE > 1 ? -1 : -2;
const PLAIN = {
  window: "tumbling:5s",
  delay: "1s",
  lateness: "1s",
  watermark: "shared",
  quiet: null,
  disorder: null,
};
const CHANGES = [
  { what: "delay", keys: { delay: "500ms" }, most: 2 },
  { what: "size", keys: { window: "tumbling:10s" }, most: 2 },
  { what: "size, sliding", keys: { window: "sliding:1m/5s" }, most: 2 },
  { what: "sessions", keys: { window: "session:20ms" } },
  { what: "count bars", keys: { window: "count:1000" }, most: 20 },
  { what: "notional bars", keys: { window: "notional:1000000" }, most: 20 },
  { what: "slowest", keys: { watermark: "slowest" }, most: 20 },
  { what: "quiet", keys: { quiet: "2s" }, most: 20 },
  { what: "delay, to auto", keys: { delay: "auto:99" }, most: 20 },
  { what: "disorder", keys: { disorder: "5%/3s" }, most: 20 },
];

/** By the plain path, with no tape and no sums by second. */
function droppedUnder(keys: object): number {
  let query: RowQuery | undefined;
  for (const batch of seededFeed({ events: EVENTS }))
    (query ??= new RowQuery(parseDefinition(keys), batch.symbols, {})).push(batch);
  return query!.counts().dropped;
}

const { folder, flags } = await storeSeededTape(EVENTS);
const bytes = readdirSync(folder).reduce(
  (sum, name) => sum + statSync(join(folder, name)).blocks * 512,
  0,
);
judge(`${EVENTS / 1e6} M events on disk`, bytes / EVENTS, "bytes each", { most: 32 });

const passer = fork(processFile("bare-pass"), [`${BARE_EVENTS}`], { execArgv: [] });
await once(passer, "message");
async function bareMs(): Promise<number> {
  passer.send("pass");
  const [ms] = (await once(passer, "message")) as [number];
  return (ms * EVENTS) / BARE_EVENTS;
}

const CHART = "/api/windows/tight/results?symbol=BTCUSDT&limit=300";

// Beforehand, as a connection would time out while this process is busy.
const droppedPlainly = CHANGES.map(({ keys }) => droppedUnder({ ...PLAIN, ...keys }));
const server = await serve(["--api-only", ...flags]);
for (const [index, { what, keys, most }] of CHANGES.entries()) {
  const [elapsedMs, bare]: [number[], number[]] = [[], []];
  for (let run = FIRST_RUN; run < RUNS; run++) {
    await server.call("PATCH", "/api/windows/tight", PLAIN);
    const start = performance.now();
    await server.call("PATCH", "/api/windows/tight", keys);
    await server.call("GET", CHART);
    const dropped = await server.dropped("tight");
    const elapsed = performance.now() - start;
    assert.equal(dropped, droppedPlainly[index]);
    if (run < 0) continue;
    elapsedMs.push(elapsed);
    // By turns, so that a busy moment on the machine falls on both.
    bare.push(await bareMs());
  }
  const ours = report(`changed ${what}`, elapsedMs, "ms");
  const theirs = report("one bare pass over columns in memory", bare, "ms");
  if (most === undefined) report("beside it", [ours / theirs], "×");
  else judge("beside it", ours / theirs, "×", { most });
}

// Each is asked for under new settings, or for a new goal, so that no earlier answer serves.
const [waitsMs, adviceMs]: [number[], number[]] = [[], []];
for (let run = 0; run < RUNS; run++) {
  await server.call("PATCH", "/api/windows/tight", { ...PLAIN, delay: `${500 + run}ms` });
  const start = performance.now();
  const { score } = await server.call<{ score: Score }>("GET", "/api/windows/tight/score");
  waitsMs.push(performance.now() - start);
  assert.equal(score.dropped, await server.dropped("tight"));
  const asked = performance.now();
  await server.call("GET", `/api/windows/tight/bargain?maxWait=${1500 + run}ms`);
  adviceMs.push(performance.now() - asked);
}
report("the waits after a changed delay", waitsMs, "ms");
report("a delay and a lateness for a new goal", adviceMs, "ms");
judge("the server's memory, mapped files aside", server.memoryMb(), "MB", { most: 500 * SCALE });
await server.stop();
passer.disconnect();
