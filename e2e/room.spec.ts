import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import type { Locator, Page } from "@playwright/test";
import { series } from "./dashboard";
import { BIN, expect } from "./fixtures";
import { test, type Trade } from "./worked-feed";

test.use({ viewport: { width: 1366, height: 680 } });

const boxOf = async (part: Locator) => (await part.boundingBox())!;

async function overlap(one: Locator, other: Locator) {
  const [a, b] = [await boxOf(one), await boxOf(other)];
  const across = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const down = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  return across > 1 && down > 1;
}

/** The share of the cards' room that they fill, with the gaps between them. */
const filledShare = (page: Page) =>
  page.locator("[data-card]").evaluateAll((cards) => {
    const room = cards[0].parentElement!.parentElement!;
    const area = cards.reduce(
      (sum, { offsetWidth: w, offsetHeight: h }) => sum + (w + 8) * (h + 8),
      0,
    );
    return Math.round((100 * area) / ((room.clientWidth + 8) * (room.scrollHeight + 8))) / 100;
  });

/** The texts that an ellipsis or an edge cuts short. */
const cutTexts = (page: Page) =>
  page
    .locator("header, [data-legend], aside")
    .locator("*:not(svg, svg *, .sr-only, option)")
    .evaluateAll((all) =>
      all
        .filter((one) => one.clientWidth > 1 && one.scrollWidth > one.clientWidth + 1)
        .filter((one) => getComputedStyle(one).overflowX !== "visible")
        .map((one) => one.textContent),
    );

test("prices come first on a laptop, however many cards there are", async ({
  open,
  dashboard,
  page,
}) => {
  const { call } = await open();
  const tight = dashboard.card("Tight");
  await dashboard.expectLoaded();
  const [chart, strip] = [
    await boxOf(dashboard.chart("Tight")),
    await boxOf(tight.locator("[data-strip=Volume]")),
  ];
  expect(strip.y - chart.y).toBeGreaterThan(190);
  for (const title of ["Tight", "Candles", "Rolling VWAP"])
    expect((await boxOf(dashboard.card(title).locator("header"))).height, title).toBe(33);
  await expect(tight.locator("[data-strip]")).toHaveText([/^Volume/, /^Trades/, /^Late/]);
  for (const part of [dashboard.lateTrades.last(), dashboard.button("Apply")])
    await expect(part).toBeInViewport({ ratio: 1 });

  for (let cards = 4; cards <= 6; cards++) {
    await call("POST", "/api/windows", { window: `tumbling:${cards}s` });
    await expect(dashboard.titles).toHaveCount(cards);
    await expect.poll(() => filledShare(page)).toBe(1);
    expect((await boxOf(dashboard.chart("Tight"))).height).toBe(chart.height);
  }
});

test("cards are resized and maximised, strips and the panel fold, and a link keeps it all", async ({
  open,
  dashboard,
  page,
}) => {
  await open();
  const [tight, candles] = [dashboard.card("Tight"), dashboard.card("Candles")];
  const sizes = async () => [(await boxOf(tight)).height, (await boxOf(candles)).width];
  await dashboard.expectLoaded();
  const [height, width] = await sizes();
  const gap = await boxOf(page.getByRole("separator", { name: "Height of Tight" }));
  await page.mouse.move(300, gap.y + 4);
  await page.mouse.down();
  await page.mouse.move(300, gap.y + 4 - 60);
  await page.mouse.up();
  await page.getByRole("separator", { name: "Width of Candles" }).press("ArrowRight");
  await expect.poll(sizes).toEqual([height - 60, width + 24]);
  await dashboard.button("Fold the strips", tight).click();
  await expect(tight.locator("[data-strip]")).toHaveCount(0);
  await expect(page).toHaveURL(/tight.strips=false/);
  await page.reload();
  await expect.poll(sizes).toEqual([height - 60, width + 24]);
  expect(await filledShare(page)).toBe(1);
  await dashboard.expectAccessible();

  await dashboard.button("Fold the panel").click();
  await dashboard.button("Maximise", candles).click();
  await expect(dashboard.titles).toHaveText(["Candles"]);
  await expect.poll(async () => (await boxOf(candles)).width).toBeGreaterThan(1300);
  await expect(candles.locator("[data-strip]")).toHaveCount(3);
  await dashboard.button("Show all cards").click();
  await dashboard.button("Late data").click();
  await page.getByRole("separator", { name: "Height of Tight" }).dblclick();
  await expect.poll(sizes).toEqual([height, width + 24]);
});

