import { expectShapes, series, type } from "./dashboard";
import { expect } from "./fixtures";
import { test } from "./worked-feed";

const HOUR_MS = 3_600_000;

test("the form gives months, weeks, and filled 4-hour bars in a zone", async ({
  open,
  dashboard,
  page,
}) => {
  // On Tuesday 14 November 2023 at 22:14 UTC, and nine hours later.
  const { call } = await open([
    [0, "100"],
    [9 * HOUR_MS, "104", "3"],
  ]);
  await dashboard.button("Settings", dashboard.card("Tight")).click();
  const form = page.getByRole("dialog", { name: "Window settings" });
  const pick = (name: string) => form.getByRole("radio", { name, exact: true }).click();
  const expectWindows = (...windows: [start: string, trades: number][]) =>
    expect
      .poll(async () => (await call("GET", "/api/windows/tight/results?symbol=BTCUSDT")).results)
      .toMatchObject(windows.map(([start, trades]) => ({ start: Date.parse(start), trades })));

  await pick("1mo");
  await expectWindows(["2023-11-01", 2]);
  await pick("1w");
  await expectWindows(["2023-11-13", 2]);
  await pick("4h");
  await expect(form.getByLabel("Size", { exact: true })).toHaveValue("4h");
  await type(form.getByLabel("Zone", { exact: true }), "Asia/Tokyo");
  await expectWindows(["2023-11-15T04:00+09:00", 1], ["2023-11-15T16:00+09:00", 1]);

  const fill = form.getByRole("checkbox", { name: /^Fill/ });
  await fill.click();
  await expect(fill).toBeChecked();
  expect(await call("GET", "/api/windows/tight")).toMatchObject({
    window: "tumbling:4h",
    zone: "Asia/Tokyo",
    fill: true,
  });
  await expectWindows(
    ["2023-11-15T04:00+09:00", 1],
    ["2023-11-15T08:00+09:00", 0],
    ["2023-11-15T12:00+09:00", 0],
    ["2023-11-15T16:00+09:00", 1],
  );
  await page.keyboard.press("Escape");
  await expectShapes(series(dashboard.card("Tight"), "empty"), 2);
  for (const key of ["ArrowLeft", "ArrowLeft"]) await dashboard.chart("Tight").press(key);
  await expect(dashboard.tooltip).toContainText(/03:00:00–07:00:00.*Close100.*It is empty/);
});
