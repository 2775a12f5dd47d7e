import { readFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import type { Status } from "../lib/api/status";
import { makeTrade, startExchange } from "../testing/exchange/exchange";
import { expectShapes, series, type } from "./dashboard";
import { expect } from "./fixtures";
import { test, type Trade } from "./worked-feed";

test.use({ viewport: { width: 1366, height: 680 } });

const future = (ms: number, price: string, quantity = "1"): Trade => [
  ms,
  price,
  quantity,
  "buy",
  "BTCUSDT.P",
];

/** The notes are for Tight: 5 s, delay 250 ms, lateness 1 s. */
const PAIR: Trade[] = [
  [0, "100"],
  future(1000, "100.04", "2"),
  [5500, "101"], // The first window fires. Futures have no second one.
  future(4000, "100.04"), // It is revised.
  [10_000, "102"],
  [10_100, "2000", "1", "buy", "ETHUSDT"],
  future(3000, "99", "4"), // Dropped.
  future(11_000, "101.898"),
];

test("lays one market over another, with their difference", async ({ open, dashboard, page }) => {
  await open(PAIR);
  const card = dashboard.card("Tight");
  await dashboard.overlay("Tight", "Lay BTCUSDT.P over it");
  await expect(card).toContainText("BTCUSDT.P: last −10.00 bps, mean −3.00 bps");
  await expectShapes(series(card, "basis"), 2);
  await dashboard.chart("Tight").press("ArrowLeft");
  await expect(dashboard.tooltip).toContainText(/BTCUSDT.P101.898Difference−10.00 bps/);
  await dashboard.chart("Tight").press("ArrowLeft");
  await expect(dashboard.tooltip).toContainText("BTCUSDT.P–Difference–");
  await dashboard.chart("Tight").press("Escape");

  const tab = (symbol: string) => dashboard.button(symbol, page.getByRole("navigation"));
  await tab("BTCUSDT.P").click();
  await expect(series(card, "basis")).toHaveCount(0);
  await tab("ETHUSDT").click();
  await dashboard.button("Overlays", card).click();
  await expect(page.getByRole("menu")).toContainText("Compare with");
  await expect(page.getByRole("menu")).not.toContainText("markets");

  await page.goto(`${page.url().split("#")[0]}#tight.compare=market:binance-futures&asOf=3`);
  await expect(card).toContainText("BTCUSDT.P: last +4.00 bps, mean +4.00 bps");
});

test("combines a coin's markets, and tells their late trades apart", async ({
  open,
  dashboard,
  page,
}) => {
  await open(PAIR);
  const [card, { panel }] = [dashboard.card("Tight"), dashboard];
  await expect(panel).toContainText("Nothing is late in BTCUSDT.");
  await expect(dashboard.button("Add futures")).toHaveCount(0);
  const elsewhere = panel.getByRole("group", { name: "Late on BTCUSDT.P" });
  await expect(elsewhere).toContainText("BTCUSDT.P has 2 late trades");
  await dashboard.button("Combine", elsewhere).click();

  await expect(dashboard.button("BTC BTCUSDT + BTCUSDT.P", card)).toBeVisible();
  await expect(card).toContainText("Volume in sight: BTCUSDT 42.9%, BTCUSDT.P 57.1%");
  await dashboard.expectLate(1, 0, 1);
  await expect(panel).toContainText("Volume lost4");
  await expect(dashboard.advice).toContainText("7 trades");
  const lags = (market: string) => panel.getByRole("img", { name: `${market}: each trade's lag` });
  await expectShapes(series(lags("BTCUSDT.P"), "updated"), 1);
  await expectShapes(series(lags("BTCUSDT"), "updated"), 0);
  await dashboard.overlay("Tight", "Daily VWAP with bands");
  // All seven trades, the dropped one too: 1,101.018 ÷ 11.
  await expect(card).toContainText("Daily VWAP 100.093");
  await dashboard.expectAccessible();

  await expect(dashboard.lateTrades).toHaveText([/BTCUSDT.P4 at 99/, /BTCUSDT.P1 at 100.04/]);
  await dashboard.lateTrades.last().click();
  await expect(series(card, "chosen")).toBeVisible();
  await expect(panel.getByLabel("Explanation", { exact: true })).toContainText(
    "volume 4 against 3",
  );
  await dashboard.button("Its window's story").click();
  const story = page.getByRole("region", { name: "Story" });
  await expect(story).toContainText("BTC in Tight");
  await expect(story).toContainText("VWAP 100.030 of 3 trades");
  await dashboard.button("Charts").click();

  await dashboard.showTable("Tight");
  await dashboard.expectRows("Tight", [
    "22:14:10–22:14:15 | 101.949 | 2 | 50.0% | 50.0%",
    "22:14:05–22:14:10 | 101.000 | 1 | 100% | 0%",
    "22:14:00–22:14:05 | 100.030 | 4 | 25.0% | 75.0%",
  ]);
  const downloading = page.waitForEvent("download");
  await dashboard.more("Tight", "Download results as CSV");
  expect(readFileSync(await (await downloading).path(), "utf8")).toMatch(/shares\r?\nBTC,/);

  await dashboard.button("Settings", card).click();
  const field = page.getByRole("textbox", { name: "Combine" });
  await expect(field).toHaveValue("BTC=BTCUSDT+BTCUSDT.P");
  await type(field, "BTC=BTCUSDT+BTCUSDT");
  await expect(page.getByRole("dialog").getByRole("alert")).toContainText("lists BTCUSDT twice");
  await type(field, "");
  await expect(dashboard.button("BTCUSDT", card)).toBeVisible();
  await dashboard.button("Combine each coin's markets").click();
  await expect(field).toHaveValue("BTC=BTCUSDT+BTCUSDT.P");
});

test("adds futures in one click, or says why not", async ({ serve, dashboard, page }) => {
  const [spot, futures] = [await startExchange(), await startExchange({ market: "futures" })];
  const { url, call } = await serve(
    ...["--source", "binance", "--symbols", "BTCUSDT,ETHUSDT", ...spot.flags],
    ...["--ws-url", `binance-futures=${futures.urls.wsUrl}`],
    ...["--rest-url", `binance-futures=${futures.urls.restUrl}`],
  );
  await page.goto(url);
  await spot.subscribed("BTCUSDT");
  spot.publish([makeTrade("BTCUSDT", 1, Date.now())]);

  futures.refusal = futures.rest.refusal = { status: 451 };
  await dashboard.button("Add futures").click();
  await expect(page.getByRole("region", { name: "Messages" })).toContainText(
    /Futures were not added.*451/,
  );
  expect((await call("GET", "/api/health")).source.markets).toBeUndefined();
  await expect(dashboard.titles).toHaveCount(3);

  futures.refusal = futures.rest.refusal = null;
  await dashboard.button("Add futures").click();
  await futures.subscribed("BTCUSDT");
  futures.publish([makeTrade("BTCUSDT", 1, Date.now())]);
  const card = dashboard.card("Spot and futures");
  await expect(dashboard.button("BTC Spot + Futures", card)).toBeInViewport();
  await expect(dashboard.panel).toContainText("of 2 trades");
  const now = Date.now();
  spot.publish([makeTrade("BTCUSDT", 2, now + 120)]);
  await expect(dashboard.panel).toContainText("of 3 trades");
  futures.publish([makeTrade("BTCUSDT", 2, now)]);
  await expect(dashboard.lateTrades).toHaveText([/Revised.*Futures/]);
  await expect(card).toContainText(/Volume in sight: Spot \S+%, Futures \S+%/);

  await call("DELETE", "/api/symbols/BTCUSDT.P");
  await expect(card).toContainText("No longer followed: BTCUSDT.P");
  await Promise.all([spot.close(), futures.close()]);
});

/** Rewrites each status on its way to the page, by whatever function was given last. */
async function statusRewriter(page: Page) {
  let rewrite = (status: Status): unknown => status;
  await page.routeWebSocket(/stream/, (socket) => {
    socket.connectToServer().onMessage((text) => {
      const message: { status?: Status } = JSON.parse(String(text));
      if (message.status) rewrite(message.status);
      socket.send(JSON.stringify(message));
    });
  });
  return (next: typeof rewrite) => void (rewrite = next);
}

test("every card says what it waits for while the feed is silent", async ({
  open,
  dashboard,
  page,
}) => {
  const rewrite = await statusRewriter(page);
  const { call } = await open([[0, "100"]]);
  await call("PATCH", "/api/windows/tight", { quiet: "0" });
  const [tight, candles, rolling] = ["Tight", "Candles", "Rolling VWAP"].map((name) =>
    dashboard.card(name),
  );
  await dashboard.showTable("Rolling VWAP");
  await expect(tight).toContainText("No trades: the feed is silent. Windows fire by the clock");
  await expect(candles).toContainText("Waiting for a trade: the feed is silent");
  await expect(rolling).toContainText("Waiting for a trade: the feed is silent");

  rewrite(({ source }) => (source.state = "reconnecting"));
  await expect(candles).toContainText("Waiting for a trade: the source is reconnecting");
  await expect(dashboard.button(/^Fire by the clock/)).toHaveCount(0);

  // After a restart, the tape's clock stands until the exchange answers.
  rewrite((status) =>
    Object.assign(status, { now: 0 }, { source: { ...status.source, state: "connecting" } }),
  );
  await expect(candles).toContainText("Waiting for a trade: the source is connecting");

  rewrite((status) => (status.playback = { playing: false, speed: 1 }));
  await expect(tight).toContainText("Waiting for the recording, which is paused");

  rewrite(({ source }) => (source.symbols = ["ETHUSDT"]));
  await dashboard.choose(dashboard.button(/USDT$/, candles), "BTCUSDT");
  await expect(candles).toContainText("BTCUSDT is no longer followed");
  await expect(candles).toContainText("Last VWAP");
  await expect(candles).not.toContainText("Waiting");
});
