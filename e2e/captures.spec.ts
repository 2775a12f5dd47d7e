import { totals } from "../engine/queries/testing/naive-parts";
import {
  BTC_CAPTURE,
  ETH_CAPTURE,
  type ExchangeTrade,
  holdBack,
  readCaptures,
  startExchange,
} from "../testing/exchange/exchange";
import { hasPublicData } from "../testing/public-data";
import { pathData, series, type } from "./dashboard";
import { expect } from "./fixtures";
import { test } from "./worked-feed";

const clock = (time: number) => new Date(time).toISOString().slice(11, 19);
const digits = (value, least = 0, most = 18) =>
  new Intl.NumberFormat("en", { minimumFractionDigits: least, maximumFractionDigits: most }).format(
    value,
  );

/** A symbol's tumbling windows with a lateness of 1 s, newest first, worked out without the engine. */
function model(trades: ExchangeTrade[], symbol: string, sizeMs: number, delayMs: number) {
  const windows = new Map();
  let watermark = -Infinity;
  for (const trade of trades) {
    if (trade.symbol === symbol) {
      const end = (Math.floor(trade.time / sizeMs) + 1) * sizeMs;
      const window = windows.get(end) ?? { end, taken: [], late: 0, dropped: 0 };
      windows.set(end, window);
      if (watermark >= end + 1000) window.dropped++;
      else window.taken.push(trade);
      if (watermark >= end && watermark < end + 1000) window.late++;
    }
    watermark = Math.max(watermark, trade.time - delayMs);
  }
  return [...windows.values()].sort((a, b) => b.end - a.end);
}

test.skip(!hasPublicData, "The captures are missing.");

test("real trades, some held back, give the right windows and late counts", async ({
  serve,
  dashboard,
  page,
}) => {
  const trades = holdBack(readCaptures(BTC_CAPTURE, ETH_CAPTURE), (_, index) =>
    index % 23 === 7 ? 300 + ((index * 37) % 6000) : 0,
  );
  // With REST down, nothing fetches a held trade before it is sent.
  const exchange = await startExchange({ rest: false });
  const flags = ["--source", "binance", "--symbols", "BTCUSDT,ETHUSDT", ...exchange.flags];
  const { url, call } = await serve(...flags);
  await page.goto(url);
  await exchange.subscribed("BTCUSDT", "ETHUSDT");

  const line = series(dashboard.card("Tight"), "vwap");
  let drawn = "";
  for (const end of [6000, 12_000, Infinity]) {
    const sent = (await call("GET", "/api/health")).events;
    await exchange.play(trades.slice(sent, end), { speed: 100 });
    const own = trades.slice(0, end).filter(({ symbol }) => symbol === "BTCUSDT");
    await expect(dashboard.panel).toContainText(`of ${digits(own.length)} trades`);
    const events = async () => (await call("GET", "/api/health")).events;
    await expect.poll(events).toBe(Math.min(end, trades.length));
    await expect.poll(() => pathData(line)).not.toBe(drawn);
    drawn = await pathData(line);
  }

  async function expectModel(symbol: string, sizeMs: number, delayMs: number) {
    const windows = model(trades, symbol, sizeMs, delayMs);
    const sum = (key: "late" | "dropped") => windows.reduce((all, each) => all + each[key], 0);
    expect(Math.min(sum("late"), sum("dropped"))).toBeGreaterThan(0);
    await dashboard.expectLate(sum("late"), 0, sum("dropped"));
    const rows = windows.slice(0, 8).map(({ end, taken, late, dropped }) => {
      const { vwap, volume, trades } = totals(taken);
      const figures = [volume, trades, late, dropped].map((each) => digits(each));
      return [`${clock(end - sizeMs)}–${clock(end)}`, digits(vwap, 2, 2), ...figures].join(" | ");
    });
    await dashboard.expectRows("Mine", rows);
  }

  await dashboard.button("Add window").click();
  const field = (name: string) => page.getByRole("dialog").getByLabel(name, { exact: true });
  const settings = { Name: "Mine", Size: "10s", Delay: "0", Lateness: "1s" };
  for (const [name, text] of Object.entries(settings)) await field(name).fill(text);
  await dashboard.button("Add").click();
  await dashboard.showTable("Mine");
  await expectModel("BTCUSDT", 10_000, 0);

  await dashboard.button("Settings", dashboard.card("Mine")).click();
  await type(field("Size"), "15s");
  await expectModel("BTCUSDT", 15_000, 0);
  await type(field("Delay"), "1.5s");
  await expectModel("BTCUSDT", 15_000, 1500);
  await page.keyboard.press("Escape");
  await dashboard.button("ETHUSDT").click();
  await expectModel("ETHUSDT", 15_000, 1500);
  await exchange.close();
});
