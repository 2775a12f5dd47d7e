// The table of all symbols, with 1,024 of them on the simulator: its route, and the page in Chromium.
// The scale multiplies the trades a second if it is above 1, and otherwise only shortens the run.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import type { Reply } from "../../lib/api/routes";
import type { Status } from "../../lib/api/status";
import { openDashboard, watchStolenTime } from "../browser";
import { judge, report, RUNS, SCALE, scratchFolder } from "../measure";
import { serve } from "../served";

const SYMBOLS = Array.from({ length: 1024 }, (_, at) => `C${at}USDT`);
const RATE = 1000 * Math.max(1, SCALE);
const SAMPLE_MS = 6000 * Math.min(1, SCALE);
const POLL_MS = 200;

const server = await serve([
  ...["--source", "simulator", "--symbols", SYMBOLS.join(","), "--rate", `${RATE}`],
  ...["--data", scratchFolder()],
]);
const health = (): Promise<Status> => server.call("GET", "/api/health");
while ((await health()).source.state !== "live") await sleep(200);
const ids = ["tight", "candles", "vwap"];
for (const window of ["session:2s", "count:20"])
  ids.push((await server.call<{ id: string }>("POST", "/api/windows", { window })).id);

async function timedRead(id: string, query = ""): Promise<number> {
  const start = performance.now();
  const path = `/api/windows/${id}/symbols?${query}`;
  const { symbols } = await server.call<Reply<"symbols">>("GET", path);
  assert.equal(symbols.length, SYMBOLS.length);
  return performance.now() - start;
}

report("events on the tape", [(await health()).events / 1e6], "M");
for (const id of ids) {
  const { window } = await server.call<{ window: string }>("GET", `/api/windows/${id}`);
  await server.call("GET", `/api/windows/${id}/results?symbol=C0USDT&limit=1`);
  report(`${window}: first read`, [await timedRead(id)], "ms");
  const polls = [];
  for (let poll = 0; poll < 4 * RUNS; poll++)
    polls.push(await sleep(POLL_MS).then(() => timedRead(id)));
  judge("each further read", report("each further read", polls, "ms"), "ms", { most: 100 });
}
const middle = Math.floor((await health()).events / 2);
report("a past moment: first read", [await timedRead("candles", `asOf=${middle}`)], "ms");
report("one event later", [await timedRead("candles", `asOf=${middle + 1}`)], "ms");

const { browser, page } = await openDashboard(server.url, { width: 1920, height: 1080 });
await page.getByRole("banner").getByRole("button", { name: "All symbols" }).click();
const grid = page.getByRole("grid");
await grid.getByRole("rowheader").first().waitFor();
assert.equal(await grid.getAttribute("aria-rowcount"), `${SYMBOLS.length + 1}`);
const devTools = await page.context().newCDPSession(page);
await devTools.send("Performance.enable");

/** The main thread's shares of the time, in percent, while `work` goes on. */
async function measure(what: string, work: () => Promise<unknown>): Promise<number> {
  const read = async (): Promise<Record<string, number>> => {
    const { metrics } = await devTools.send("Performance.getMetrics");
    return Object.fromEntries(metrics.map(({ name, value }) => [name, value]));
  };
  const [busy, cpu]: [number[], number[]] = [[], []];
  for (let run = 0; run < RUNS; run++) {
    const before = await read();
    await work();
    const after = await read();
    const share = (name: string): number =>
      (100 * (after[name]! - before[name]!)) / (after.Timestamp! - before.Timestamp!);
    busy.push(share("TaskDuration"));
    cpu.push(share("ThreadTime"));
  }
  report(`${what}: main thread, CPU time`, cpu, "%");
  return report(`${what}: main thread busy`, busy, "%");
}

await sleep(SAMPLE_MS);
const reportStolenTime = watchStolenTime();
judge("main thread busy", await measure("at rest", () => sleep(SAMPLE_MS)), "%", { most: 40 });
report("rows drawn", [await grid.getByRole("rowheader").count()], "");

const frames: number[] = [];
await measure("scrolling, two rows a frame", async () => {
  const times = await grid.evaluate(async (table, forMs) => {
    const scroller = table.parentElement!.parentElement!;
    const times = [await new Promise(requestAnimationFrame)];
    for (scroller.scrollTop = 0; times.at(-1)! - times[0]! < forMs; scroller.scrollTop += 56)
      times.push(await new Promise(requestAnimationFrame));
    return times;
  }, SAMPLE_MS);
  frames.push((1000 * (times.length - 1)) / (times.at(-1)! - times[0]!));
});
judge("frames while scrolling", report("frames", frames, "a second"), "a second", { least: 50 });
reportStolenTime();

await browser.close();
await server.stop();
