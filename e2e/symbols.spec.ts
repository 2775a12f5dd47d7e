import type { Page } from "@playwright/test";
import { makeTrades, startExchange } from "../testing/exchange/exchange";
import { expect } from "./fixtures";
import { test, type Trade } from "./worked-feed";

function tableOn(page: Page) {
  const pane = page.getByRole("region", { name: "All symbols" });
  const grid = pane.getByRole("grid");
  return {
    pane,
    grid,
    names: grid.getByRole("rowheader"),
    open: () => page.getByRole("banner").getByRole("button", { name: "All symbols" }).click(),
    sortBy: (name: string) => grid.getByRole("button", { name, exact: true }).click(),
    row: (symbol: string) =>
      grid.getByRole("row").filter({ has: page.getByText(symbol, { exact: true }) }),
  };
}

test("gives each symbol's figures, names the one that holds the watermark, and shows one", async ({
  open,
  dashboard,
  page,
}) => {
  const server = await open();
  const table = tableOn(page);
  await table.open();
  // From 5 s to 10 s: 1 bought at 103, 1 sold at 105, and 2 bought late at 107.
  await expect(table.pane).toContainText("Window 22:14:05–22:14:10");
  const cells = (symbol: string) => table.row(symbol).getByRole("gridcell");
  const feed = [/ d/, /s$/];
  await expect(cells("BTCUSDT")).toHaveText([
    ...["106.00", "+3.88%", "105.500", "4", "422", "–", "3", "75%", "33.4%"],
    ...feed,
  ]);
  await expect(cells("ETHUSDT")).toHaveText([
    ...["2,000.00", "–", "–", "0", "0", "–", "0", "–", "0%"],
    ...feed,
  ]);
  await expect(table.pane).toContainText("No symbol holds the shared watermark back");
  // No trade comes, and yet the silence grows.
  await expect(cells("ETHUSDT").last()).not.toHaveText(await cells("ETHUSDT").last().innerText());

  await table.pane.getByRole("radio", { name: "Current" }).click();
  await expect(table.names).toHaveText(["ETHUSDT", "BTCUSDT"]);
  await server.call("PATCH", "/api/windows/tight", { watermark: "slowest", idle: "inf" });
  await expect(table.pane).toContainText("ETHUSDT holds the watermark back, 500 ms behind");
  await expect(table.row("ETHUSDT").getByRole("img")).toHaveAccessibleName(/Holds a watermark/);
  await dashboard.expectAccessible();

  await table.row("ETHUSDT").click();
  await expect(table.pane).toBeHidden();
  await expect(dashboard.card("Candles")).toContainText("ETHUSDT");
  await expect(dashboard.card("Candles")).toContainText("VWAP 2,000");

  await page.goto(`${server.url}/#focus=tight&asOf=3`);
  await expect(dashboard.panel).toContainText("of 3 trades");
  await table.open();
  await expect(table.names).toHaveText(["BTCUSDT"]);
  await expect(cells("BTCUSDT").first()).toHaveText("102.00");
  await expect(dashboard.button("Follow the 30 busiest")).toHaveCount(0);
});

test("tells markets apart, and gives a group one row", async ({ open, dashboard, page }) => {
  const server = await open([
    [0, "100"],
    [10, "103", "2", "sell", "BTCUSDT.P"],
    [20, "5", "1", "buy", "BINANCEUS:ETHUSDT"],
  ]);
  const table = tableOn(page);
  await table.open();
  await table.pane.getByLabel("Definition").selectOption("candles");
  await expect(table.names).toHaveText(["BTCUSDTFutures", "BTCUSDT", "ETHUSDTBinance.US"]);
  await table.names.last().click();
  await table.open();
  await server.call("PATCH", "/api/windows/candles", { combine: "BTC=BTCUSDT+BTCUSDT.P" });
  await expect(table.row("BTC").getByRole("gridcell").nth(2)).toHaveText("102.000");
  await expect(table.names).toHaveCount(2);
  await table.row("BTC").click();
  await expect(dashboard.card("Candles")).toContainText("VWAP 102");
});

test("sorts 1,024 rows, draws those in sight, and keeps them still under the pointer", async ({
  open,
  dashboard,
  page,
}) => {
  const name = (at: number) => `S${String(at).padStart(4, "0")}`;
  const { send } = await open(
    Array.from({ length: 1024 }, (_, at): Trade => [at, "10", `${at + 1}`, "buy", name(at)]),
  );
  const table = tableOn(page);
  await table.open();
  await table.pane.getByLabel("Definition").selectOption("candles");
  await expect(table.grid).toHaveAttribute("aria-rowcount", "1025");
  await expect(table.names.first()).toHaveText("S1023");
  expect(await table.names.count()).toBeLessThan(60);

  await table.row("S1022").hover();
  await send([2000, "10", "5000", "buy", "S1022"]);
  await expect(table.row("S1022")).toContainText("6,023");
  await expect(table.names.nth(1)).toHaveText("S1022");
  await page.mouse.move(0, 0);
  await expect(table.names.first()).toHaveText("S1022");

  await table.sortBy("Volume");
  await table.sortBy("Volume");
  await expect(table.names.first()).toHaveText("S0000");
  await table.pane.getByRole("searchbox").fill("s051");
  await expect(table.names).toHaveCount(10);
  await table.pane.getByRole("searchbox").fill("");

  await page.mouse.move(0, 0);
  await table.grid.focus();
  for (const key of ["End", "ArrowUp"]) await page.keyboard.press(key);
  await expect(table.grid.getByRole("row", { selected: true })).toBeInViewport({ ratio: 0.9 });
  await page.keyboard.press("Enter");
  await expect(dashboard.card("Tight")).toContainText("S1023");
  await table.open();
  await expect(table.names.first()).toHaveText("S0000");
  await page.keyboard.press("Escape");
  await expect(table.pane).toBeHidden();
});

test("follows the 30 busiest in one action, but not on a read-only server", async ({
  serve,
  dashboard,
  page,
}) => {
  const coins = Array.from({ length: 40 }, (_, at) => `C${at}USDT`);
  const exchange = await startExchange({ symbols: coins });
  coins.forEach((coin, at) => exchange.rest.givenCounts.set(coin, 1000 - at));
  const flags = ["--source", "binance", "--symbols", "BTCUSDT", ...exchange.flags];
  const server = await serve(...flags);
  await page.goto(server.url);
  const table = tableOn(page);
  await table.open();
  await dashboard.button("Follow the 30 busiest").click();
  await exchange.subscribed(...coins.slice(0, 30));
  await expect(table.pane).toContainText("31 symbols");
  expect(exchange.isFollowed(coins[30])).toBe(false);
  exchange.publish(makeTrades({ count: 1, symbols: ["C0USDT"] }));
  await expect(table.row("C0USDT")).toContainText("60,034.31");

  await server.call("DELETE", "/api/symbols/C0USDT");
  await expect(table.row("C0USDT").getByLabel("No longer followed")).toBeVisible();

  await page.goto("about:blank");
  await server.stop();
  await page.goto((await serve(...flags, "--read-only")).url);
  await table.open();
  await expect(table.row("C0USDT")).toBeVisible();
  await expect(dashboard.button("Follow the 30 busiest")).toHaveCount(0);
  await exchange.close();
});
