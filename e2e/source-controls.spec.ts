import type { Status } from "../lib/api/status";
import { makeTrades, startExchange } from "../testing/exchange/exchange";
import { series } from "./dashboard";
import { expect } from "./fixtures";
import { test } from "./worked-feed";

test("adds and removes a market, and tells each one's state", async ({
  serve,
  dashboard,
  page,
}) => {
  const [spot, futures] = [await startExchange(), await startExchange({ market: "futures" })];
  futures.refusal = { status: 451 };
  const { url } = await serve(
    ...["--source", "binance", "--symbols", "BTCUSDT"],
    ...Object.entries({ binance: spot, "binance-futures": futures }).flatMap(([name, { urls }]) => [
      ...["--ws-url", `${name}=${urls.wsUrl}`, "--rest-url", `${name}=${urls.restUrl}`],
    ]),
  );
  await page.goto(url);
  const source = dashboard.button(/^Source/);
  const tabs = page.getByRole("navigation", { name: "Symbols" });
  await spot.subscribed("BTCUSDT");
  spot.publish(makeTrades({ count: 3 }));
  await expect(source).toHaveText("Source:LiveBinance spot");

  await dashboard.choose(source, "Add Binance USD-M futures");
  await expect(source).toContainText(/Partly liveFutures (re)?connecting/);
  await expect(dashboard.notices).toContainText(/^Binance USD-M futures: .*HTTP 451/);
  await dashboard.button(/^Feed health/).click();
  const health = (name: string) => page.getByRole("dialog").getByRole("group", { name });
  await expect(health("Binance spot")).toContainText(/Live.*Feed lag.*Gaps0Match Binance/);
  await expect(health("Binance USD-M futures")).toContainText(/onnecting.*Try now/);
  await dashboard.expectAccessible();
  await page.keyboard.press("Escape");

  futures.refusal = null;
  await dashboard.button("Try now", dashboard.notices).click();
  await futures.subscribed("BTCUSDT");
  futures.publish(makeTrades({ count: 1, firstId: 1 }));
  await expect(source).toHaveText("Source:LiveBinance spot + Futures");
  await dashboard.button("Find a symbol").click();
  await page.getByRole("combobox", { name: "Symbol", exact: true }).fill("btc.p");
  await expect(page.getByRole("dialog").getByRole("option").first()).toHaveText(
    "BTCUSDT.PFuturesShow",
  );
  await page.keyboard.press("Enter");
  const lastPrice = series(dashboard.card("Tight"), "last-price");
  await expect(lastPrice).toHaveText("60,037.11");
  await expect(dashboard.notices).not.toContainText("451");

  await dashboard.choose(source, "Remove Binance USD-M futures");
  await expect(source).toHaveText("Source:Not followedBTCUSDT.P");
  await expect(dashboard.button("BTCUSDT.P (not followed)", tabs)).toBeVisible();
  await expect(lastPrice).toHaveText("60,037.11");
  await dashboard.button("Add Binance USD-M futures", dashboard.notices).click();
  await futures.subscribed("BTCUSDT");
  await expect(dashboard.button("BTCUSDT.P", tabs)).toBeVisible();

  await source.click();
  const removeSpot = page.getByRole("menuitem", { name: /^Remove Binance spot/ });
  await expect(removeSpot).toContainText("The charts move to the tape of Binance USD-M futures.");
  await removeSpot.click();
  await expect(source).toContainText(/Binance USD-M futures$/);
  await expect(tabs.getByRole("button", { pressed: true })).toHaveText("BTCUSDT");
  await Promise.all([spot.close(), futures.close()]);
});

