import { type } from "./dashboard";
import { expect, type Server } from "./fixtures";
import { test } from "./worked-feed";

const tightOn = (server: Server) => server.call("GET", "/api/windows/tight");

test("half-typed text is never saved, and a whole value is never lost", async ({
  open,
  dashboard,
  page,
  expectedErrors,
}) => {
  await page.clock.install();
  const server = await open();
  const sent: string[] = [];
  page.on("request", (request) => request.method() === "PATCH" && sent.push(request.postData()!));
  const delay = dashboard.field("Tight", "Delay");
  await delay.press("End");
  await delay.press("Backspace");
  await page.clock.runFor(2000);
  await expect(delay).toHaveValue("250m");
  await delay.clear();
  await page.clock.runFor(2000);
  await delay.pressSequentially("5s");
  await expect(delay).toHaveValue("5s");
  await delay.press("Enter");
  await dashboard.expectLate(0, 0, 0);
  await delay.clear();
  await delay.blur();
  await expect(delay).toHaveValue("5s");
  expect(sent).toEqual(['{"delay":"5s"}']);

  const settings = page.getByRole("dialog", { name: "Window settings" });
  async function typeAndLeave(label: string, text: string) {
    await dashboard.button("Settings", dashboard.card("Tight")).click();
    await settings.getByLabel(label, { exact: true }).fill(text);
    await dashboard.panel.getByRole("heading", { name: "Late data" }).click();
    await expect(settings).toBeHidden();
  }
  await typeAndLeave("Lateness", "7s");
  await expect(dashboard.field("Tight", "Lateness")).toHaveValue("7s");
  await typeAndLeave("Lateness", "soon");
  await expect(dashboard.messages).toContainText(/Not changed: .*soon/);

  await dashboard.button("Settings", dashboard.card("Tight")).click();
  await settings.getByLabel("Size").fill("9s");
  await page.keyboard.press("Escape");
  await expect(settings.getByLabel("Size")).toHaveValue("5s");
  await page.keyboard.press("Escape");

  expectedErrors.push(/ERR_FAILED/);
  await page.route("**/api/windows/tight", (route) => route.abort());
  await type(delay, "3s");
  await expect(dashboard.messages).toContainText("Your change is not made yet");
  await expect(delay).toHaveValue("3s");
  await page.unrouteAll();
  await expect(dashboard.messages).toContainText("The server is back, and has your change.");
  expect(await tightOn(server)).toMatchObject({
    window: "tumbling:5s",
    delay: "3s",
    lateness: "7s",
  });
});

test("every change is undone, a whole drag at once, and a removed card comes back as itself", async ({
  open,
  dashboard,
  page,
}) => {
  const server = await open();
  const stored = async () =>
    (await server.call("GET", "/api/windows")).windows.map((window) => ({
      ...window,
      generation: 0,
    }));
  const before = await stored();
  await dashboard.overlay("Rolling VWAP", "Tight");
  const thumb = dashboard.card("Tight").getByRole("slider", { name: "Delay" });
  await thumb.hover();
  await page.mouse.down();
  for (const x of [250, 330, 420]) {
    const shown = await dashboard.field("Tight", "Delay").inputValue();
    await page.mouse.move(x, (await thumb.boundingBox())!.y + 7);
    await expect.poll(async () => (await tightOn(server)).delay).not.toBe(shown);
  }
  await page.mouse.up();
  await dashboard.button("Settings", dashboard.card("Candles")).click();
  await page.getByLabel("Kind").selectOption("count");
  await expect(dashboard.card("Candles")).toContainText("Count 100");
  await page.keyboard.press("Escape");
  await dashboard.more("Candles", "Move earlier");
  await expect(dashboard.titles.first()).toHaveText("Candles");
  await dashboard.more("Tight", "Remove");
  await expect(dashboard.card("Rolling VWAP")).not.toContainText("Tight:");

  await dashboard.button("Undo").click();
  await expect(dashboard.card("Rolling VWAP")).toContainText("Tight: all 3 windows are equal");
  for (const label of [
    /^Undo moving a card/,
    /^Undo window tumbling:1m → count:100/,
    /^Undo delay 250ms → /,
  ]) {
    await dashboard.button(label).click();
    await expect(dashboard.messages).toContainText("Undone");
  }
  await expect(dashboard.button("Nothing to undo")).toBeDisabled();
  await expect.poll(stored).toEqual(before);
});

test.describe("on a phone", () => {
  test.use({ viewport: { width: 375, height: 667 }, hasTouch: true, isMobile: true });

  test("a scroll that starts on a slider changes nothing, and a drag along it does", async ({
    open,
    dashboard,
    page,
  }) => {
    const server = await open();
    await dashboard.expectLoaded();
    const browser = await page.context().newCDPSession(page);
    async function swipe(acrossPx: number, downPx: number) {
      const thumb = dashboard.card("Tight").getByRole("slider", { name: "Delay" });
      const [x, y] = [220, (await thumb.boundingBox())!.y + 7];
      await browser.send("Input.dispatchTouchEvent", {
        type: "touchStart",
        touchPoints: [{ x, y }],
      });
      for (let step = 1; step <= 10; step++) {
        const touchPoints = [{ x: x + (acrossPx * step) / 10, y: y + (downPx * step) / 10 }];
        await browser.send("Input.dispatchTouchEvent", { type: "touchMove", touchPoints });
        await page.evaluate(() => new Promise(requestAnimationFrame));
      }
      await browser.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
    }
    await swipe(-170, 4);
    await expect.poll(async () => (await tightOn(server)).delay).toBe("0");
    await swipe(6, -150);
    await expect.poll(() => page.evaluate(() => scrollY)).toBeGreaterThan(50);
    await expect(dashboard.field("Tight", "Delay")).toHaveValue("0");
    expect((await tightOn(server)).delay).toBe("0");
  });
});
