import type { Page } from "@playwright/test";
import { TYPED_CASES } from "../lib/playground/testing/worked";
import { type } from "./dashboard";
import { expect } from "./fixtures";
import { test } from "./worked-feed";

/** Nothing listens there: the playground needs no trades, and changes nothing on the server. */
const NO_FEED = ["--source", "tcp://127.0.0.1:9", "--read-only"];

function playground(page: Page) {
  return {
    sentence: page.getByRole("status").first(),
    editor: page.getByRole("textbox", { name: "Events, in order of arrival" }),
    rows: page.getByRole("group", { name: "Windows at this step" }).locator("tbody tr"),
    told: page.getByRole("region", { name: "Steps so far" }).getByRole("listitem"),
    event: (number: number) => page.getByRole("slider", { name: `Event ${number}`, exact: true }),
    click: (name: string) => page.getByRole("button", { name, exact: true }).click(),
  };
}

const LATE_WORDS = { updated: "Revised", partial: "Partly missed", dropped: "Dropped" };

test("gives the firings, late events and final windows of every worked case", async ({
  serve,
  page,
}) => {
  const { url } = await serve(...NO_FEED);
  const { rows, told, editor, click } = playground(page);
  for (const [name, { definition, text, events, firings, final, late }] of TYPED_CASES) {
    await page.goto(`${url}/playground#${new URLSearchParams({ ...definition, events: text })}`);
    await expect(editor, name).toHaveValue(text);
    await click("Last step");
    await expect(told.last(), name).toContainText(/end of the input|input ends/i);

    const sentences = (await told.allInnerTexts()).join(" ");
    const fired = [...sentences.matchAll(/fires (?:again |at once )?with (\d+) trade/g)];
    // Many windows at once are only counted.
    const counted = [...sentences.matchAll(/(\d+) windows (?:fire|are revised)/g)];
    const trades = fired.map(([, count]) => Number(count));
    if (counted.length === 0)
      expect(trades.toSorted(), name).toEqual(firings.map((row) => row.trades).toSorted());
    expect(
      counted.reduce((sum, [, count]) => sum + Number(count), fired.length),
      name,
    ).toBe(firings.length);

    const outcomes = await page
      .getByRole("slider", { name: /^Event/ })
      .evaluateAll((all) => all.map((each) => each.ariaValueText.split(", ").at(-1)));
    expect(outcomes, name).toEqual(
      events.map(
        (event) =>
          LATE_WORDS[
            late.find(({ id, symbol }) => id === event.id && symbol === event.symbol)?.outcome
          ] ?? "On time",
      ),
    );

    const shown = await rows.evaluateAll((all: HTMLTableRowElement[]) =>
      all.map(
        ({ cells }) => `${cells[1].innerText.trim()} ${cells[2].innerText} ${cells[3].title}`,
      ),
    );
    expect(
      shown.filter((row) => row.startsWith("Closed") && !row.includes(" 0 ")).toSorted(),
      name,
    ).toEqual(final.map(({ trades, vwap }) => `Closed ${trades} ${vwap}`).toSorted());
  }
});

test("steps forward and back, takes typed and dragged events, and its link carries them", async ({
  serve,
  page,
  context,
  dashboard,
}) => {
  const { url } = await serve(...NO_FEED);
  const asked: string[] = [];
  page.on("request", (request) => asked.push(new URL(request.url()).pathname));
  page.on("websocket", (socket) => asked.push(new URL(socket.url()).pathname));
  await page.goto(`${url}/playground`);
  const { sentence, editor, rows, event, click } = playground(page);
  await expect(sentence).toContainText("Nothing has arrived");
  for (let step = 0; step < 4; step++) await click("Next");
  await expect(sentence).toHaveText(
    "6.5 s moves the watermark to 5.5 s, so 0–5 s fires with 2 trades.",
  );
  await expect(rows.first()).toContainText("Fired");
  await dashboard.expectAccessible();
  await page.keyboard.press("ArrowLeft");
  await expect(sentence).toContainText("4 s is behind the watermark, yet on time");
  await expect(rows.first()).toContainText("Open");

  await type(page.getByRole("textbox", { name: "Delay" }), "0");
  await expect(sentence).toContainText("4 s is late, but within the lateness");
  await type(page.getByRole("textbox", { name: "Lateness" }), "0");
  await expect(sentence).toContainText("4 s is dropped");

  const [above, own] = [await event(2).boundingBox(), await event(3).boundingBox()];
  await event(3).hover();
  await page.mouse.down();
  await page.mouse.move(own.x + own.width / 2, above.y + above.height / 2, { steps: 5 });
  await page.mouse.up();
  await expect(editor).toHaveValue(/^1 A 100\n4 A 102\n5.5 A 103/);
  await expect(sentence).toContainText("4 s joins 0–5 s");

  await editor.fill("1 A 100\nsoon\n7 B 50");
  await expect(page.getByText('Line 2: the time "soon" is not in seconds')).toBeVisible();
  await click("Last step");
  await expect(page).toHaveURL(/soon.*step=3/);
  const other = await context.newPage();
  await other.setViewportSize({ width: 375, height: 667 });
  await other.goto(page.url());
  await expect(playground(other).editor).toHaveValue("1 A 100\nsoon\n7 B 50");
  await expect(playground(other).sentence).toContainText("B's 5–10 s fires with 1 trade");
  expect(await other.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
  expect(asked.filter((path) => path.startsWith("/api"))).toEqual([]);
});
