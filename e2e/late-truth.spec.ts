import { series, type } from "./dashboard";
import { expect } from "./fixtures";
import { test, type Trade } from "./worked-feed";

const at = (...seconds: number[]) => seconds.map((each): Trade => [each * 1000, "100"]);
const eth = (ms: number, price = "2000"): Trade => [ms, price, "1", "buy", "ETHUSDT"];

test("a pick ends with its symbol, pins nothing, and always shows its window", async ({
  open,
  dashboard,
  page,
}) => {
  const { send } = await open();
  const { panel, lateTrades, explanation } = dashboard;
  const [card, tabs] = [dashboard.card("Tight"), page.getByRole("navigation")];
  await lateTrades.first().click();
  await expect(explanation).toContainText("Revised: 2 at 107");
  await dashboard.button("ETHUSDT", tabs).click();
  await expect(explanation).toBeHidden();
  await send(eth(2000, "1999"));
  await expect(lateTrades).toHaveText([/1 at 1,999/]);

  await dashboard.button("BTCUSDT", tabs).click();
  await send(
    ...Array.from({ length: 400 }, (_, index) => [
      eth(15_000 + index * 5000),
      ...at(15 + index * 5),
    ]).flat(),
  );
  await panel.getByLabel("Symbols counted").selectOption("All symbols");
  await dashboard.showTable("Tight");
  await dashboard.button("Maximise", dashboard.card("Candles")).click();
  await panel.getByLabel("Window", { exact: true }).selectOption("Tight");
  await lateTrades.filter({ hasText: "ETHUSDT" }).click();
  await expect(explanation).toContainText("The card shows ETHUSDT until you close this.");
  await expect(series(card, "chosen").locator("rect")).toBeInViewport();
  await expect(dashboard.button("ETHUSDT", card)).toBeVisible();
  await dashboard.button("Close the explanation").click();
  await expect(dashboard.button("BTCUSDT", card)).toBeVisible();
  await expect(page).toHaveURL(/tight\.to=/);
  expect(page.url()).not.toContain("tight.symbol");

  const outcomes = async () =>
    (await dashboard.download(() => dashboard.lateDownload.click()))
      .slice(1)
      .map((line) => line.replace(/,.*,(\w+),\w+,\d+$/, " $1"));
  await panel.getByLabel("Outcome").selectOption("Dropped");
  expect(await outcomes()).toEqual(["BTCUSDT dropped", "ETHUSDT dropped"]);
  await panel.getByLabel("Symbols counted").selectOption("BTCUSDT");
  expect(await outcomes()).toEqual(["BTCUSDT dropped"]);
});

test("a remedy is never rounded down, and times have their day across a midnight", async ({
  open,
  dashboard,
}) => {
  // Midnight is 6,360 s after T0.
  await open(at(6350, 6430, 6351));
  await expect(dashboard.lateTrades).toHaveText([/14 Nov 23:59:51.000.*75.001 s/]);
  await dashboard.lateTrades.click();
  await expect(dashboard.explanation).toContainText("Its window, 14 Nov 23:59:50–23:59:55,");
  await expect(dashboard.explanation).toContainText(
    "A delay of 75.001 s would have put it on time",
  );
  await type(dashboard.field("Tight", "Delay"), "75.001s");
  await dashboard.expectLate(0, 0, 0);
});

test("a session's note is measured from the session's end", async ({ open, dashboard }) => {
  const { call } = await open(at(...Array.from({ length: 21 }, (_, index) => index * 1.5), 33, 1));
  await call("PATCH", "/api/windows/tight", { window: "session:2s", delay: 0, lateness: 0 });
  await expect(dashboard.lateTrades).toHaveText([/needed ≤ 30.001 s/]);
  await dashboard.lateTrades.click();
  await expect(dashboard.explanation).toContainText(
    "Its window, 22:14:00–22:14:32, had closed 1 s before, and missed it. A delay of 1.001 s would have put it on time, or a lateness of 1.001 s",
  );
});

test("a window that lost every trade is said to, and an old error is still the largest", async ({
  open,
  dashboard,
}) => {
  const { send, call, url } = await open(at(0, 20, 7, 8, 21));
  const cost = dashboard.panel.getByRole("region", { name: "What lost trades cost" });
  await dashboard.lateTrades.first().click();
  await expect(dashboard.explanation).toContainText(
    "The window missed all 2 of its trades, so it has no VWAP.",
  );
  await expect(cost.getByRole("definition")).toHaveText(["2 worth 200", "1", "no VWAP"]);

  await send(
    [1000, "200"],
    ...Array.from({ length: 25_000 }, (_, index) => eth(25_000 + index * 5000)),
  );
  await dashboard.panel.getByLabel("Symbols counted").selectOption("All symbols");
  await expect(cost).toContainText("3,333.33 bps");
  await expect(dashboard.lateTrades).toHaveCount(3);
  await dashboard.lateTrades.first().click();
  await expect(dashboard.explanation).toContainText("(3,333.33 bps)");

  const [event] = (await call("GET", "/api/windows/tight/late")).events;
  const explain = (changes: object) =>
    fetch(`${url}/api/windows/tight/explain?${new URLSearchParams({ ...event, ...changes })}`);
  expect((await explain({ price: "abc" })).status).toBe(400);
  expect(await (await explain({ id: 1 })).json()).toMatchObject({ explanation: null });
});
