// Twelve live cards and the late-data panel, all on screen at once, in Chromium.
// A scale above 1 multiplies the trades a second and the time that each chart spans. One below 1
// only shortens the run.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Reply } from "../../lib/api/routes";
import { openDashboard, watchStolenTime } from "../browser";
import { judge, median, report, SCALE, scratchFolder } from "../measure";
import { serve } from "../served";

const SECONDS = SCALE > 1 ? 120 : 600 * SCALE;
const RATE = 1000 * Math.max(1, SCALE);
/** Each makes the span half as long again. */
const ZOOMS = Math.round(Math.log(Math.max(1, SCALE)) / Math.log(1.5));
const SAMPLES = 10;
const WARM_UP_SECONDS = Math.min(30, SECONDS / 2);
/** Besides the three that a new server has. Bars are small, so that each card changes each time. */
const WINDOWS = [
  "tumbling:1s",
  "tumbling:2s",
  "tumbling:15s",
  "sliding:5m/10s",
  "sliding:10s/1s",
  "cumulative:10m/5s",
  "session:100ms",
  "count:100/10",
  "notional:100000",
];

const server = await serve([
  "--source",
  "simulator",
  "--rate",
  `${RATE}`,
  "--data",
  scratchFolder(),
]);
for (const window of WINDOWS) await server.call("POST", "/api/windows", { window, lateness: "2s" });
// Four rows of equal height.
const { windows } = await server.call<Reply<"listWindows">>("GET", "/api/windows");
const view = windows.map(({ id }) => `${id}.height=25`).join("&");
const { browser, page } = await openDashboard(`${server.url}/#${view}`, {
  width: 2560,
  height: 1440,
});
await page.getByRole("application").nth(11).waitFor();
const lastCard = (await page.getByRole("application").last().boundingBox())!;
assert(lastCard.y + lastCard.height <= 1440, "All twelve charts are on screen.");
for (const button of await page.getByRole("button", { name: "Zoom out" }).all()) {
  for (let zoom = 0; zoom < ZOOMS; zoom++) await button.dispatchEvent("click");
}

const devTools = await page.context().newCDPSession(page);
await devTools.send("Performance.enable");
async function metrics(): Promise<(name: string) => number> {
  const { metrics } = await devTools.send("Performance.getMetrics");
  return (name) => metrics.find((metric) => metric.name === name)!.value;
}
async function messagesPerSecond(seconds: number): Promise<number> {
  let messages = 0;
  devTools.on("Network.webSocketFrameReceived", () => messages++);
  await devTools.send("Network.enable");
  await sleep(seconds * 1000);
  await devTools.send("Network.disable");
  return messages / seconds;
}

await sleep(WARM_UP_SECONDS * 1000);
if (process.env.BENCH_PROFILE) {
  await devTools.send("Profiler.enable");
  await devTools.send("Profiler.start");
}
const reportStolenTime = watchStolenTime();
const samples = [];
for (let sample = 0; sample < SAMPLES; sample++) {
  const before = await metrics();
  await sleep((SECONDS / SAMPLES) * 1000);
  const after = await metrics();
  const share = (name: string): number =>
    (100 * (after(name) - before(name))) / (after("Timestamp") - before("Timestamp"));
  await devTools.send("HeapProfiler.collectGarbage");
  const collected = await metrics();
  samples.push({
    busy: share("TaskDuration"),
    cpu: share("ThreadTime"),
    script: share("ScriptDuration"),
    layout: share("LayoutDuration") + share("RecalcStyleDuration"),
    heapMb: collected("JSHeapUsedSize") / 1e6,
    nodes: collected("Nodes"),
  });
}
if (process.env.BENCH_PROFILE) {
  const { profile } = await devTools.send("Profiler.stop");
  writeFileSync(".cache/bench/cards-page.cpuprofile", JSON.stringify(profile));
}

judge("updates received", await messagesPerSecond(5), "a second", { least: 9 });
report(
  "DOM nodes",
  samples.map(({ nodes }) => nodes),
  "",
);
report(
  "main thread, CPU time",
  samples.map(({ cpu }) => cpu),
  "%",
);
report(
  "of which scripts",
  samples.map(({ script }) => script),
  "%",
);
report(
  "of which style and layout",
  samples.map(({ layout }) => layout),
  "%",
);
const busy = report(
  "main thread busy",
  samples.map(({ busy }) => busy),
  "%",
);
judge("main thread busy", busy, "%", { most: 40 });
reportStolenTime();
const heaps = samples.map(({ heapMb }) => heapMb);
console.log(
  `  heap after GC, each ${SECONDS / SAMPLES} s: ${heaps.map((mb) => mb.toFixed(1)).join(" ")} MB`,
);
const growth = median(heaps.slice(-3)) / median(heaps.slice(1, 4));
judge("heap at the end, against the start", growth, "×", { most: 1.1 });

await browser.close();
await server.stop();
