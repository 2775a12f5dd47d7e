import { execFileSync } from "node:child_process";
import { Dashboard, series, type } from "./dashboard";
import { expect } from "./fixtures";
import { test } from "./worked-feed";

test("a slider redraws history in every tab, and a bad value changes nothing", async ({
  open,
  dashboard,
  context,
}) => {
  const { url, call } = await open();
  const other = new Dashboard(await context.newPage());
  await other.page.goto(`${url}/#focus=tight&tight.table=true`);
  await other.expectLate(2, 0, 1);
  const card = dashboard.card("Tight");
  const delay = card.getByRole("textbox", { name: "Delay" });

  await card.getByRole("slider", { name: "Delay" }).press("ArrowRight");
  await dashboard.page.keyboard.press("ArrowRight");
  await expect(other.card("Tight").getByRole("textbox", { name: "Delay" })).toHaveValue("750ms");
  await other.expectLate(0, 0, 1);
  await type(card.getByRole("textbox", { name: "Lateness" }), "3.5s");
  await other.expectRows("Tight", [
    "22:14:10–22:14:15 | 106.000 | 1 | 1 | 0 | 0 | open",
    "22:14:05–22:14:10 | 105.500 | 4 | 3 | 0 | 0 | fired",
    "22:14:00–22:14:05 | 96.8000 | 10 | 5 | 1 | 0 | closed",
  ]);

  await type(delay, "soon");
  await expect(delay).toHaveAccessibleDescription(/delay "soon"/);
  expect((await call("GET", "/api/windows/tight")).delay).toBe("750ms");
  await delay.press("Escape");
  await expect(delay).toHaveValue("750ms");
});

test("the form reaches every kind of window and every option", async ({
  open,
  dashboard,
  page,
}) => {
  const { call } = await open();
  await dashboard.showTable("Tight");
  await dashboard.button("Settings", dashboard.card("Tight")).click();
  const form = page.getByRole("dialog", { name: "Window settings" });
  const field = (name: string) => form.getByLabel(name, { exact: true });
  const stored = () => call("GET", "/api/windows/tight");
  await type(field("Delay"), "5s");
  await dashboard.expectLate(0, 0, 0);

  for (const [kind, parts, newest] of [
    ["Sliding", { Slide: "5s", Size: "10s" }, "22:14:05–22:14:15 | 105.600 | 5 | 4"],
    ["Session", { Gap: "1.2s" }, "22:14:09.000–22:14:12.200 | 106.250 | 4 | 3"],
    ["Count", { Size: "3", Slide: "2" }, "22:14:03.000–22:14:09.901 | 96.1250 | 8 | 3"],
    ["Volume", { Quantity: "4" }, "22:14:03.000–22:14:09.001 | 96.0000 | 8 | 4"],
    ["Notional", { Amount: "1000" }, "22:14:00.000–22:14:09.001 | 98.0000 | 12 | 7"],
    ["Cumulative", { Step: "5s" }, "00:00:00–22:14:15 | 99.7333 | 15 | 9"],
  ] as const) {
    await field("Kind").selectOption(kind);
    await expect(field("Kind")).toHaveValue(kind.toLowerCase());
    for (const [name, text] of Object.entries(parts)) await type(field(name), text);
    await dashboard.expectRows("Tight", [newest]);
  }

  await type(field("Zone"), "Asia/Tokyo");
  await type(field("Offset"), "-30m");
  await dashboard.expectRows("Tight", ["14:30:00–22:14:15"]);
  await field("Watermark").selectOption("Slowest symbol");
  await type(field("Idle"), "9s");
  await type(field("Symbols"), "btc/usdt, ethusdt");
  await type(field("Disorder"), "1%/2s");
  await field("Time").selectOption("Processing time");
  await expect(field("Lateness")).toHaveValue("0");
  await type(field("Lateness"), "2s");
  await expect(field("Lateness")).toHaveAccessibleDescription(/lateness.*processing/);
  await dashboard.expectAccessible();
  await field("Time").selectOption("Ingestion time");
  await expect.poll(stored).toMatchObject({
    window: "cumulative:1d/5s",
    zone: "Asia/Tokyo",
    offset: "-30m",
    watermark: "slowest",
    idle: "9s",
    symbols: ["BTCUSDT", "ETHUSDT"],
    disorder: "1%/2s",
    time: "ingestion",
  });
});

