import { writeFileSync } from "node:fs";
import { expectShapes, series } from "./dashboard";
import { expect } from "./fixtures";
import { T0, test } from "./worked-feed";

test("counts, draws, prices and filters the late trades", async ({ open, dashboard }) => {
  const { call } = await open();
  const { panel, lateTrades } = dashboard;
  await expect(panel).toContainText("66.66% on time of 9 trades");
  await dashboard.expectLate(2, 0, 1);
  const picture = panel.getByRole("region", { name: "Lag of each trade" });
  await expect(picture.getByRole("img")).toHaveAccessibleName(/The greatest is 6 s/);
  await expect(picture).toContainText("delay 250 ms");
  await expectShapes(series(picture, "updated"), 2);
  const cost = panel.getByRole("region", { name: "What lost trades cost" });
  await expect(cost.getByRole("definition")).toHaveText(["5 worth 450", "702.48 bps"]);
  await expect(cost).toContainText("22:14:00–22:14:05 gave 103.600, not 96.800.");

  await expect(lateTrades).toHaveText([
    /Revised22:14:09.9002 at 107needed 501 ms/,
    /Dropped22:14:03.0005 at 90needed 4.001 s/,
    /Revised22:14:04.5001 at 110needed 501 ms/,
  ]);
  await panel.getByLabel("Outcome").selectOption("Revised");
  await expect(lateTrades).toHaveText([/at 107/, /at 110/]);
  await panel.getByLabel("Cause").selectOption("Skew");
  await expect(lateTrades).toHaveText([/at 107/]);
  await panel.getByLabel("Cause").selectOption("Backfill");
  await expect(panel).toContainText("No late trade fits this filter.");

  await panel.getByLabel("Symbols counted").selectOption("All symbols");
  await expect(panel).toContainText("70.00% on time of 10 trades");
  await call("PATCH", "/api/windows/vwap", { window: "sliding:10s/5s", delay: 0, lateness: 0 });
  await panel.getByLabel("Window", { exact: true }).selectOption("Rolling VWAP");
  await dashboard.expectLate(0, 3, 0);
});

test("explains a chosen trade, and marks its window", async ({ open, dashboard, page }) => {
  await open();
  const explanation = dashboard.panel.getByRole("status", { name: "Explanation" });
  const mark = series(dashboard.card("Tight"), "chosen").locator("rect");
  await dashboard.lateTrades.nth(1).click();
  await expect(explanation.getByRole("paragraph")).toHaveText([
    "Dropped: 5 at 90",
    "It came after newer trades of its own symbol. Its window, 22:14:00–22:14:05, had closed 2.75 s before, and missed it. " +
      "A delay of 4.001 s would have put it on time, or a lateness of 3.751 s would have kept it.",
    "VWAP is 96.8000 with it and 103.6000 without (702.48 bps); volume 10 against 5.",
  ]);
  await mark.hover({ force: true });
  await expect(dashboard.tooltip).toContainText("22:14:00–22:14:05");
  await dashboard.expectAccessible();

  await page.keyboard.press("ArrowUp");
  await expect(explanation).toContainText(
    "Other symbols had already moved the watermark. Its window, 22:14:05–22:14:10, had fired 250 ms before, and was revised.",
  );
  await expect(explanation).toContainText("105.500 with it and 104.000 without");
  await page.keyboard.press("Escape");
  await expect(explanation).toBeHidden();
  await expect(mark).toBeHidden();
});

test("with nothing late it offers a what-if, which is labelled wherever it shows", async ({
  serve,
  dashboard,
  page,
}) => {
  // A hold is measured in arrival times, which in a file are a minute apart from first to last.
  const rows = Array.from({ length: 600 }, (_, index) => `${T0 + index * 100},100,1\n`);
  const file = test.info().outputPath("trades.csv");
  writeFileSync(file, `time,price,quantity\n${rows.join("")}`);
  const { url, call } = await serve("--source", file, "--speed", "max");
  await page.goto(`${url}/#focus=tight`);
  const { panel } = dashboard;
  await expect(panel).toContainText("100% on time of 600 trades");
  await expect(panel).toContainText("Nothing is late");
  // The trades that are still held come at the end.
  await expect(dashboard.notices).toContainText("has ended.");

  await dashboard.button(/^Failing relay/).click();
  await expect(dashboard.card("Tight")).toContainText("What-if 20%/15s");
  await expect(panel).toContainText("What-if 20%/15s");
  const count = async (outcome) =>
    (await call("GET", `/api/windows/tight/late?outcome=${outcome}`)).total;
  expect(await count("dropped")).toBeGreaterThan(30);
  await dashboard.expectLate(await count("updated"), 0, await count("dropped"));
  await dashboard.lateTrades.first().click();
  await expect(panel).toContainText("The disorder what-if held it back.");
  await dashboard.overlay("Rolling VWAP", "Tight");
  await expect(dashboard.card("Rolling VWAP")).toContainText("Tight (what-if 20%/15s)");

  await dashboard.panel.getByLabel("Window", { exact: true }).selectOption("Tight");
  await dashboard.button("Turn off").click();
  await expect(panel).toContainText("100% on time of 600 trades");
  await expect(page.getByText("What-if 20%")).toHaveCount(0);
});
