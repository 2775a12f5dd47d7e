import { expectShapes, series } from "./dashboard";
import { expect } from "./fixtures";
import { T0, test, type Trade } from "./worked-feed";

test("tells windows apart, and keeps the tooltip still under updates", async ({
  open,
  dashboard,
  page,
}) => {
  const { send } = await open();
  const { tooltip } = dashboard;
  const card = dashboard.card("Tight");
  await expect(series(card, "last-price")).toHaveText("106");
  await expectShapes(series(card, "revised"), 2);
  // A cross is two strokes.
  await expectShapes(series(card, "missed"), 2);

  await dashboard.expectLoaded();
  await dashboard.chart("Tight").press("ArrowLeft");
  await expect(tooltip).toContainText("Open. Waiting for a trade in any symbol at 22:14:15.250");
  await page.keyboard.press("ArrowLeft");
  await expect(tooltip).toContainText(
    "Revised. Takes late trades until the watermark reaches 22:14:11.000.",
  );
  await page.keyboard.press("ArrowLeft");
  await expect(tooltip).toContainText("22:14:00–22:14:05 14 Nov 2023");
  // VWAP; open, high, low and close; volume, bought and sold; trades, revised and dropped.
  await expect(tooltip.getByRole("definition")).toHaveText(
    "103.600 100 110 100 110 5 4 1 4 1 1".split(" "),
  );
  await expect(tooltip).toContainText("Revised, then closed.");
  await expect(series(page.getByRole("main"), "crosshair")).toHaveCount(3);

  const watermark = series(card, "watermark").locator("path").last();
  const [place, watermarkPlace] = [await tooltip.boundingBox(), await watermark.boundingBox()];
  await send([14_000, "108"]);
  await expect(series(card, "last-price")).toHaveText("108");
  expect((await watermark.boundingBox()).x).toBeGreaterThan(watermarkPlace.x);
  await expect(tooltip).toContainText("22:14:00–22:14:05");
  expect(await tooltip.boundingBox()).toEqual(place);
});

test("says which symbol an open window waits for", async ({ open, dashboard }) => {
  const { call } = await open([
    [0, "2000", "1", "buy", "ETHUSDT"],
    [9000, "100"],
  ]);
  await call("PATCH", "/api/windows/tight", { watermark: "slowest", idle: "inf" });
  await dashboard.button("BTCUSDT", dashboard.page.getByRole("navigation")).click();
  await expect(dashboard.card("Tight")).toContainText(/Waiting for ETHUSDT, silent for \d+ s/);
});

test("lays the day's figures and other definitions over a chart", async ({ open, dashboard }) => {
  const { call } = await open();
  const card = dashboard.card("Tight");
  await dashboard.overlay("Candles", "Daily VWAP with bands");
  await dashboard.overlay("Candles", "Cumulative volume delta");
  // 1,496 for 15 coins, of which 8 were bought.
  await expect(dashboard.card("Candles")).toContainText(
    "Daily VWAP 99.7333 ±1σ 92.4719–106.995 ±2σ 85.2104–114.256 since 22:14",
  );
  await expect(dashboard.card("Candles")).toContainText("Volume delta 1");

  await dashboard.overlay("Tight", "Itself, with nothing dropped");
  await expect(card).toContainText(
    "With nothing dropped: 1 of 3 windows differ, by up to 702.48 bps",
  );
  await expectShapes(series(card, "differences"), 1);

  await call("PATCH", "/api/windows/vwap", { window: "tumbling:5s", delay: 0, lateness: 0 });
  await dashboard.overlay("Tight", "Rolling VWAP");
  await expect(card).toContainText("Rolling VWAP: 2 of 3 windows differ, by up to 156.86 bps");
  await dashboard.chart("Tight").press("ArrowLeft");
  await dashboard.page.keyboard.press("ArrowLeft");
  await expect(dashboard.tooltip).toContainText("VWAP105.500Compared104.000Apart144.23 bps");
});

