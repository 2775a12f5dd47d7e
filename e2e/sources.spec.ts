import type { Route } from "@playwright/test";
import type { Status } from "../lib/api/status";
import { makeTrades, startExchange } from "../testing/exchange/exchange";
import { series } from "./dashboard";
import { expect } from "./fixtures";
import { T0, test } from "./worked-feed";

test("stands in with the simulator, and offers Binance once it answers", async ({
  serve,
  dashboard,
  page,
}) => {
  const exchange = await startExchange();
  exchange.refusal = { status: 451 };
  const { url } = await serve(...exchange.flags, "--rate", "20");
  await page.goto(url);
  await expect(dashboard.notices).toContainText(
    /Simulated data\. These trades are made up, because Binance could not be reached.*451.*HTTPS_PROXY/,
  );
  exchange.refusal = null;
  await expect(dashboard.button(/^Source/)).toContainText("Simulated");
  await expect(dashboard.titles).toHaveText(["Tight", "Candles", "Rolling VWAP"]);
  await dashboard.expectAccessible();
  await dashboard.button("Show the strips", dashboard.card("Candles")).click();
  await expect(dashboard.card("Candles")).toContainText("simulated klines");
  await dashboard.chart("Candles").hover({ position: { x: 30, y: 40 } });
  await expect(dashboard.tooltip).toContainText("From simulated klines");

  await dashboard.button("Shorten this notice").click();
  await expect(dashboard.notices).toHaveText(/^Simulated data\. [^.]* are made up\.Try now$/);
  await dashboard.button("Try now").click();
  await expect(dashboard.notices).toContainText("Binance answers now");
  await dashboard.button("Switch to Binance spot").click();
  await exchange.subscribed("BTCUSDT");
  exchange.publish(makeTrades({ count: 3, start: Date.now() - 100 }));
  await expect(dashboard.panel).toContainText("100% on time of 3 trades");
  await expect(dashboard.button(/^Source/)).toContainText("LiveBinance spot");
  await expect(dashboard.notices).not.toContainText("Simulated");

  await dashboard.button("Find a symbol").click();
  await page.getByRole("combobox", { name: "Symbol", exact: true }).fill("bnb/u");
  await expect(page.getByRole("dialog").getByRole("option")).toContainText(["BNBUSDT"]);
  await page.keyboard.press("Enter");
  await exchange.subscribed("BNBUSDT");
  exchange.publish(makeTrades({ count: 1, symbols: ["BNBUSDT"], firstId: 1 }));
  await expect(series(dashboard.card("Tight"), "last-price")).toHaveText("60,037.11");
  await dashboard.button("Find a symbol").click();
  await dashboard.button("Stop following BNBUSDT").click();
  await expect.poll(() => exchange.isFollowed("BNBUSDT")).toBe(false);

  await dashboard.choose(dashboard.button(/^Source/), "Simulator (made-up trades)");
  await expect(dashboard.notices).toContainText("Simulated data.");
  await exchange.close();
});

test("shows the feed's health, and marks the windows of a gap", async ({
  serve,
  dashboard,
  page,
}) => {
  const now = () => Date.now() + 330_000;
  const exchange = await startExchange({ now });
  const start = Math.floor(now() / 60_000) * 60_000 - 240_000;
  const trades = makeTrades({ count: 240, start, everyMs: 1000 });
  exchange.record(trades.slice(0, 200));
  const { url } = await serve("--source", "binance", "--symbols", "BTCUSDT", ...exchange.flags);
  await page.goto(`${url}/#tight.table=true`);
  await exchange.subscribed("BTCUSDT");
  exchange.publish(trades.slice(200, 231));
  const health = dashboard.button(/^Feed health/);
  await expect(health).toContainText(/Feed lag \d.*Clock offset 5 min/);
  await expect(health).toContainText(/Match Binance ([23])\/\1/);

  exchange.rest.refusal = { status: 503 };
  exchange.publish(trades.slice(233));
  exchange.sendRaw("{ not a message");
  await expect(health).toContainText(/1 gap.*1 rejected/);
  await expect(dashboard.card("Tight").locator("tbody tr").nth(1)).toContainText("incomplete");
  await health.click();
  await expect(page.getByRole("dialog")).toContainText("BTCUSDT ids 1231–1232");
  await expect(page.getByRole("dialog")).toContainText("behind the exchange");
  await dashboard.expectAccessible();
  await exchange.close();
});

test("shows a hold's progress, and a full disk", async ({ open, dashboard, page }) => {
  // Neither lasts long enough, or is safe, to bring about here. The server's own tests do.
  await page.routeWebSocket(/stream/, (socket) => {
    socket.connectToServer().onMessage((text) => {
      const message: { status?: Status } = JSON.parse(String(text));
      if (message.status) {
        Object.assign(message.status.source, { state: "catching-up", progress: 0.4 });
        const notices = ["Nothing is being saved: no space left on device."];
        Object.assign(message.status.storage, { saving: false, notices });
      }
      socket.send(JSON.stringify(message));
    });
  });
  await open();
  const progress = dashboard.notices.getByRole("progressbar", { name: "Missed trades fetched" });
  await expect(progress).toHaveAttribute("aria-valuenow", "40");
  await expect(dashboard.notices.getByRole("alert")).toHaveText(
    "Nothing is being saved: no space left on device.",
  );
  await dashboard.expectLate(2, 0, 1);
  await dashboard.expectAccessible();
});

