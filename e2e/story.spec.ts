import { writeFileSync } from "node:fs";
import type { Locator } from "@playwright/test";
import { TIME_CASES, WINDOW_CASES } from "../testing/worked-cases";
import { type Dashboard, expectShapes, series, type } from "./dashboard";
import { expect } from "./fixtures";
import { T0, test } from "./worked-feed";

function storyOn(dashboard: Dashboard) {
  const story = dashboard.card("Story");
  const steps = story.getByRole("list", { name: "Steps" }).getByRole("listitem");
  const headed = (name: RegExp) =>
    steps.filter({ has: dashboard.page.getByRole("heading", { name }) });
  return { story, steps, headed, title: story.getByRole("heading", { level: 2 }) };
}

/** Each step's heading and sentences, without the button that has its moment. */
function expectSteps(steps: Locator, expected: (string | RegExp)[][]) {
  return expect(steps.locator("h3, p")).toHaveText(expected.flat());
}

const clockTime = (ms: number) => new Date(ms).toISOString().slice(11, 23);

const CASES = [...WINDOW_CASES, ...TIME_CASES].filter(([name]) =>
  /^(lateness-fires|sliding-partly|sessions-(late|bridge)|volume|watermark-slowest|quiet-on)/.test(
    name,
  ),
);

for (const [name, { definition, events, firings, final, late }] of CASES) {
  test(`each window's story has the firings and losses of ${name}`, async ({
    serve,
    page,
    dashboard,
  }, testInfo) => {
    const path = testInfo.outputPath("trades.jsonl");
    writeFileSync(path, events.map((event) => `${JSON.stringify(event)}\n`).join(""));
    const { url, call } = await serve("--source", path, "--speed", "max");
    await expect.poll(async () => (await call("GET", "/api/health")).source.state).toBe("ended");
    const { id } = await call("POST", "/api/windows", definition);
    const { story, headed } = storyOn(dashboard);

    for (const { symbol, start, end, seq, trades } of final) {
      await page.goto("about:blank");
      await page.goto(`${url}/#story=${[id, end, start, seq, symbol].join("*")}`);
      await expect(story.locator("header")).toContainText(`of ${trades} trade`);
      const isSession = definition.window.startsWith("session");
      const own = firings.filter(
        (row) =>
          row.symbol === symbol &&
          (isSession ? row.start >= start && row.end <= end : row.end === end && row.seq === seq),
      );
      const results = headed(/Fired|Revised/).filter({ hasText: "VWAP" });
      await expect(results).toHaveCount(own.length);
      for (const [index, text] of (await results.allInnerTexts()).entries()) {
        const { vwap, trades, firedAt } = own[index];
        const [, shown, count] = /(?:→|VWAP) ([\d.]+)(?: of (\d+) trade|$)/m.exec(text);
        expect(Number(shown)).toBeCloseTo(Number(vwap), 2);
        if (count) expect(Number(count)).toBe(trades);
        if (firedAt) expect(text).toContain(clockTime(firedAt));
      }

      // A trade is lost to each of its windows that had closed. With sessions, that is its own.
      const latenessMs = 1000 * parseFloat(definition.lateness ?? "0");
      const lost = late.filter(
        (trade) =>
          trade.symbol === symbol &&
          (isSession ? trade.windowEnd === end : trade.time >= start && trade.time < end) &&
          trade.watermark >= end + latenessMs,
      );
      await expect(headed(/Dropped|Partly missed/)).toContainText(
        lost.map(({ time }) => `traded at ${clockTime(time)}, finds it closed`),
      );
      await expect(headed(/Dropped|Partly missed/)).toHaveCount(lost.length);
    }
    if (name.startsWith("sessions-bridge"))
      await expect(headed(/Merged/)).toContainText(
        "joins 22:14:00–22:14:05 and 22:14:08–22:14:13 into 22:14:00–22:14:13",
      );
  });
}

