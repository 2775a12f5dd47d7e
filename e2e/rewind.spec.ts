import { writeFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { Dashboard, type } from "./dashboard";
import { expect } from "./fixtures";
import { T0, test } from "./worked-feed";

function timeBar(page: Page) {
  const bar = page.getByRole("region", { name: "Time bar" });
  return {
    bar,
    told: bar.getByRole("status"),
    time: bar.getByLabel("Time shown"),
    click: (name: string) => bar.getByRole("button", { name, exact: true }).click(),
  };
}

test("steps the whole page by event, firing and late trade, while the feed goes on", async ({
  open,
  dashboard,
  page,
  context,
}) => {
  const { send, url } = await open();
  const { bar, told, click } = timeBar(page);
  const { panel, lateTrades } = dashboard;
  await dashboard.showTable("Tight");
  await dashboard.expectLate(2, 0, 1);
  await dashboard.button("Rewind").click();
  await expect(told).toHaveText("After event 10: BTCUSDT 1 at 106, traded at 22:14:11.000.");

  await send([16_000, "108"]);
  await click("Previous late trade");
  await expect(told).toContainText("After event 9: BTCUSDT 2 at 107");
  await click("Previous late trade");
  await expect(told).toContainText("After event 7: BTCUSDT 5 at 90");
  await dashboard.expectLate(1, 0, 1);
  await expect(lateTrades).toHaveText([/Dropped.*5 at 90/, /Revised.*1 at 110/]);
  await expect(panel).toContainText("702.48 bps");
  await dashboard.expectAccessible();

  await click("Previous firing");
  await expect(told).toContainText("After event 4: BTCUSDT 1 at 103");
  await expect(panel).toContainText("100% on time of 4 trades");
  const firstWindow = dashboard.card("Tight").locator("tbody tr").last();
  await expect(firstWindow).toContainText(/102\.000.*fired/);
  await click("Previous firing");
  await expect(page.getByText("There is no earlier firing in Tight, for BTCUSDT.")).toBeVisible();
  await click("Previous event");
  await expect(firstWindow).toContainText(/102\.000.*open/);
  await click("Next event");
  await click("Next event");
  await expect(firstWindow).toContainText("103.600");
  await expect(page).toHaveURL(/asOf=5/);

  // The link opens the same moment, and a viewer without it is live.
  const other = new Dashboard(await context.newPage());
  await other.page.goto(page.url());
  await expect(other.panel).toContainText("80.00% on time of 5 trades");
  await other.page.goto(`${url}/#focus=tight`);
  await expect(other.panel).toContainText("70.00% on time of 10 trades");
  await other.page.close();

  // The past is redrawn under new settings, as the present is.
  await type(dashboard.card("Tight").getByRole("textbox", { name: "Delay" }), "1s");
  await expect(panel).toContainText("100% on time of 5 trades");
  await click("Return to live");
  await expect(bar).toBeHidden();
  await expect(panel).toContainText("90.00% on time of 10 trades");
  await expect(page).not.toHaveURL(/asOf/);
});

test("seeks in a recording and plays it again, on a read-only server", async ({
  serve,
  page,
  dashboard,
}, testInfo) => {
  const path = testInfo.outputPath("trades.csv");
  const lines = Array.from(
    { length: 600 },
    (_, at) => `BTCUSDT,${T0 + at * 1000},${100 + (at % 7)},1`,
  );
  writeFileSync(path, ["symbol,time,price,quantity", ...lines, ""].join("\n"));
  const { url } = await serve("--source", path, "--speed", "max", "--read-only");
  await page.goto(`${url}/#focus=tight`);
  const { bar, told, time, click } = timeBar(page);
  const { panel } = dashboard;
  await dashboard.button("Play again").click();
  await click("Stop playing");

  await type(time, "22:16:30.5");
  await expect(told).toContainText("500 ms after event 151:");
  await expect(panel).toContainText("of 151 trades");
  await type(time, "23:00");
  await expect(
    page.getByText(/arrived from 14 Nov 22:14:00.000 to 14 Nov 22:23:59.000/),
  ).toBeVisible();

  // A long drag stays within the socket's limit of messages, or the page would be cut off.
  const thumb = bar.getByRole("slider", { name: "Moment" });
  let sockets = 0;
  page.on("websocket", () => sockets++);
  await thumb.hover();
  await page.mouse.down();
  const { y } = (await thumb.boundingBox())!;
  await page.mouse.move(0, y, { steps: 150 });
  await page.mouse.up();
  await expect(panel).toContainText("of 1 trade");
  await thumb.press("ArrowRight");
  await expect(time).toHaveValue("22:14:01.000");
  expect(sockets).toBe(0);

  await bar.getByLabel("Speed of play").selectOption("600×");
  await click("Play from here");
  await expect(bar).toBeHidden();
  await expect(panel).toContainText("of 600 trades");
});

test("says so when a link's moment is not on the tape", async ({
  open,
  page,
  dashboard,
  expectedErrors,
}) => {
  expectedErrors.push(/409/);
  const { url } = await open();
  await dashboard.expectLate(2, 0, 1);
  await page.goto(`${url}/#focus=tight&asOf=99`);
  const { bar, told } = timeBar(page);
  await expect(told).toHaveText("asOf is 99, and the tape has only 10 events.");
  await expect(dashboard.card("Tight")).toContainText("the tape has only 10 events");
  await bar.getByRole("slider").press("End");
  await expect(dashboard.panel).toContainText("66.66% on time of 9 trades");
});
