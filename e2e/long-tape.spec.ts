import { storeSeededTape } from "../bench/stored-tape";
import { Dashboard } from "./dashboard";
import { expect, test } from "./fixtures";

test("on a long tape, a slider redraws its chart while the totals are still counted", async ({
  page,
  serve,
}) => {
  const server = await serve(...(await storeSeededTape(4_100_000)).flags);
  const dashboard = new Dashboard(page);
  await page.goto(server.url);
  const card = dashboard.card("Tight");
  const marks = () =>
    card
      .locator("[data-series] path")
      .evaluateAll((paths) => paths.map((path) => path.getAttribute("d")).join());
  const counts = dashboard.panel.getByRole("group", { name: "Counts" });
  await expect(counts).toContainText(/Dropped\d/);
  await expect(card.locator("[data-series=watermark]")).toBeAttached();
  const before = await marks();

  let release;
  const held = new Promise((resolve) => (release = resolve));
  await page.route("**/api/windows/tight", (route) => held.then(() => route.continue()));
  const slider = card.getByRole("slider", { name: "Delay" });
  await slider.press("PageUp");
  await expect.poll(marks).not.toBe(before);
  await expect(dashboard.panel.getByText("Counting…")).toBeVisible();
  await expect(counts).toHaveAttribute("aria-busy", "true");
  await expect(card).toContainText("waits 7.5 s");
  const tried = await marks();
  // The next value is shown though the first change has not been answered.
  await slider.press("Home");
  await expect.poll(marks).not.toBe(tried);
  await slider.press("End");
  await expect(card).toContainText("waits 5 min");
  for (let step = 0; step < 7; step++) await slider.press("ArrowLeft");
  await expect.poll(marks).toBe(tried);
  expect(await server.call("GET", "/api/windows/tight")).toMatchObject({ delay: "250ms" });

  release();
  await dashboard.expectLate(0, 0, 0);
  await expect(dashboard.panel.getByText("Counting…")).toBeHidden();
  expect(await server.call("GET", "/api/windows/tight")).toMatchObject({ delay: "7.5s" });
  await page.reload();
  await expect.poll(marks).toBe(tried);
});
