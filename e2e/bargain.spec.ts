import { readFileSync, writeFileSync } from "node:fs";
import { pathData, series, type } from "./dashboard";
import { expect } from "./fixtures";
import { T0, test } from "./worked-feed";

/**
 * A trade every 100 ms, received 40 ms later. Each of Tight's first 200 windows also has a straggler,
 * which comes when time is 0, 100 … 3,900 ms past the window's end: five of each.
 */
function writeRecording(): string {
  const trades = Array.from({ length: 10_100 }, (_, index) => [index * 100, index * 100 + 40]);
  for (let index = 0; index < 200; index++) {
    const end = (index + 1) * 5000;
    trades.push([end - 1, end + (index % 40) * 100 + 41]);
  }
  const rows = trades
    .sort((a, b) => a[1] - b[1])
    .map(([time, arrival]) => `${T0 + time},${time % 100 ? 151 : 100},1,${T0 + arrival}\n`);
  const file = test.info().outputPath("trades.csv");
  writeFileSync(file, `time,price,quantity,arrival\n${rows.join("")}`);
  return file;
}

test("one click applies a delay and a lateness, and gives the counts and wait promised", async ({
  serve,
  dashboard,
  page,
}) => {
  const { url, call } = await serve("--source", writeRecording(), "--speed", "max");
  await expect.poll(async () => (await call("GET", "/api/health")).source.state).toBe("ended");
  await page.goto(`${url}/#focus=tight`);
  const { advice, panel, waits } = dashboard;
  // With 250 ms and 1 s, a window fires at the trade 300 ms past its end, and closes at 1,300 ms.
  await dashboard.expectLate(50, 0, 135);
  await expect(waits).toHaveText(Array(3).fill(["340 ms", "1.34 s"]).flat());
  await expect(panel).toContainText("24.8% of 202 windows revised up to 2 held at once");
  await expect(advice).toContainText("Delay 1.801 s, lateness 1.9 s");
  await expect(advice).toContainText("First results wait up to 1.94 s. 10 lost, 95 revised.");
  await expect(advice).toContainText("Rests on 10,300 trades over 16 min 49 s");

  const asked: string[] = [];
  page.on("request", (request) => asked.push(request.url()));
  await dashboard.button("Apply").click();
  await dashboard.expectLate(95, 0, 10);
  await expect(waits).toHaveText(Array(3).fill(["1.94 s", "3.84 s"]).flat());
  await expect(dashboard.button("Applied")).toBeDisabled();
  const place = (name: string) =>
    series(advice, name)
      .locator("circle")
      .evaluate((dot) => [dot.getAttribute("cx"), dot.getAttribute("cy")]);
  expect(await place("now")).toEqual(await place("advised"));

  await type(dashboard.card("Tight").getByRole("textbox", { name: "Lateness" }), "1899ms");
  await dashboard.expectLate(90, 0, 15);
  await expect(waits.last()).toHaveText("3.74 s");
  // Neither change asks for the advice again. One read may still follow the card's first rows.
  expect(asked.filter((address) => address.includes("/bargain")).length).toBeLessThan(2);

  await type(advice.getByLabel("lose at most"), "0.1");
  await expect(advice.getByRole("alert")).toContainText("is not a share");
  await type(advice.getByLabel("lose at most"), "0%");
  await type(advice.getByLabel("First result within"), "10ms");
  await expect(advice).toContainText("not even 0, gives first results within 10 ms");
  await expect(advice).toContainText("99% wait up to 40 ms, the worst 40 ms. 0 lost, 200 revised.");
  await expect(advice.getByRole("heading")).toHaveText("Loss, by p99 wait");
  await expect(page).toHaveURL(/maxWait=10ms&maxDropped=0%25/);
});

