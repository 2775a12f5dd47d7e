import type { Locator } from "@playwright/test";
import { hasPublicData, publicPath } from "../testing/public-data";
import { series } from "./dashboard";
import { expect } from "./fixtures";
import { T0, test, type Trade } from "./worked-feed";

/** How much of a chart's width lies between the two ends of a series. */
const spannedShare = (card: Locator, name: string) =>
  card.evaluate((own, name) => {
    const chart = own.querySelector("[role=application]")?.getBoundingClientRect();
    const boxes = [...own.querySelectorAll(`[data-series="${name}"]`)]
      .map((one) => one.getBoundingClientRect())
      .filter(({ width }) => width > 0);
    if (!chart || boxes.length === 0) return 0;
    const left = Math.max(chart.left, Math.min(...boxes.map((box) => box.left)));
    return (Math.min(chart.right, Math.max(...boxes.map((box) => box.right))) - left) / chart.width;
  }, name);

test("on a day of PEPE, overlays span bars and sessions, and no zoom shows history as empty", async ({
  serve,
  dashboard,
  page,
}) => {
  test.skip(!hasPublicData, "The public data is not there.");
  const day = publicPath("data/dumps/PEPEUSDT-aggTrades-2024-10-27.zip");
  const { url, call } = await serve("--source", day, "--speed", "max");
  await expect.poll(async () => (await call("GET", "/api/health")).source.state).toBe("ended");
  const shapes = {
    sessions: "session:500ms",
    bars: "count:2000",
    hours: "tumbling:30m",
    seconds: "tumbling:1s",
  };
  const windows = Object.entries(shapes).map(([id, window]) => ({ id, name: id, window }));
  await call("PUT", "/api/windows", { windows });
  const overlays = ["sessions", "bars"].map((id) => `${id}.dayVwap=true&${id}.volumeDelta=true`);
  await page.goto(`${url}/#${overlays.join("&")}&hours.compare=seconds`);
  for (const [name, lines] of [
    ["sessions", ["day-line", "volume-delta"]],
    ["bars", ["day-line", "volume-delta"]],
    ["hours", ["compared"]],
  ] as const) {
    const card = dashboard.card(name);
    await expect.poll(() => spannedShare(card, "candles")).toBeGreaterThan(0.5);
    for (const line of lines)
      await expect
        .poll(
          async () => (await spannedShare(card, line)) / (await spannedShare(card, "candles")),
          `${name} ${line}`,
        )
        .toBeGreaterThan(0.9);
  }

  const [card, chart] = [dashboard.card("sessions"), dashboard.chart("sessions")];
  for (let step = 0; step < 13; step++) await chart.press("-");
  await chart.press("Home");
  await expect(dashboard.figure("sessions")).toContainText(/VWAP to 0\d:/);
  await expect.poll(() => spannedShare(card, "candles")).toBeGreaterThan(0.45);
  await page.goto(
    `${url}/#sessions.spanMs=86400000&sessions.to=${Date.parse("2024-10-27T20:00Z")}`,
  );
  await expect(dashboard.figure("sessions")).toContainText(/VWAP to (08|09|10):/);
  await expect.poll(() => spannedShare(card, "candles")).toBeGreaterThan(0.95);
});

/** A trade in each window of Tight, at a price that is the window's number. */
const numbered = (from: number, to: number) =>
  Array.from({ length: to - from + 1 }, (_, at): Trade => [
    (from + at - 1) * 5000,
    String(from + at),
  ]);

test.describe("with a finger too", () => {
  test.use({ hasTouch: true });

  test("a live chart moves on under a resting mouse, and after a tap", async ({
    open,
    dashboard,
    page,
  }) => {
    const { send } = await open(numbered(1, 200));
    const [card, chart] = [dashboard.card("Tight"), dashboard.chart("Tight")];
    const vwap = dashboard.tooltip.getByRole("definition").first();
    await expect(series(card, "last-price")).toHaveText("200");
    await chart.hover();
    await expect(vwap).toHaveText(/^1\d\d\./);
    await send(...numbered(201, 400));
    await expect(vwap).toHaveText(/^3\d\d\./);
    expect(await spannedShare(card, "candles")).toBeGreaterThan(0.85);

    await page.mouse.move(0, 0);
    await chart.tap();
    await expect(vwap).toHaveText(/^3\d\d\./);
    await send(...numbered(401, 600));
    await expect(series(card, "last-price")).toHaveText("600");
    await expect(dashboard.tooltip).toBeHidden();
    expect(await spannedShare(card, "candles")).toBeGreaterThan(0.85);
  });
});

test("a paused chart stays in its past when zoomed, and a panned card speaks of what is in sight", async ({
  open,
  dashboard,
  page,
}) => {
  const { send, url } = await open(numbered(1, 400));
  const card = dashboard.card("Tight");
  await expect(dashboard.figure("Tight")).toHaveText("VWAP 400.000");
  const pinned = page.waitForResponse("**/api/moment");
  await dashboard.button("Pause the charts").click();
  await pinned;
  await send(...numbered(401, 450));
  for (let step = 0; step < 3; step++) await dashboard.button("Zoom out", card).click();
  await expect.poll(() => spannedShare(card, "candles")).toBeGreaterThan(0.85);
  await expect(dashboard.figure("Tight")).toHaveText("VWAP 400.000");
  await dashboard.panel.getByLabel("Symbols counted").selectOption("All symbols");
  await expect(dashboard.panel).toContainText("of 400 trades");
  await dashboard.button(/return to live/).click();
  await expect(dashboard.figure("Tight")).toHaveText("VWAP 450.000");

  await page.goto(`${url}/#tight.spanMs=200000&tight.to=${T0 + 500_000}`);
  await expect(dashboard.figure("Tight")).toHaveText("VWAP to 22:22:20 100.000");
  await expect(series(card, "last-price")).toHaveCount(0);
  await dashboard.showTable("Tight");
  await expect(card.getByRole("status")).toHaveText("Older windows, up to 14 Nov 2023 22:22:20");
  await dashboard.expectRows("Tight", ["22:22:15–22:22:20 | 100.000"]);
  await dashboard.button("Back to live", card).click();
  await dashboard.expectRows("Tight", ["22:51:25–22:51:30 | 450.000"]);
});
