import { makeTrades, startExchange } from "../testing/exchange/exchange";
import { expect } from "./fixtures";
import { test } from "./worked-feed";

test("opens a past day, plays it, and goes back to live", async ({
  serve,
  dashboard,
  page,
  expectedErrors,
}) => {
  expectedErrors.push(/status of 404/);
  const exchange = await startExchange();
  const start = Date.parse("2025-03-05");
  exchange.dumps.add(makeTrades({ count: 1440, symbols: ["ETHUSDT"], start, everyMs: 60_000 }));
  exchange.dumps.faults.push({ status: 403 }, { stallAfter: 5000 });
  const { url } = await serve("--source", "binance", "--symbols", "BTCUSDT", ...exchange.flags);
  await page.goto(url);
  await exchange.subscribed("BTCUSDT");
  exchange.publish(makeTrades({ count: 3, start: Date.now() - 100 }));
  await expect(dashboard.panel).toContainText("of 3 trades");

  const source = dashboard.button(/^Source/);
  await dashboard.choose(source, "Open a past day…");
  const dialog = page.getByRole("dialog", { name: "Open a past day" });
  await expect(dialog.getByLabel("Symbol")).toHaveValue("BTCUSDT");
  await dialog.getByLabel("Date (UTC)").fill("2025-03-05");
  await dashboard.button("Open", dialog).press("Enter");
  await expect(dialog.getByRole("alert")).toContainText("no dump of BTCUSDT for 2025-03-05");
  await dashboard.expectAccessible();
  await dialog.getByLabel("Symbol").fill("ethusdt");
  await page.keyboard.press("Enter");

  const { notices } = dashboard;
  await expect(notices).toContainText(/ETHUSDT on 2025-03-05 .* could not be opened\..*HTTP 403/);
  await dashboard.button("Try again").click();
  await expect(notices).toContainText(/is being downloaded\.\s*5 kB of \d/);
  await expect(source).toContainText("LiveBinance spot");

  exchange.dumps.release();
  await expect(notices).toContainText("is a recording, not the market now.");
  await expect(source).toContainText("PlayingETHUSDT on 2025-03-05");
  await notices.getByText("Max").click();
  await expect(dashboard.panel).toContainText("of 1,440 trades");
  await expect(notices).toContainText("has ended.");

  await dashboard.button("Back to live").click();
  await exchange.subscribed("BTCUSDT");
  exchange.publish(makeTrades({ count: 1, firstId: 1003 }));
  await expect(source).toContainText("LiveBinance spot");
  await expect(dashboard.panel).toContainText("of 4 trades");
  await exchange.close();
});