test("zooms and pans through all kept history, and pauses", async ({ open, dashboard, page }) => {
  // Far more windows than the server keeps at hand. Each one's price is its number.
  const { send } = await open(
    Array.from({ length: 2000 }, (_, index): Trade => [index * 5000, String(index + 1)]),
  );
  const [card, chart] = [dashboard.card("Tight"), dashboard.chart("Tight")];
  const linked = (key: string) =>
    Number(new URLSearchParams(new URL(page.url()).hash.slice(1)).get(`tight.${key}`));
  await expect(series(card, "last-price")).toHaveText("2,000");

  await chart.press("Home");
  await expect.poll(() => linked("to") - linked("spanMs") / 2).toBe(T0);
  await expect(card.locator("header")).toContainText(/VWAP to 22:\d\d:\d\d \d{1,3}\./);
  const { width } = await chart.boundingBox();
  await chart.hover({ position: { x: width / 2 + 3, y: 60 } });
  await expect(dashboard.tooltip).toContainText("22:14:00–22:14:05 14 Nov 2023VWAP1.00000");
  const spanMs = linked("spanMs");
  await dashboard.button("Zoom out", card).click();
  await expect.poll(() => linked("spanMs")).toBe(spanMs * 1.5);
  const to = linked("to");
  await chart.dragTo(chart, {
    sourcePosition: { x: 200, y: 60 },
    targetPosition: { x: 100, y: 60 },
  });
  await expect
    .poll(() => linked("to"))
    .toBe(Math.round(to + (100 * spanMs * 1.5) / (await chart.boundingBox()).width));
  await dashboard.button("Back to live", card).click();
  await expect(series(card, "last-price")).toHaveText("2,000");

  await dashboard.button("Pause the charts").click();
  await send([10_000_000, "2001"]);
  await dashboard.button(/^Feed health/).click();
  await expect(page.getByRole("dialog")).toContainText("Trades2,001");
  await expect(series(card, "last-price")).toHaveText("2,000");
  await dashboard.button(/return to live/).click();
  await expect(series(card, "last-price")).toHaveText("2,001");
});

test("shows a table in UTC or local time, and downloads CSV", async ({ open, dashboard }) => {
  await open();
  await dashboard.showTable("Tight");
  await dashboard.expectRows("Tight", [
    "22:14:10–22:14:15 | 106.000 | 1 | 1 | 0 | 0 | open | 106 | 106 | 106 | 106 | 1 | 0",
    "22:14:05–22:14:10 | 105.500 | 4 | 3 | 1 | 0 | revised | 103 | 107 | 103 | 107 | 3 | 1",
    "22:14:00–22:14:05 | 103.600 | 5 | 4 | 1 | 1 | closed | 100 | 110 | 100 | 110 | 4 | 1",
  ]);
  await dashboard.button(/^Times are in/).click();
  await dashboard.expectRows("Tight", ["03:44:10–03:44:15"]);
  await expect(dashboard.lateTrades.first()).toContainText("03:44:09.900");
  await dashboard.expectAccessible();

  const results = await dashboard.download(() =>
    dashboard.more("Tight", "Download results as CSV"),
  );
  expect(results).toHaveLength(4);
  expect(results[1]).toContain(
    "BTCUSDT,2023-11-14T22:14:00.000Z,2023-11-14T22:14:05.000Z,100.0,110.0,100.0,110.0,103.6,5.0,518.0,4.0,1.0,4,1",
  );
  const late = await dashboard.download(() => dashboard.lateDownload.click());
  expect(late.map((line) => line.split(",").slice(-3).join())).toEqual([
    "outcome,cause,neededDelay",
    "updated,reordered,501",
    "dropped,reordered,4001",
    "updated,skew,501",
  ]);
});

test("writes tiny prices and huge volumes in full, on the axes too", async ({
  open,
  dashboard,
}) => {
  await open([
    [0, "0.00000238", "11316407147221", "buy", "PEPEUSDT"],
    [1000, "0.00000246", "1", "sell", "PEPEUSDT"],
  ]);
  const card = dashboard.card("Candles");
  await dashboard.button("Maximise", card).click();
  for (const label of ["0.00000238", "0.00000240", "0.00000242", "11.32T"]) {
    await expect(card.locator("svg").getByText(label, { exact: true })).toBeVisible();
  }
  // The marks have scales of their own, which must be the axis's. The candle is from 238 to 246.
  const offAxis = async () => {
    const label = await card.locator("svg").getByText("0.00000242", { exact: true }).boundingBox();
    const candle = await series(card, "candles").locator("path").boundingBox();
    return Math.abs(label.y + label.height / 2 - (candle.y + candle.height / 2));
  };
  await expect.poll(offAxis).toBeLessThan(2);
  await dashboard.showTable("Candles");
  await dashboard.expectRows("Candles", ["22:14:00–22:15:00 | 0.00000238000 | 11,316,407,147,222"]);
});