test("a click opens a window's story, which follows the sliders and leads into the past", async ({
  open,
  dashboard,
  page,
}) => {
  await open();
  const { story, steps, headed, title } = storyOn(dashboard);
  const chart = dashboard.chart("Tight");
  await dashboard.expectLoaded();
  const mark = await series(dashboard.card("Tight"), "missed").first().boundingBox();
  await page.mouse.click(mark.x + mark.width / 2, mark.y + mark.height / 2);
  await expect(title).toHaveText("22:14:00–22:14:05");
  const reordered = "It came after newer trades of its own symbol.";
  await expectSteps(steps.filter({ hasNotText: "Stalled" }), [
    ["Opened", "BTCUSDT 1 at 100, traded at 22:14:00.000, is its first."],
    [
      "Fired",
      "BTCUSDT 1 at 103, traded at 22:14:05.500, moves the watermark to 22:14:05.250.",
      /: VWAP 102\.000 of 3 trades$/,
    ],
    [
      "Revised",
      "BTCUSDT 1 at 110, traded at 22:14:04.500.",
      "VWAP 102.000 → 103.600",
      `${reordered} On time with a delay of 501 ms.`,
    ],
    [
      "Closed",
      "BTCUSDT 1 at 105, traded at 22:14:09.000, moves the watermark to 22:14:08.750.",
      /^Final result.*: VWAP 103\.600 of 4 trades$/,
    ],
    [
      "Dropped",
      "BTCUSDT 5 at 90, traded at 22:14:03.000, finds it closed.",
      `${reordered} Kept with a lateness of 3.751 s.`,
    ],
  ]);
  await expect(story).toContainText("its VWAP would be 96.800, not 103.600.");
  await expectShapes(series(story, "on-time"), 3);
  await dashboard.expectAccessible();

  await type(story.getByRole("textbox", { name: "Lateness" }), "3751ms");
  await expect(headed(/Revised/)).toContainText(["→ 103.6000", "103.6000 → 96.8000"]);
  await expect(headed(/Dropped/)).toHaveCount(0);
  await expect(page).toHaveURL(/story=/);
  await page.reload();
  await expect(story.locator("header")).toContainText("VWAP 96.8000 of 5 trades");

  await headed(/Opened/)
    .getByRole("button")
    .click();
  await expect(page.getByRole("region", { name: "Time bar" })).toBeVisible();
  await expect(page).toHaveURL(/[#&]at=\d+/);
  await page.goto(page.url().replace(/\bat=\d+/, "asOf=4"));
  await expect(story.locator("header")).toContainText("VWAP 102.000 of 3 trades");
  await expect(headed(/Revised|Closed/)).toHaveCount(0);

  await story.press("Escape");
  await expect(story).toBeHidden();
  await chart.press("ArrowLeft");
  await chart.press("Enter");
  await expect(title).toHaveText("22:14:05–22:14:10");
  await dashboard.button("Charts").click();
  await expect(chart).toBeFocused();
});

test("a late trade and a table's row lead to their window's story, on a phone too", async ({
  open,
  dashboard,
  page,
}) => {
  await page.setViewportSize({ width: 375, height: 667 });
  await open();
  const { story, steps, title } = storyOn(dashboard);
  await dashboard.panel.scrollIntoViewIfNeeded();
  await dashboard.lateTrades.first().click();
  await dashboard.button("Its window's story").click();
  await expect(title).toHaveText("22:14:05–22:14:10");
  await expect(title).toBeInViewport();
  await expect(steps.and(page.locator("[aria-current]"))).toContainText("BTCUSDT 2 at 107");
  await expect(series(story, "pointed")).toBeVisible();
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);

  await dashboard.button("Charts").click();
  await dashboard.showTable("Tight");
  await dashboard.button("22:14:10–22:14:15").click();
  await expect(steps.getByRole("heading")).toContainText(["Opened"]);
  await expect(story).toContainText(/Open.*22:14:15/);
});

test("a past stall is a flat step, with the symbol that held it", async ({
  serve,
  page,
  dashboard,
}, testInfo) => {
  const path = testInfo.outputPath("trades.csv");
  const lines = Array.from({ length: 13 }, (_, second) => second).flatMap((second) =>
    ["BTCUSDT", ...(second > 1 && second < 8 ? [] : ["ETHUSDT"])].map(
      (symbol) => `${symbol},${T0 + second * 1000},100,1\n`,
    ),
  );
  writeFileSync(path, ["symbol,time,price,quantity\n", ...lines].join(""));
  const { url, call } = await serve("--source", path, "--speed", "max");
  const definition = { window: "tumbling:10s", delay: "0", watermark: "slowest" };
  const { id } = await call("POST", "/api/windows", definition);
  await page.goto(`${url}/#story=${id}**${T0}**BTCUSDT`);
  const { story, headed } = storyOn(dashboard);
  // Until BTCUSDT traded at 2 s, it waited for both.
  await expect(headed(/Stalled/)).toContainText(
    "The watermark stands at 22:14:01.000 for 6 s, waiting for a newer trade of ETHUSDT.",
  );
  await expect(series(story, "stall")).toHaveText("Held by ETHUSDT, 6 s");
  await expect(series(story, "stall").locator("path")).toHaveAttribute("d", /^M[\d. ]+H[\d.]+$/);

  await page.goto(`${url}/#story=${id}**${T0 + 60_000}**BTCUSDT`);
  await expect(story).toContainText("No such window");
});