test("plays a file that is dropped on the page, and records the live source meanwhile", async ({
  open,
  dashboard,
  page,
  expectedErrors,
}) => {
  const { write } = await open();
  await dashboard.expectLate(2, 0, 1);
  async function drop(name: string, text: string) {
    const dataTransfer = await page.evaluateHandle(
      ([name, text]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([text], name));
        return transfer;
      },
      [name, text],
    );
    await page.dispatchEvent("main", "dragover", { dataTransfer });
    await expect(page.getByText("Drop a trade file to play it")).toBeVisible();
    await page.dispatchEvent("main", "drop", { dataTransfer });
  }
  expectedErrors.push(/status of 4\d\d/);
  await drop("notes.txt", "<html>These are not trades.</html>\n");
  await expect(page.getByRole("region", { name: "Messages" })).toContainText("notes.txt");
  await dashboard.expectLate(2, 0, 1);

  // A trade a minute for 50 hours, as Binance dumps them.
  const rows = Array.from({ length: 3000 }, (_, index) =>
    [index, index + 1, 1, index + 1, T0 + index * 60_000, "True", "True"].join(),
  );
  async function dropAndHold(name: string) {
    let hold: (route: Route) => void;
    const held = new Promise<Route>((resolve) => (hold = resolve));
    await page.route((url) => url.searchParams.get("name") === name, hold);
    await drop(name, rows.join("\n"));
    return held;
  }
  await dropAndHold("mistake.csv");
  const aborted = page.waitForEvent("requestfailed", (request) =>
    request.url().includes("mistake"),
  );
  await dashboard.button("Cancel", dashboard.notices).click();
  await aborted;
  await expect(dashboard.notices).toBeEmpty();
  await expect(page.getByRole("region", { name: "Messages" })).toBeEmpty();

  const held = await dropAndHold("SOLUSDT-trades-2023-11-14.csv");
  await expect(dashboard.notices.getByRole("progressbar", { name: "Sent" })).toBeVisible();
  await held.continue();
  await expect(dashboard.notices).toContainText("is a recording, not the market now.");
  await expect(dashboard.button("SOLUSDT", dashboard.card("Candles"))).toBeVisible();
  await expect(page.getByRole("region", { name: "Messages" })).toBeEmpty();
  await dashboard.button("Pause the file").click();
  await expect(dashboard.button(/^Source/)).toContainText("Paused");
  await page.getByRole("radio", { name: "Max" }).click();
  await expect(page.getByRole("radio", { name: "Max" })).toBeChecked();
  await dashboard.expectAccessible();
  await dashboard.button("Play the file").click();
  await expect(dashboard.notices).toContainText(
    /has ended\. tcp:\S+ is still being recorded\.100%/,
  );
  await expect(series(dashboard.card("Candles"), "last-price")).toHaveText("3,000");
  await expect(dashboard.panel).toContainText("100% on time of 3,000 trades");

  await expect(dashboard.notices).toContainText("is still being recorded.");
  write([12_000, "111"]);
  await dashboard.button("Back to live", dashboard.notices).click();
  await expect(series(dashboard.card("Candles"), "last-price")).toHaveText("111");
  await dashboard.expectLate(2, 0, 1);
});

for (const [fault, offsets, warning] of [
  [
    "is newest first",
    [500, 400, 300, 200, 100],
    /newest-first order: times go back from day\.csv line 3 on/,
  ],
  [
    "has a far-future time",
    [1, 3e8, 2, 3, 4],
    /^day\.csv line 3 has the time 2033.* in the future/,
  ],
] as const) {
  test(`warns of a file that ${fault}, and plays it to its end`, async ({
    serve,
    dashboard,
    page,
  }) => {
    const { url } = await serve("--source", "simulator", "--rate", "1");
    await page.goto(url);
    const rows = offsets.map((seconds) => `BTCUSDT,${T0 + 1000 * seconds},100,1\n`);
    const body = `symbol,time,price,quantity\n${rows.join("")}`;
    expect(
      (await fetch(`${url}/api/source/upload?name=day.csv`, { method: "POST", body })).status,
    ).toBe(200);
    await expect(dashboard.notices).toContainText(warning);
    await expect(dashboard.notices).toContainText("has ended.100%");
    await expect(dashboard.panel).toContainText("of 5 trades");
    await dashboard.card("Candles").getByRole("textbox", { name: "Delay" }).fill("inf");
    await page.keyboard.press("Enter");
    await expect(dashboard.panel).toContainText("100% on time of 5 trades");
  });
}