test("pinned settings are compared, applied, reported and copied", async ({
  open,
  dashboard,
  page,
  context,
}) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await open();
  const card = dashboard.card("Tight");
  await expect(dashboard.advice).toContainText(/Rests on 9 trades.*allow a margin/);
  await dashboard.button("Pin the present setting").click();
  await type(card.getByRole("textbox", { name: "Lateness" }), "7s");
  await dashboard.expectLate(3, 0, 0);
  await expect(page).toHaveURL(/tight\.pins=250ms_1s_shared/);
  await page.reload();

  await dashboard.button(/^Compare and export/).click();
  const dialog = page.getByRole("dialog", { name: "Compare settings" });
  const row = (name: RegExp) => dialog.getByRole("row", { name });
  const [pinned, present] = [
    row(/^Delay 250 ms, lateness 1 s/),
    row(/^Delay 250 ms, lateness 7 s/),
  ];
  await expect(pinned).toContainText(/66\.7% 2\s*11\.2% 1\s*702\.48 bps/);
  await expect(present).toContainText(/Present.*66\.7% 2\s*0% 0\s*none/);
  await expect(row(/Advised/)).toBeVisible();
  await expect(dialog).toContainText("replayed on the same 9 trades");
  await dashboard.expectAccessible();

  const downloading = page.waitForEvent("download");
  await dialog.getByRole("link", { name: "Report" }).click();
  expect(readFileSync(await (await downloading).path(), "utf8")).toContain("702.48");

  await pinned.getByRole("radio").check();
  await dialog.getByRole("tab", { name: "Flink DataStream" }).click();
  await dashboard.button("Copy", dialog).click();
  await expect(dashboard.button("Copied", dialog)).toBeVisible();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toMatch(
    /ofMillis\(250\)[^]*allowedLateness\(Duration\.ofSeconds\(1\)\)/,
  );

  await dashboard.button("Apply", pinned).click();
  await expect(pinned).toContainText("Present");
  await dashboard.button("Pin", pinned).click();
  await expect(page).not.toHaveURL(/pins/);
  await page.keyboard.press("Escape");
  await dashboard.expectLate(2, 0, 1);
});

test("a card that waits through a silence offers quiet, which fires its window", async ({
  open,
  dashboard,
  page,
}) => {
  const { send } = await open([[4000, "100"]]);
  const card = dashboard.card("Tight");
  await expect(card).toContainText("Waiting for a trade: the feed is silent");
  await expect(dashboard.waits.first()).toHaveText("–");
  await dashboard.button(/^Fire by the clock/, card).click();
  await expect(card).not.toContainText("Waiting for");
  // No trade has come, so only the clock can have given the window a wait, and a close.
  await expect(dashboard.waits).toHaveText(Array(6).fill(/\d/));

  await send([4500, "101"]);
  await dashboard.expectLate(0, 0, 1);
  await dashboard.panel.getByLabel("Cause").selectOption("Quiet");
  await dashboard.lateTrades.first().click();
  await expect(dashboard.panel).toContainText(
    "The clock had moved the watermark during a silence.",
  );
  await dashboard.button("Settings", card).click();
  await expect(page.getByLabel("Quiet", { exact: true })).toHaveValue("2s");
});

test("an auto delay is drawn as it moved, and dragging fixes it", async ({
  serve,
  dashboard,
  page,
}) => {
  const { url } = await serve("--source", writeRecording(), "--speed", "max");
  await page.goto(`${url}/#focus=tight`);
  await expect(dashboard.notices).toContainText("has ended.");
  const card = dashboard.card("Tight");
  const picture = dashboard.panel.getByRole("region", { name: "Lag of each trade" });
  const levels = async () => new Set((await pathData(series(picture, "delay"))).match(/ [\d.]+/g));
  const box = card.getByRole("textbox", { name: "Delay" });
  await picture.getByRole("radio", { name: "1h" }).click();
  await type(box, "auto:99.9");
  await expect.poll(async () => (await levels()).size).toBeGreaterThan(2);
  const now = (await picture.getByText(/^auto delay/).textContent()).split("now ")[1];
  const slider = card.getByRole("slider", { name: "Delay" });
  await expect(slider).toHaveAttribute("aria-valuetext", `auto:99.9, now ${now}`);
  await expect(card.locator("footer")).toContainText(now);

  await slider.press("Home");
  await expect(box).toHaveValue("0");
  await expect(picture).toContainText("delay 0 ms");
  expect((await levels()).size).toBe(1);
});
