import { series, type } from "./dashboard";
import { expect } from "./fixtures";
import { test, type Trade } from "./worked-feed";

test.use({ serverEnvironment: { NODE_OPTIONS: "--max-old-space-size=256" } });

const HOURS_20 = 72_000_000;
/** With lateness, sliding:1d/1s then holds 72,000 windows of each symbol. */
const FIRST = ["BTCUSDT", "ETHUSDT", "SOLUSDT"].map((symbol): Trade => [
  0,
  "100",
  "1",
  "buy",
  symbol,
]);
const LATER: Trade = [HOURS_20, "106"];

test("a change that doesn't fit leaves the chart as it was, and its card offers one that does", async ({
  open,
  dashboard,
  expectedErrors,
}) => {
  expectedErrors.push(/422/);
  const server = await open([...FIRST, LATER]);
  await server.call("PATCH", "/api/windows/tight", { window: "sliding:1d/1s" });
  const card = dashboard.card("Tight");
  const lateness = card.getByRole("textbox", { name: "Lateness" });
  await type(lateness, "1d");
  await expect(card.getByRole("alert")).toContainText(/lateness 1d was refused.*memory/);
  await expect(lateness).toHaveValue("1s");
  await expect(series(card, "last-price")).toHaveText("106");
  await dashboard.expectAccessible();

  await dashboard.button("Dismiss", card).click();
  await expect(card.getByRole("alert")).toBeHidden();
  await type(lateness, "1d");
  await dashboard.button(/^Use window/, card).click();
  await expect(lateness).toHaveValue("1d");
  await expect(card.getByRole("alert")).toBeHidden();
});

test("a window that outgrows the budget is suspended alone, and one click brings it back", async ({
  open,
  dashboard,
  expectedErrors,
}) => {
  expectedErrors.push(/503/);
  const server = await open(FIRST);
  await server.call("PATCH", "/api/windows/tight", { window: "sliding:1d/1s", lateness: "1d" });
  await server.send(LATER);
  const card = dashboard.card("Tight");
  await expect(card.getByRole("status")).toContainText(/is suspended.*memory/);
  await expect(dashboard.panel).toContainText("This window is suspended");
  await expect(series(dashboard.card("Candles"), "last-price")).toHaveText("106");
  await dashboard.expectAccessible();

  await dashboard.button(/^Use window/, card).click();
  await expect(series(card, "last-price")).toHaveText("106");
  await dashboard.expectLate(0, 0, 0);
});
