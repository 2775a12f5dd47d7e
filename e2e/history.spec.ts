import type { Locator, Page } from "@playwright/test";
import { formatDate } from "../lib/format/times";
import { type ExchangeTrade, makeTrade, startExchange } from "../testing/exchange/exchange";
import { makePast } from "../testing/exchange/past";
import { expectShapes, pathData, series } from "./dashboard";
import { expect } from "./fixtures";
import { T0, test } from "./worked-feed";

const [HOUR, DAY] = [3_600_000, 86_400_000];

test.use({ viewport: { width: 1366, height: 680 } });

/** An exchange at noon UTC, whose symbol was listed 800 days ago. */
async function exchangeWithPast(everyMs = 2500) {
  const noon = Math.ceil(Date.now() / DAY) * DAY + 12 * HOUR;
  const aheadMs = noon - Date.now();
  const exchange = await startExchange({ now: () => Date.now() + aheadMs });
  const trades = makePast({ until: noon, days: 800, everyMs });
  exchange.record(trades);
  const flags = ["--source", "binance", "--symbols", "BTCUSDT", ...exchange.flags];
  return { exchange, flags, trades, noon };
}

function vwapOf(trades: ExchangeTrade[], from: number) {
  const since = trades.filter(({ time }) => time >= from);
  const sum = (of: (trade: ExchangeTrade) => number) =>
    since.reduce((total, trade) => total + of(trade) * Number(trade.quantity), 0);
  return sum(({ price }) => Number(price)) / sum(() => 1);
}

async function figureAfter(label: string, card: Locator) {
  const found = new RegExp(`${label} ([\\d,.]+)`).exec(await card.textContent());
  return Number(found?.[1].replaceAll(",", ""));
}

const linked = (page: Page, key: string) =>
  Number(new URLSearchParams(new URL(page.url()).hash.slice(1)).get(key));

/** How much of a chart's width its VWAP line spans. */
async function filledShare(card: Locator) {
  const line = await series(card, "vwap").first().boundingBox();
  return line.width / (await card.getByRole("application").boundingBox()).width;
}

test("a first start has full cards and the whole day, and says what rests on klines", async ({
  serve,
  dashboard,
  page,
}) => {
  const { exchange, flags, trades, noon } = await exchangeWithPast();
  const { url } = await serve(...flags);
  await page.goto(`${url}/#candles.dayVwap=true&candles.volumeDelta=true`);
  for (const name of ["Tight", "Candles", "Rolling VWAP"])
    await expect.poll(() => filledShare(dashboard.card(name))).toBeGreaterThan(0.85);
  const [card, chart] = [dashboard.card("Candles"), dashboard.chart("Candles")];
  await expect(card).toContainText(/±2σ \S+ \(approximate\) since midnight UTC/);
  await expect(card).toContainText(/Volume delta \d/);
  await expect
    .poll(() => figureAfter("Daily VWAP", card))
    .toBeCloseTo(vwapOf(trades, noon - 12 * HOUR), 1);
  await expect(series(card, "trades-begin")).toContainText("trades begin");
  await expect(dashboard.card("Tight")).toContainText("klines: no lateness data");

  await chart.click({ position: { x: 60, y: 70 } });
  await expect(dashboard.tooltip).toContainText("From klines, so it has no lateness data");
  await expect(dashboard.tooltip).toBeInViewport({ ratio: 1 });
  await expect.poll(() => linked(page, "candles.anchor")).toBeGreaterThan(noon - HOUR);
  await expect
    .poll(() => figureAfter("Anchored VWAP", card))
    .toBeCloseTo(vwapOf(trades, linked(page, "candles.anchor")), 1);
  await dashboard.expectAccessible();

  await dashboard.showTable("Candles");
  await expect(card.locator("tbody tr").first()).toContainText("trades");
  const lines = await dashboard.download(() =>
    dashboard.more("Candles", "Download these windows as CSV"),
  );
  const column = lines[0].split(",").indexOf("origin");
  expect([lines[1], lines.at(-1)].map((line) => line.split(",")[column])).toEqual([
    "klines",
    "trades",
  ]);
  await card.getByRole("table").hover();
  await page.mouse.wheel(0, 1000);
  await expect(card.locator("tbody tr").last()).toContainText(/––closedklines/);
  expect(exchange.violations).toEqual([]);
  await exchange.close();
});

