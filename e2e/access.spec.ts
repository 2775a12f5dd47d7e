import type { Locator } from "@playwright/test";
import { series } from "./dashboard";
import { expect } from "./fixtures";
import { test } from "./worked-feed";

test("a window is added, tuned and read by keyboard alone", async ({ open, dashboard, page }) => {
  await open();
  await dashboard.expectLate(2, 0, 1);
  const { keyboard } = page;
  async function tabTo(target: Locator) {
    await expect(target).toBeEnabled();
    for (let presses = 0; presses < 100; presses++) {
      if (await target.evaluate((own) => own === document.activeElement)) return;
      await keyboard.press("Tab");
    }
    throw new Error(`Tab never reaches ${target}`);
  }
  await tabTo(dashboard.button("Add window"));
  await keyboard.press("Enter");
  await tabTo(dashboard.button(/^1-second candles/));
  await keyboard.press("Space");
  await dashboard.expectAccessible();
  await tabTo(dashboard.button("Add"));
  await keyboard.press("Enter");
  await dashboard.expectLate(0, 0, 3);
  await expect(dashboard.button("Add window")).toBeFocused();

  const card = dashboard.card("Tumbling 1s");
  await tabTo(dashboard.chart("Tumbling 1s"));
  await keyboard.press("ArrowLeft");
  await expect(dashboard.tooltip).toContainText("22:14:11–22:14:12");
  await tabTo(card.getByRole("slider", { name: "Lateness" }));
  await keyboard.press("End");
  await dashboard.expectLate(3, 0, 0);
  await expect(dashboard.lateTrades).toHaveText([/Revised/, /Revised/, /Revised/]);
  await tabTo(dashboard.panel.getByRole("listbox"));
  await keyboard.press("End");
  await expect(dashboard.panel).toContainText("Revised: 1 at 110");
  await tabTo(dashboard.button("Apply"));
});

test("the theme follows the system until it is switched, and is then kept", async ({
  open,
  dashboard,
  page,
}) => {
  await open();
  const body = page.locator("body");
  await expect(body).toHaveCSS("background-color", "rgb(9, 12, 17)");
  await dashboard.expectLate(2, 0, 1);
  await dashboard.button("Switch between dark and light").click();
  await expect(body).toHaveCSS("background-color", "rgb(238, 241, 245)");
  expect(await (await page.reload()).text()).toContain('data-theme="light"');
});

test("from 375 px to 4K, everything fits the width", async ({ open, dashboard, page }) => {
  const { call } = await open();
  await call("PATCH", "/api/windows/tight", { name: "Long ".repeat(30).trim(), disorder: "1%/1s" });
  await expect(dashboard.panel).toContainText("What-if 1%/1s");
  const spilling = () =>
    page
      .locator("html, main, aside, header, footer")
      .evaluateAll((boxes) =>
        boxes.filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.textContent),
      );
  for (const [width, height] of [
    [3840, 2160],
    [1280, 720],
    [768, 1024],
    [375, 667],
  ]) {
    await page.setViewportSize({ width, height });
    await dashboard.card("Candles").scrollIntoViewIfNeeded();
    await expect(series(dashboard.card("Candles"), "last-price")).toBeInViewport();
    await dashboard.expectLoaded();
    await expect.poll(spilling).toEqual([]);
  }
  await dashboard.panel.scrollIntoViewIfNeeded();
  await dashboard.lateTrades.last().click();
  await expect(dashboard.panel.getByRole("status")).toBeInViewport({ ratio: 1 });
  await dashboard.expectAccessible();
});

test("says when there are no trades, and no windows", async ({ open, dashboard, page }) => {
  const { call, send } = await open([]);
  await expect(dashboard.card("Tight")).toContainText("No trades yet");
  await expect(dashboard.panel).toContainText("Nothing to count yet");
  await send([0, "100"]);
  await expect(series(dashboard.card("Tight"), "last-price")).toHaveText("100");
  for (const name of ["Candles", "Tight", "Rolling VWAP"]) await dashboard.more(name, "Remove");
  await expect(page.getByRole("main")).toContainText("No windows");
  await dashboard.expectAccessible();

  await dashboard.button("Add the first").click();
  await dashboard.button(/^Tick bars/).click();
  await dashboard.button("Add").click();
  await expect(dashboard.card("Count 100")).toContainText("The first bar shows once it is full.");
  expect((await call("GET", "/api/windows")).windows).toMatchObject([{ window: "count:100" }]);
});
