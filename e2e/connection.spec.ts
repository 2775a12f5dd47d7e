import { Dashboard, series } from "./dashboard";
import { expect } from "./fixtures";
import { test, type Trade } from "./worked-feed";

test("says when it is cut off, and comes back by itself", async ({
  open,
  serve,
  dashboard,
  page,
  expectedErrors,
}) => {
  expectedErrors.push(/net::ERR_|WebSocket connection/);
  const first = await open();
  await dashboard.expectLate(2, 0, 1);
  // The card subscribes apart from the panel, so its rows may come later.
  const lastPrice = series(dashboard.card("Tight"), "last-price");
  await expect(lastPrice).toHaveText("106");
  await first.stop();
  await expect(dashboard.notices.getByRole("alert")).toContainText("Cut off from the server.");
  await expect(dashboard.button(/^Source/)).toContainText("Cut off");
  await expect(lastPrice).toHaveText("106");
  await dashboard.more("Candles", "Duplicate");
  const messages = page.getByRole("region", { name: "Messages" });
  await expect(messages).toContainText("can't be reached");
  await dashboard.choose(dashboard.button("BTCUSDT", dashboard.card("Candles")), "ETHUSDT");
  await expect(dashboard.card("Candles")).toContainText("Waiting for the server");
  await dashboard.choose(dashboard.button("ETHUSDT", dashboard.card("Candles")), "BTCUSDT");
  await dashboard.panel.getByLabel("Window", { exact: true }).selectOption("Tight");

  const second = await serve("--source", first.source, "--port", new URL(first.url).port);
  await second.call("PATCH", "/api/windows/tight", { lateness: "5s" });
  await dashboard.expectLate(3, 0, 0);
  await expect(dashboard.notices).not.toContainText("Cut off");
  await expect(messages).not.toContainText("can't be reached");
  await expect(series(dashboard.card("Candles"), "last-price")).toHaveText("106");
});

test("a hidden tab is sent nothing, and comes back with the right numbers", async ({
  open,
  dashboard,
  page,
  context,
}) => {
  let traffic = 0;
  let onPaused: () => void;
  const paused = new Promise<void>((resolve) => (onPaused = resolve));
  await page.routeWebSocket(/stream/, (socket) => {
    const server = socket.connectToServer();
    socket.onMessage((text) => {
      server.send(text);
      // A pause gets no answer, but nonsense does, once the pause is in force.
      if (JSON.parse(String(text)).type === "pause") server.send("nonsense");
    });
    server.onMessage((text) => {
      if (JSON.parse(String(text)).type === "error") return onPaused();
      traffic++;
      socket.send(text);
    });
  });
  const { url, send } = await open();
  await dashboard.showTable("Tight");
  await dashboard.expectRows("Tight", ["22:14:10–22:14:15"]);
  await dashboard.expectLoaded();
  // A browser under test shows all of its tabs, so the page is told what it would be told.
  const setHidden = (value: boolean) =>
    page.evaluate((value) => {
      Object.defineProperty(document, "hidden", { value, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }, value);
  await setHidden(true);
  await paused;
  const other = new Dashboard(await context.newPage());
  await other.page.goto(`${url}/#focus=tight`);
  await other.expectLate(2, 0, 1);

  traffic = 0;
  page.on("request", (request) => request.url().includes("/api/") && traffic++);
  // Ten minutes of trades, and one that is dropped.
  const trades = Array.from({ length: 600 }, (_, index): Trade => [15_000 + index * 1000, "120"]);
  await send(...trades, [610_000, "126"], [20_000, "1"]);
  await other.expectLate(2, 0, 2);
  expect(traffic).toBe(0);

  await setHidden(false);
  await dashboard.expectRows("Tight", ["22:24:10–22:24:15 | 121.000 | 6 | 6"]);
  await dashboard.expectLate(2, 0, 2);
  await expect(dashboard.lateTrades).toHaveCount(4);
});
