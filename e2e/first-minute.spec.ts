import type { Locator } from "@playwright/test";
import { makeTrades, startExchange } from "../testing/exchange/exchange";
import { series, type } from "./dashboard";
import { expect } from "./fixtures";
import { test } from "./worked-feed";

test.use({ viewport: { width: 1366, height: 680 } });

test("on a healthy exchange the large card is full, and one click makes trades late", async ({
  serve,
  dashboard,
  page,
}) => {
  const exchange = await startExchange();
  const now = Date.now();
  exchange.record(makeTrades({ count: 3000, start: now - 300_000, everyMs: 100 }));
  // Holds go by arrival, so revisions need trades that come in real time, for as long as it takes.
  void exchange.play(makeTrades({ count: 15_000, start: now, everyMs: 20, firstId: 4000 }));
  const { url } = await serve("--source", "binance", "--symbols", "BTCUSDT", ...exchange.flags);
  await page.goto(url);
  const [card, { panel }] = [dashboard.card("Tight"), dashboard];
  await expect(panel).toContainText("Nothing is late");
  await expect(panel.getByLabel("Window", { exact: true })).toHaveValue("tight");
  const widthOf = async (part: Locator) => (await part.boundingBox()).width;
  const filled = async () =>
    (await widthOf(series(card, "candles").first())) / (await widthOf(dashboard.chart("Tight")));
  await expect.poll(filled).toBeGreaterThan(0.65);
  const hiddenPx = (cards: HTMLElement) => cards.scrollHeight - cards.clientHeight;
  expect(await page.locator("main > div").evaluate(hiddenPx)).toBe(0);

  const offer = dashboard.button("Try a bad network");
  await page.setViewportSize({ width: 375, height: 667 });
  await expect(offer).toBeInViewport({ ratio: 1 });
  await page.setViewportSize({ width: 1366, height: 680 });
  await offer.click();
  for (const name of ["revised", "missed"])
    await expect(series(card, name).last()).toBeInViewport();
  const counts = panel.getByRole("group", { name: "Counts" });
  await expect(counts).toHaveText(/Revised[1-9]\d*Partly missed0Dropped[1-9]/);
  await expect(counts).toBeInViewport({ ratio: 1 });

  await dashboard.button("End the what-if").click();
  await dashboard.expectLate(0, 0, 0);
  await expect(offer).toBeVisible();
  await exchange.close();
});

test("the sliders say what they do, in full on the first card or a maximised one", async ({
  open,
  dashboard,
}) => {
  await open();
  const [tight, candles] = [dashboard.card("Tight"), dashboard.card("Candles")];
  await expect(tight.getByText("Flink: forBoundedOutOfOrderness")).toBeVisible();
  await expect(tight.getByText("Flink: allowedLateness")).toBeVisible();
  await type(tight.getByRole("textbox", { name: "Delay" }), "2s");
  await expect(tight.getByText("A window waits 2 s for stragglers.")).toBeVisible();

  const slider = candles.getByRole("slider", { name: "Lateness" });
  const note = "Once fired, it can be revised for 1 min.";
  await expect(slider).toHaveAccessibleDescription(`${note} Flink: allowedLateness`);
  await dashboard.button("Maximise", candles).click();
  await expect(candles.getByText(note)).toBeVisible();
});

test("an outcome has one name, and Help explains them and leads to the playground", async ({
  open,
  dashboard,
  page,
}) => {
  await open();
  await dashboard.lateTrades.first().click();
  await dashboard.expectLoaded();
  for (let step = 0; step < 3; step++) await dashboard.chart("Tight").press("ArrowLeft");
  await expect(dashboard.tooltip).toContainText(/Revised1\s*Dropped1/);
  await expect(dashboard.advice).toContainText(/\d+ revised\./);
  expect(await page.locator("body").ariaSnapshot()).not.toMatch(/\bMissed\b|updated|taken late/);

  await page.setViewportSize({ width: 375, height: 667 });
  const [source, button] = [dashboard.button(/^Source/), dashboard.button("Help")];
  expect((await button.boundingBox()).y).toBe((await source.boundingBox()).y);
  await button.click();
  const help = page.getByRole("dialog");
  await expect(help.getByRole("term")).toContainText([
    ...["Event time", "Watermark", "Delay", "Lateness"],
    ...["On time", "Revised", "Partly missed", "Dropped"],
  ]);
  const links = await help
    .getByRole("link")
    .evaluateAll((all) => all.map((link) => link.getAttribute("href")));
  const examples = "out-of-order revised dropped partly-missed sessions quiet slow-key".split(" ");
  expect(links).toEqual(["/playground", ...examples.map((id) => `/playground#example=${id}`)]);
  await dashboard.expectAccessible();
});