test("only cards in sight fetch, a failure is said, and a pan goes back to the listing", async ({
  serve,
  dashboard,
  page,
}) => {
  const { exchange, flags, trades } = await exchangeWithPast();
  const { url, call } = await serve(...flags);
  const { id } = await call("POST", "/api/windows", { name: "Days", window: "tumbling:1d" });
  await page.setViewportSize({ width: 375, height: 667 });
  await page.goto(url);
  await expect.poll(() => filledShare(dashboard.card("Tight"))).toBeGreaterThan(0.85);
  await dashboard.expectLoaded();
  expect(exchange.rest.requests.map(({ query }) => query.interval)).not.toContain("1d");

  const [card, chart] = [dashboard.card("Days"), dashboard.chart("Days")];
  exchange.rest.refusal = { status: 503 };
  await card.scrollIntoViewIfNeeded();
  await expect(card.getByRole("status")).toContainText(/Klines failed to load\. Trying again.*503/);
  exchange.rest.refusal = null;
  await expect.poll(() => filledShare(card)).toBeGreaterThan(0.85);
  await expect(card).not.toContainText("failed");

  await chart.press("Home");
  const middle = () => linked(page, `${id}.to`) - linked(page, `${id}.spanMs`) / 2;
  await expect.poll(() => Math.abs(middle() - trades[0].time)).toBeLessThan(DAY);
  await expect(series(card, "klines-begin")).toContainText("klines begin");
  await dashboard.expectLoaded();
  await dashboard.showTable("Days");
  await card.getByRole("table").hover();
  await page.mouse.wheel(0, 10_000);
  const listed = formatDate(trades[0].time, "utc");
  await expect(card.locator("tbody tr").last()).toContainText(listed);
  expect(exchange.violations).toEqual([]);
  await exchange.close();
});

test("a thinly traded symbol needs only the seconds that its charts show", async ({
  serve,
  dashboard,
  page,
}) => {
  const { exchange, flags, noon } = await exchangeWithPast(200_000);
  // A card that sought 162 windows with trades would go back 3.4 hours, and never get past these.
  exchange.rest.alterKline = (row) =>
    row[6] - row[0] < 1000 && row[0] < noon - HOUR ? row.with(1, "unreadable") : row;
  const { url } = await serve(...flags);
  await page.goto(url);
  await expect(dashboard.card("Tight")).toContainText("no lateness data");
  await expect(dashboard.card("Tight")).not.toContainText(/Loading|failed/);
  await exchange.close();
});

test("hatches a gap that nothing fills, and draws no line across it", async ({
  serve,
  dashboard,
  page,
}) => {
  const exchange = await startExchange({ rest: false });
  const { url } = await serve("--source", "binance", "--symbols", "BTCUSDT", ...exchange.flags);
  await exchange.subscribed("BTCUSDT");
  const start = Date.now() - 100_000;
  const seconds = Array.from({ length: 100 }, (_, second) => second);
  const sent = seconds.filter((second) => second < 30 || second >= 70);
  exchange.publish(sent.map((second) => makeTrade("BTCUSDT", second + 1, start + second * 1000)));
  await page.goto(url);
  const card = dashboard.card("Tight");
  await expect(card.locator("svg").getByText("no data")).toBeVisible();
  await expectShapes(series(card, "gaps"), 1);
  const [left, , width] = (await pathData(series(card, "gaps"))).match(/[\d.]+/g).map(Number);
  const pieces = (await pathData(series(card, "vwap"))).split("M").slice(1);
  const sides = pieces.map((piece) => {
    const before = piece.split("L").map((point) => parseFloat(point) < left + width / 2);
    return [...new Set(before)].join();
  });
  expect(new Set(sides)).toEqual(new Set(["true", "false"]));
  await exchange.close();
});

test.describe("with a touch screen", () => {
  test.use({ hasTouch: true });

  test("keys and taps anchor a VWAP, and still reach a story", async ({
    open,
    dashboard,
    page,
  }) => {
    await open();
    const [card, chart] = [dashboard.card("Tight"), dashboard.chart("Tight")];
    await dashboard.expectLoaded();
    for (const key of ["ArrowLeft", "ArrowLeft", "a"]) await chart.press(key);
    // 103, 105, twice 107, and 106.
    await expect(card).toContainText("Anchored VWAP 105.600 since 22:14:05");
    await expect.poll(() => linked(page, "tight.anchor")).toBe(T0 + 5000);
    await page.reload();
    await expect(series(card, "anchored-vwap")).toBeVisible();
    await chart.press("Delete");
    await expect(card).not.toContainText("Anchored VWAP");

    const [box, mark] = [await chart.boundingBox(), await series(card, "missed").boundingBox()];
    const tap = (share: number) =>
      page.touchscreen.tap(mark.x + mark.width / 2, box.y + box.height * share);
    await tap(0.4);
    await expect(dashboard.tooltip).toContainText("22:14:00–22:14:05");
    await expect(card).not.toContainText("Anchored VWAP");
    await tap(0.4);
    // 1,496 for 15 coins: the dropped trade counts, as in the daily VWAP.
    await expect(card).toContainText("Anchored VWAP 99.7333 since 22:14");
    await tap(0.75);
    await expect(page.getByRole("region", { name: /story/i })).toContainText("22:14:00–22:14:05");
    await dashboard.button("Charts").tap();
    await dashboard.button("Remove the anchor").tap();
    await expect(series(card, "anchored-vwap")).toHaveCount(0);
  });
});