test("keeps to the tabs that fit, and shows a dropped symbol as history", async ({
  serve,
  dashboard,
  page,
}) => {
  const symbols = Array.from({ length: 150 }, (_, index) => `COIN${index}USDT`);
  const exchange = await startExchange({ symbols });
  const server = await serve("--source", "binance", "--symbols", symbols.join(), ...exchange.flags);
  await page.goto(server.url);
  await exchange.subscribed("COIN149USDT");
  exchange.publish(makeTrades({ count: 1, symbols: ["COIN149USDT"], firstId: 1 }));
  const tabs = page.getByRole("navigation", { name: "Symbols" });
  await dashboard.button(/^14\d more$/, tabs).click();
  const search = page.getByRole("dialog");
  await expect(search).toContainText("Type to find the other 50.");
  await search.getByRole("combobox").fill("coin149");
  await page.keyboard.press("Enter");
  await expect(tabs.getByRole("button", { pressed: true })).toBeInViewport({ ratio: 1 });
  const lastPrice = series(dashboard.card("Tight"), "last-price");
  await expect(lastPrice).toHaveText("60,037.11");

  await server.call("DELETE", "/api/symbols/COIN149USDT");
  await expect(dashboard.notices).toContainText("COIN149USDT is no longer followed.");
  await expect(dashboard.button(/^Source/)).not.toContainText("Live");
  await dashboard.button("COIN149USDT (not followed)", tabs).click();
  await expect(lastPrice).toHaveText("60,037.11");
  await expect.poll(() => exchange.isFollowed("COIN149USDT")).toBe(false);
  await dashboard.button("Follow again").click();
  await exchange.subscribed("COIN149USDT");
  await expect(dashboard.notices).not.toContainText("no longer followed");
  await exchange.close();
});

test("a banner waits for its cause to last, and stays dismissed while it does", async ({
  open,
  dashboard,
  page,
}) => {
  // The test sets both the page's clock and the source's state, so it alone says how long a state lasts.
  let [changes, readOnly]: [Partial<Status["source"]>, boolean] = [{}, false];
  let rejected = 0;
  await page.clock.install({ time: 0 });
  await page.clock.pauseAt(3_600_000);
  await page.routeWebSocket(/stream/, (socket) => {
    socket.connectToServer().onMessage((text) => {
      const message: { status?: Status } = JSON.parse(String(text));
      if (message.status) {
        Object.assign(message.status, { rejected, readOnly });
        Object.assign(message.status.source, changes);
      }
      socket.send(JSON.stringify(message));
    });
  });
  async function hold(durationMs: number, source: typeof changes) {
    changes = source;
    rejected++;
    await expect(dashboard.button(/^Feed health/)).toContainText(`${rejected} rejected`);
    await page.clock.runFor(durationMs);
  }
  await open();
  await hold(1000, {});
  const source = dashboard.button(/^Source/);
  const { notices } = dashboard;

  await hold(1000, { state: "reconnecting", notices: ["The connection was lost."] });
  await expect(notices).toBeEmpty();
  await hold(1000, { state: "catching-up", progress: 0.5 });
  await expect(notices).toBeEmpty();
  await expect(source).toContainText("Live");

  const refused = { state: "reconnecting" as const, notices: ["HTTP 451."], canRetry: true };
  await hold(3000, refused);
  await expect(source).toContainText("Reconnecting");
  await dashboard.button("Try now", notices).focus();
  await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  await expect(notices).toBeFocused();
  await page.clock.runFor(5000);
  await expect(notices).toBeEmpty();

  readOnly = true;
  await hold(3000, { ...refused, notices: ["HTTP 451.", "HTTP 500."] });
  await expect(notices).toHaveText(/: HTTP 500\.$/);
  await hold(2000, {});
  await expect(notices).toBeEmpty();
});

test("Enter opens the symbol that was typed, and a suggestion can be clicked", async ({
  serve,
  dashboard,
  page,
  expectedErrors,
}) => {
  const exchange = await startExchange({ symbols: ["NEARUSDT", "ARUSDT"] });
  const { url } = await serve("--source", "binance", "--symbols", "NEARUSDT", ...exchange.flags);
  await page.goto(url);
  await exchange.subscribed("NEARUSDT");
  const shown = page.getByRole("navigation").getByRole("button", { pressed: true });
  async function enter(text: string) {
    await dashboard.button("Find a symbol").click();
    await page.getByRole("combobox", { name: "Symbol", exact: true }).fill(text);
    await page.keyboard.press("Enter");
  }
  await expect(shown).toHaveText("NEARUSDT");
  await enter("arusdt");
  await expect(shown).toHaveText("ARUSDT");

  expectedErrors.push(/status of 4\d\d/);
  await enter("ethustd");
  await expect(page.getByRole("dialog")).toContainText("does not list ETHUSTD.");
  await page.getByRole("option", { name: /^ETHUSDT/ }).click();
  await expect(shown).toHaveText("ETHUSDT");
  await exchange.close();
});