test("cards are duplicated, reordered, removed and brought back", async ({ open, dashboard }) => {
  const { call } = await open();
  const expectOrder = async (...names: string[]) => {
    await expect(dashboard.titles).toContainText(names);
    await expect(dashboard.titles).toHaveCount(names.length);
    const stored = async () => (await call("GET", "/api/windows")).windows.map(({ name }) => name);
    await expect.poll(stored).toEqual(names);
  };
  await dashboard.more("Tight", "Duplicate");
  await expectOrder("Tight", "Tight (copy)", "Candles", "Rolling VWAP");
  await dashboard.more("Candles", "Move earlier");
  await expectOrder("Tight", "Candles", "Tight (copy)", "Rolling VWAP");
  await dashboard
    .card("Tight (copy)")
    .getByTitle("Drag to reorder")
    .dragTo(dashboard.card("Candles"));
  await expectOrder("Tight", "Tight (copy)", "Candles", "Rolling VWAP");

  await dashboard.more("Tight", "Remove");
  await expectOrder("Tight (copy)", "Candles", "Rolling VWAP");
  await expect(dashboard.button("Undo")).toBeFocused();
  await dashboard.page.keyboard.press("Enter");
  await expectOrder("Tight", "Tight (copy)", "Candles", "Rolling VWAP");
  await expect(dashboard.panel).toContainText("66.66% on time");
});

test("a link restores the view", async ({ open, dashboard, page, context }) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await open();
  await dashboard.button("ETHUSDT").click();
  await dashboard.choose(dashboard.button("ETHUSDT", dashboard.card("Tight")), "BTCUSDT");
  await dashboard.showTable("Tight");
  await dashboard.button(/^Times are in/).click();
  await dashboard.button("Copy a link to this view").click();
  await expect(page.getByText("Copied a link")).toBeVisible();

  const other = new Dashboard(await context.newPage());
  await other.page.goto(await page.evaluate(() => navigator.clipboard.readText()));
  await expect(series(other.card("Candles"), "last-price")).toHaveText("2,000");
  await other.expectRows("Tight", ["03:44:10–03:44:15 | 106.000"]);
  await other.expectLate(2, 0, 1);
});

test("a card's command prints what the card shows", async ({ open, dashboard, page, context }) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await open();
  await dashboard.more("Tight", "Copy as command");
  await dashboard.button("Copy").click();
  await expect(dashboard.button("Copied")).toBeVisible();
  const command = await page.evaluate(() => navigator.clipboard.readText());
  const keys =
    "--window tumbling:5s --delay 250ms --lateness 1s --watermark shared --time event --offset 0";
  expect(command).toContain(`| tidemark run - ${keys}`);
  const script = `tidemark() { "${process.execPath}" bin/tidemark.js "$@"; }; ${command} || true`;
  const printed = () => execFileSync("sh", ["-c", script], { encoding: "utf8", stdio: "pipe" });
  // The server stores new trades twice a second.
  await expect
    .poll(printed)
    .toContain("22:14:15.000Z,106.0,106.0,106.0,106.0,106.0,1.0,106.0,1.0,0.0,1,0");
  expect(printed()).toContain("22:14:05.000Z,100.0,110.0,100.0,110.0,103.6,5.0,518.0,4.0,1.0,4,1");

  await page.keyboard.press("Escape");
  await expect(dashboard.button("More", dashboard.card("Tight"))).toBeFocused();
  await dashboard.more("Tight", "Copy as Flink command");
  await expect(page.getByRole("dialog")).toContainText(`${keys} --engine flink`);
});

test("names stay text", async ({ open, dashboard, page }) => {
  const name = `<b>bold</b> & "it's" $(x)`;
  const { call } = await open();
  await call("PATCH", "/api/windows/tight", { name });
  await expect(dashboard.card(name).getByRole("heading")).toContainText(name);
  await dashboard.more(name, "Remove");
  await expect(page.getByText(`Removed ${name}`)).toBeVisible();
  await page.locator("input[type=file]").setInputFiles({
    name: "<b>bold.csv",
    mimeType: "text/csv",
    buffer: Buffer.from("time,price,quantity,symbol\n1700000040000,1,1,AB\n"),
  });
  await expect(dashboard.notices).toContainText("<b>bold.csv");
  await expect(page.locator("b", { hasText: "bold" })).toHaveCount(0);
});
