import { writeFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { expectShapes, series, type } from "./dashboard";
import { expect } from "./fixtures";
import { T0, test } from "./worked-feed";

/** `X.P` looks like a future of `X`. The notes are for Tight: 5 s, delay 250 ms, lateness 1 s. */
const CLICKS: [key: string, msAfterT0: number][] = [
  ["/", 0],
  ["/", 1000],
  ["", 2000],
  ["X", 2500],
  ["X.P", 3000],
  ["/", 5500], // The first window fires.
  ["/", 4500], // It is revised.
  ["fridge-0", 9000], // It closes.
  ["/", 3000], // Dropped, as are the next two.
  ["", 3500],
  ["X.P", 4000],
  ["/", 11_000],
];

const TRADE_WORDS =
  /.{0,40}(trad(e|ing)|symbol|price|vwap|volume|kline|coin|market|candle|exchange|binance|quantity|futures|\b(bps|buy|sell|sold|bought|side(?! output))\b).{0,40}/gi;

/** All that can be read, pointed at or heard. */
async function expectNoTradeWords(page: Page) {
  await expect(page.locator("[aria-busy=true]")).toHaveCount(0);
  const text = await page.evaluate(() => [
    document.body.innerText,
    ...[...document.querySelectorAll("option, .sr-only")].map((each) => each.textContent),
    ...["title", "aria-label", "placeholder"].flatMap((name) =>
      [...document.querySelectorAll(`[${name}]`)].map((each) => each.getAttribute(name)),
    ),
  ]);
  expect(text.join("\n").match(TRADE_WORDS)).toBeNull();
}

test("a stream of clicks is charted as counts, and told of in its own words", async ({
  page,
  serve,
  dashboard,
}, testInfo) => {
  const rows = CLICKS.map(([key, ms], id) => [key, id, T0 + ms, T0 + 6000 + id * 500].join());
  const file = testInfo.outputPath("clicks.csv");
  writeFileSync(file, ["key,id,time,arrival", ...rows].join("\n"));
  const { url } = await serve("--source", file, "--events");
  await page.goto(`${url}/#focus=tight&tight.dayVwap=true`);
  const card = dashboard.card("Tight");
  async function look(button: string | RegExp, within?: typeof card) {
    await dashboard.button(button, within).click();
    await expect(page.getByRole("menu").or(page.getByRole("dialog"))).toBeVisible();
    await expectNoTradeWords(page);
    await page.keyboard.press("Escape");
  }

  const tabs = page.getByRole("navigation", { name: "Keys" }).locator("[aria-pressed]");
  await expect(tabs).toHaveText(["/", "(no key)", "X", "X.P", "fridge-0"]);
  await dashboard.expectLate(1, 0, 1);
  await expectShapes(series(card, "closed"), 3);
  await expectShapes(series(card, "revised"), 1);
  await dashboard.overlay("Tight", "Itself, with nothing dropped");
  await expect(card).toContainText("1 of 3 windows differ, by up to 1 event");
  await dashboard.chart("Tight").focus();
  for (let step = 0; step < 3; step++) await page.keyboard.press("ArrowLeft");
  await expect(dashboard.tooltip).toContainText(/Events3Compared4 Revised1 Dropped1/);
  await expectNoTradeWords(page);

  await page.keyboard.press("Enter");
  const story = page.getByRole("region", { name: "Story" });
  await expect(story).toContainText("Count 2 → 3");
  await expect(story).toContainText("With the 1 event that it lost, it would count 4.");
  await dashboard.lateTrades.first().click();
  await expect(dashboard.panel).toContainText("The window counts 4 with it, and 3 without.");
  await expectNoTradeWords(page);
  await dashboard.button("Rewind").click();
  await expect(page.getByRole("region", { name: "Time bar" })).toContainText(
    'event 12: "/", stamped',
  );
  await expectNoTradeWords(page);
  await dashboard.button("Leave rewind").click();
  await dashboard.button("Charts").click();

  for (const name of ["/", "Overlays", "Settings", "More"]) await look(name, card);
  for (const name of [/^Source/, "Find a key", "Help", "Add window", /^Feed health/])
    await look(name);
  await dashboard.more("Tight", "Copy as command");
  await expect(page.getByRole("dialog")).toContainText(/\| tidemark run - .* --events/);
  await expectNoTradeWords(page);
  await page.keyboard.press("Escape");

  await dashboard.button(/^Compare and export/).click();
  await expectNoTradeWords(page);
  const link = await page.getByRole("link", { name: "Report" }).getAttribute("href");
  const report = await (await fetch(url + link)).text();
  expect(report).toContain("<dt>Events</dt><dd>6</dd>");
  expect(report.match(TRADE_WORDS)).toBeNull();
  await page.keyboard.press("Escape");

  await dashboard.button("All keys").click();
  await expect(page.getByRole("rowheader", { name: /^X/ })).toHaveText(["X", "X.P"]);
  await look("What the columns mean");
  await page.getByRole("rowheader", { name: "(no key)" }).click();
  await expect(page).toHaveURL(/symbol=&/);
  await page.reload();
  await dashboard.expectLate(0, 0, 1);
  await expect(tabs.nth(1)).toHaveText("(no key)");
  await dashboard.showTable("Tight");
  await dashboard.expectRows("Tight", ["22:14:00–22:14:05 | 1 | 0 | 1"]);
  await dashboard.button("22:14:00–22:14:05", card).click();
  await expect(story).toContainText("An event, stamped 22:14:03.500, finds it closed.");
  await dashboard.button("Charts").click();

  await dashboard.button("Settings", card).click();
  await type(page.getByRole("textbox", { name: "Keys" }), "fridge-0");
  await expect(dashboard.button("fridge-0", card)).toBeVisible();
  await page.keyboard.press("Escape");
  await page.getByRole("combobox", { name: "Keys counted" }).selectOption("All keys");
  await expectNoTradeWords(page);
  await dashboard.expectAccessible();
});

test("a refused file is read as its preview was told, and its rejected rows are not hidden", async ({
  page,
  open,
  dashboard,
  expectedErrors,
}) => {
  await open();
  expectedErrors.push(/status of 4\d\d/);
  const rows = Array.from({ length: 60 }, (_, at) => `/,${at % 2 ? "soon" : T0 + at}`);
  const buffer = Buffer.from(["page,time", ...rows].join("\n"));
  await page.locator("[type=file]").setInputFiles({ name: "a.csv", mimeType: "text/csv", buffer });
  await page.getByRole("checkbox", { name: /^Plain events/ }).check();
  await page.getByLabel("Key column").selectOption("page");
  await dashboard.button("Play").click();

  const warning = dashboard.notices.getByRole("alert");
  await expect(warning).toContainText("can't be trusted");
  await expect(warning.locator("..").getByRole("button")).toHaveText(["See rejected records"]);
  await expect(dashboard.panel).toContainText("of 30 events");
  await dashboard.button("See rejected records").click();
  await expect(page.getByRole("dialog")).toContainText("30 records could not be read");
  await expect(page.getByRole("dialog").getByRole("listitem").last()).toContainText("/,soon");
  await page.keyboard.press("Escape");

  await dashboard.choose(dashboard.button(/^Source/), "Read this file another way…");
  await expect(page.getByLabel("Key column")).toHaveValue("1");
  await page.getByLabel("Only records with").fill(`time=${T0}`);
  await dashboard.button("Play").click();
  await expect(dashboard.panel).toContainText("of 1 event");
  await expect(warning).toBeHidden();
});