test("nothing covers what it describes, and nothing is cut off", async ({
  open,
  dashboard,
  page,
}) => {
  const { call, send, url } = await open();
  const symbols = Array.from({ length: 10 }, (_, at) => `1000LONGCOIN${at}USDT`);
  await send(...symbols.map((symbol): Trade => [11_000, "1", "1", "buy", symbol]));
  const name = "Five-minute VWAP for the New York desk";
  await call("POST", "/api/windows", { name, window: "sliding:5m/10s", disorder: "20%/15s" });
  const overlays = "candles.dayVwap=true&candles.volumeDelta=true&candles.compare=tight";
  await page.goto(`${url}/#focus=tight&tight.dayVwap=true&${overlays}`);
  for (const title of ["Tight", "Candles"]) {
    const card = dashboard.card(title);
    await expect(card).toContainText("±1σ 92.4719–106.995 ±2σ 85.2104–114.256");
    await expect
      .poll(() => overlap(card.locator("[data-legend]"), series(card, "candles").first()))
      .toBe(false);
    await dashboard.chart(title).hover();
    expect(await overlap(dashboard.tooltip, dashboard.chart(title))).toBe(false);
    await expect(dashboard.tooltip).toBeInViewport({ ratio: 1 });
  }
  await expect(series(dashboard.card("Tight"), "1σ")).toHaveCSS("stroke-width", "1px");
  await dashboard.lateTrades.first().click();
  await expect(dashboard.explanation).toContainText("105.500 with it");
  for (const part of [dashboard.advice, dashboard.panel.getByRole("listbox")])
    expect(await overlap(dashboard.explanation, part)).toBe(false);

  await dashboard.panel.getByLabel("Window", { exact: true }).selectOption(name);
  await dashboard.button(/^\d+ more$/).click();
  await page.getByRole("option", { name: /^1000LONGCOIN9/ }).click();
  for (const width of [1366, 375]) {
    await page.setViewportSize({ width, height: 680 });
    await page.evaluate(() => scrollTo(0, 0));
    await expect(dashboard.button(symbols[9], page.getByRole("navigation"))).toBeInViewport({
      ratio: 1,
    });
    await expect.poll(() => cutTexts(page)).toEqual([]);
  }
});

test("a layout is saved, opened, undone, and exported to a file that the server loads", async ({
  open,
  serve,
  dashboard,
  page,
}, testInfo) => {
  const { call, stop } = await open();
  const tight = dashboard.card("Tight");
  await dashboard.overlay("Tight", "Daily VWAP with bands");
  await dashboard.choose(dashboard.button("BTCUSDT", dashboard.card("Candles")), "ETHUSDT");
  await page.getByRole("separator", { name: "Height of Tight" }).press("ArrowUp");
  const { height } = await boxOf(tight);
  await dashboard.button("Layouts").click();
  await page.getByLabel("Name of the layout").fill("Desk");
  const file = testInfo.outputPath("desk.json");
  writeFileSync(
    file,
    (await dashboard.download(() => dashboard.button("Export").click())).join("\n"),
  );
  await dashboard.expectAccessible();
  await dashboard.button("Save").click();
  async function expectDesk() {
    await expect(dashboard.titles).toHaveText(["Tight", "Candles", "Rolling VWAP"]);
    await expect(tight).toContainText("Daily VWAP 99.7333");
    await expect(dashboard.figure("Candles")).toHaveText("VWAP 2,000.00");
    expect((await boxOf(tight)).height).toBe(height);
  }

  await dashboard.more("Tight", "Remove");
  await call("POST", "/api/windows", { window: "count:2" });
  await expect(dashboard.titles).toHaveText(["Candles", "Rolling VWAP", "Count 2"]);
  await dashboard.button("Layouts").click();
  await dashboard.button("Desk 3 cards").click();
  await expectDesk();
  await dashboard.button("Undo").click();
  await expect(dashboard.titles).toHaveText(["Candles", "Rolling VWAP", "Count 2"]);

  const trades = testInfo.outputPath("trades.csv");
  const flags = (await call("GET", "/api/health")).exportArguments;
  await page.goto("about:blank");
  await stop();
  writeFileSync(trades, execFileSync(process.execPath, [BIN, "export", ...flags]));
  const next = await serve("--source", trades, "--speed", "max", "--layout", file);
  await page.goto(next.url);
  await expect(tight).toContainText("Daily VWAP 99.7333");
  await expect(dashboard.figure("Candles")).toHaveText("VWAP 2,000.00");
  const { layouts } = await next.call("GET", "/api/layouts");
  expect(layouts.map(({ name }) => name)).toEqual(["Before Desk", "Desk"]);
});
