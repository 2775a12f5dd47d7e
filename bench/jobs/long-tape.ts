// A restart and a moved slider, on a tape of 200 million events and on one of 2 million.
import assert from "node:assert/strict";
import type { Page, Response } from "@playwright/test";
import { openDashboard } from "../browser";
import { EVENTS_PER_SECOND } from "../input";
import { judge, report, RUNS, SCALE } from "../measure";
import { serve } from "../served";
import { awaitSnapshots, storeSeededTape } from "../stored-tape";

const SIZES = [2_000_000 * SCALE, 200_000_000 * SCALE];
/** With the first three, they are the live feed's eight. */
const MORE_WINDOWS = "tumbling:1s sliding:5m/10s cumulative:1d/1m session:2s notional:1000000";
const CARDS = { tight: "tumbling:5s", vwap: "sliding:1m/5s", candles: "tumbling:1m" };
const REST_MS = 3000;
const CHART = "/api/windows/tight/results?symbol=BTCUSDT&limit=300";

async function prepare(events: number): Promise<string[]> {
  const { flags } = await storeSeededTape(events);
  const server = await serve(["--api-only", ...flags]);
  for (const window of MORE_WINDOWS.split(" "))
    await server.call("POST", "/api/windows", { window, delay: "1s", lateness: "1s" });
  const { windows } = await server.call<{ windows: { id: string }[] }>("GET", "/api/windows");
  await awaitSnapshots(
    server,
    windows.map(({ id }) => id),
  );
  await server.stop();
  return flags;
}

async function restartSeconds(flags: string[], events: number): Promise<number> {
  const start = performance.now();
  const server = await serve(["--api-only", ...flags]);
  const { results } = await server.call<{ results: unknown[] }>("GET", CHART);
  const seconds = (performance.now() - start) / 1000;
  assert.ok(results.length >= Math.min(300, events / EVENTS_PER_SECOND / 5));
  await server.stop();
  return seconds;
}

interface Redraw {
  ms: number;
  marks: string;
}

/** Runs in the page: a card's marks as they are now, or as soon as a frame after the next key shows others. */
function marksOf({ id, afterKey }: { id: string; afterKey: boolean }): Promise<Redraw> {
  const paths = (): Element[] => [
    ...document.querySelectorAll(`[data-card=${id}] [data-series] path`),
  ];
  const marks = (): string =>
    paths()
      .map((path) => path.getAttribute("d"))
      .join();
  const before = marks();
  return new Promise((resolve) => {
    const look = (pressedAt: number): void => {
      if (marks() === before) requestAnimationFrame(() => look(pressedAt));
      else setTimeout(() => resolve({ ms: performance.now() - pressedAt, marks: marks() }));
    };
    if (!afterKey) return resolve({ ms: 0, marks: before });
    addEventListener("keydown", ({ timeStamp }) => look(timeStamp), { once: true, capture: true });
  });
}

/** Between the least delay and some seconds, so that the chart changes. Totals are awaited between moves. */
async function moveSlider(page: Page, id: string): Promise<{ chart: number[]; totals: number[] }> {
  const card = page.locator(`[data-card=${id}]`);
  const slider = card.getByRole("slider", { name: "Delay" });
  const [chart, totals]: [number[], number[]] = [[], []];
  const isStored = (response: Response): boolean => response.request().method() === "PATCH";
  await Promise.all([page.waitForResponse(isStored), slider.press("End")]);
  await page.waitForTimeout(REST_MS);
  for (let run = -1; run < 2 * RUNS; run++) {
    const redrawn = page.evaluate(marksOf, { id, afterKey: true });
    const stored = page.waitForResponse(isStored);
    const start = performance.now();
    await slider.press(run % 2 ? "Home" : "PageUp");
    const { ms, marks } = await redrawn;
    await stored;
    if (run >= 0) chart.push(ms);
    if (run >= 0) totals.push(performance.now() - start);
    // A different rest each time, so that the keys fall all over the tenth of a second between pushes.
    await page.waitForTimeout(REST_MS + 37 * run);
    const last = await page.evaluate(marksOf, { id, afterKey: false });
    assert.ok(last.marks === marks, "The first redraw was not the last.");
  }
  return { chart, totals };
}

const tapes = [];
for (const events of SIZES)
  tapes.push({ events, flags: await prepare(events), seconds: [] as number[] });
// By turns, so that a busy moment on the machine falls on both.
for (let run = 0; run < RUNS; run++)
  for (const { events, flags, seconds } of tapes) seconds.push(await restartSeconds(flags, events));
const [short, long] = tapes.map(({ events, seconds }) =>
  report(`first chart after a restart, ${events / 1e6} M events`, seconds, "s"),
);
judge("on the long tape", long!, "s", { most: 1.5 });
judge("beside the short one", long! / short!, "×", { most: 1.5 });

for (const { events, flags } of tapes) {
  const server = await serve(flags);
  const { browser, page } = await openDashboard(server.url, { width: 1366, height: 680 });
  for (const [id, window] of Object.entries(CARDS)) {
    const { chart, totals } = await moveSlider(page, id);
    const ms = report(`${window}, ${events / 1e6} M events: key to chart`, chart, "ms");
    judge("the chart", ms, "ms", { most: 150 });
    report("key to totals", totals, "ms");
  }
  report("the server's memory, mapped files aside", [server.memoryMb()], "MB");
  await browser.close();
  await server.stop();
}
