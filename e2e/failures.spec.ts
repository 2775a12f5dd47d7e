import { series } from "./dashboard";
import { expect } from "./fixtures";
import { test } from "./worked-feed";

test("says why a window can't be shown, and tries again", async ({ open, dashboard, page }) => {
  let misdirected = true;
  await page.routeWebSocket(/stream/, (socket) => {
    const server = socket.connectToServer();
    socket.onMessage((text) =>
      server.send(misdirected ? String(text).replace('"window":"tight"', '"window":"gone"') : text),
    );
  });
  await open();
  const card = dashboard.card("Tight");
  await expect(card).toContainText(/This window can't be shown.*gone/);
  await expect(dashboard.panel).toContainText(/Late trades can't be counted.*gone/);
  await expect(series(dashboard.card("Candles"), "last-price")).toHaveText("106");
  await dashboard.expectAccessible();

  misdirected = false;
  await dashboard.button("Try again", card).click();
  await expect(series(card, "last-price")).toHaveText("106");
  await dashboard.expectLate(2, 0, 1);
});

test("a page that fails says so, and reloads with the default view", async ({
  open,
  dashboard,
  page,
  expectedErrors,
}) => {
  expectedErrors.push(/Cannot read properties of null/);
  let broken = true;
  await page.routeWebSocket(/stream/, (socket) => {
    socket
      .connectToServer()
      .onMessage((text) =>
        socket.send(broken ? String(text).replace('"gaps":[]', '"gaps":null') : text),
      );
  });
  const { url } = await open();
  await expect(page.getByRole("main")).toContainText(/The page stopped working.*Cannot read/);
  await dashboard.expectAccessible();

  broken = false;
  await dashboard.button("Reload with the default view").click();
  await expect(series(dashboard.card("Candles"), "last-price")).toHaveText("106");
  await expect(page).toHaveURL(`${url}/`);
});
