import { expect } from "./fixtures";
import { test } from "./worked-feed";

test("lists the stored trades, and removes another source's once that is confirmed", async ({
  serve,
  dashboard,
  page,
}) => {
  const { url, call, stop } = await serve("--source", "simulator", "--rate", "20");
  const body =
    "symbol,time,price,quantity\nBTCUSDT,1700000040000,100,1\nBTCUSDT,1700000160000,101,1\n";
  await fetch(`${url}/api/source/upload?name=old.csv&speed=max`, { method: "POST", body });
  await expect.poll(async () => (await call("GET", "/api/health")).events).toBe(2);
  await call("PUT", "/api/source", { source: "simulator" });
  const stored = async () => (await call("GET", "/api/tapes")).tapes.map(({ source }) => source);
  await expect.poll(stored).toEqual(["simulator", "old.csv"]);

  await page.goto(url);
  await dashboard.choose(dashboard.button(/^Source/), "Stored trades…");
  const rows = page.getByRole("dialog", { name: "Stored trades" }).getByRole("listitem");
  await expect(rows).toHaveText([
    /^Simulator \(made-up trades\).*In use/,
    /^old\.csv \d kB2 events · 14 Nov 2023, 22:14–22:16$/,
  ]);
  await dashboard.button("Remove old.csv").click();
  await expect(dashboard.button("Keep")).toBeFocused();
  await dashboard.expectAccessible();
  await page.keyboard.press("Enter");
  await expect(dashboard.button("Remove old.csv")).toBeFocused();
  expect(await stored()).toHaveLength(2);

  await page.keyboard.press("Enter");
  await dashboard.button("Remove").click();
  await expect(rows).toHaveCount(1);
  expect(await stored()).toEqual(["simulator"]);
  await page.keyboard.press("Escape");
  await expect(dashboard.button(/^Source/)).toBeFocused();

  await page.goto("about:blank");
  await stop();
  await page.goto((await serve("--source", "simulator", "--read-only")).url);
  await dashboard.button(/^Source/).click();
  await expect(page.getByRole("menu")).toContainText("Source (read-only)");
  await expect(page.getByRole("menu")).not.toContainText("Stored trades");
});
