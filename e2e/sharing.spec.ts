import { Dashboard, type } from "./dashboard";
import { expect } from "./fixtures";
import { test } from "./worked-feed";

test("on a read-only server a viewer works on a draft, which a link carries and a token saves", async ({
  open,
  dashboard,
  page,
  context,
  expectedErrors,
}) => {
  const { call, send } = await open(undefined, "--read-only", "--write-token", "keeper");
  const stored = async () =>
    (await call("GET", "/api/windows")).windows.map(({ window, delay }) => `${window} ${delay}`);
  const before = await stored();
  await dashboard.expectLate(2, 0, 1);
  await type(dashboard.field("Tight", "Delay"), "5s");
  await dashboard.expectLate(0, 0, 0);
  await expect(dashboard.card("Tight")).toContainText("Draft");
  await dashboard.button(/^Failing relay/).click();
  await expect(dashboard.panel).toContainText("What-if 20%/15s");
  await page.keyboard.press("Control+z");
  await expect(dashboard.panel).toContainText("100% on time of 9 trades");
  await dashboard.more("Candles", "Remove");
  await dashboard.button("Add window").click();
  await dashboard.button(/^1-second candles/).click();
  await dashboard.button("Add").click();
  await dashboard.expectLate(0, 0, 3);
  await send([11_500, "108"]);
  await expect(dashboard.figure("Tumbling 1s")).toHaveText("VWAP 107.000");
  expect(await stored()).toEqual(before);

  await expect(page).toHaveURL(/order=tight\*vwap\*\w+$/);
  const friend = new Dashboard(await context.newPage());
  await friend.page.goto(page.url());
  await expect(friend.titles).toHaveText(["Tight", "Rolling VWAP", "Tumbling 1s"]);
  await expect(friend.field("Tight", "Delay")).toHaveValue("5s");
  await friend.button("Draft").click();
  await friend.expectAccessible();
  await friend.button("Discard").click();
  await friend.expectLate(2, 0, 1);

  expectedErrors.push(/status of 403/);
  await page.bringToFront();
  await dashboard.button("Draft").click();
  await type(page.getByLabel("Write token"), "guess");
  await expect(page.getByRole("dialog").getByRole("alert")).toHaveText(
    "That is not this server's write token.",
  );
  await type(page.getByLabel("Write token"), "keeper ");
  await expect(dashboard.button("Read-only")).toBeVisible();
  expect(await stored()).toEqual(["tumbling:5s 5s", "sliding:1m/5s 1s", "tumbling:1s 250ms"]);
  await expect(friend.field("Tight", "Delay")).toHaveValue("5s");
});

test("a wrong token gets a message, and signing in keeps the link's view", async ({
  serve,
  dashboard,
  page,
  expectedErrors,
}) => {
  expectedErrors.push(/status of 401/);
  const { url } = await serve("--source", "simulator", "--rate", "1", "--token", "a+b/c");
  await page.goto(`${url}/#symbol=ETHUSDT&maximised=vwap`);
  await expect(page.getByRole("alert")).toHaveCount(0);
  await type(page.getByLabel("Token"), "wrong");
  await expect(page.getByRole("alert")).toContainText("That is not this server's token.");
  await dashboard.expectAccessible();
  await type(page.getByLabel("Token"), "a+b/c ");
  await expect(dashboard.titles).toHaveText(["Rolling VWAP"]);
  await expect(page).toHaveURL(`${url}/#symbol=ETHUSDT&maximised=vwap`);

  await page.context().clearCookies();
  await page.goto(`${url}/?token=a+b/c#maximised=candles`);
  await expect(dashboard.titles).toHaveText(["Candles"]);
});
