import { writeFileSync } from "node:fs";
import type { Locator } from "@playwright/test";
import fc from "fast-check";
import { seeded } from "../engine/queries/testing/arbitraries";
import { stormyHour } from "../engine/queries/testing/storms";
import { placementOf, pointsWithin, toPoint } from "../lib/charts/points";
import { boundedViewport } from "../lib/charts/viewport";
import { viewFromLink } from "../lib/store/view";
import { withDraft } from "../lib/windows/draft";
import { readIdOf, settingsOf } from "../lib/windows/entries";
import type { Dashboard } from "./dashboard";
import { expect, type Server } from "./fixtures";
import { ACTIONS, type Pick } from "./random-actions";
import { test } from "./worked-feed";

test.use({ viewport: { width: 1366, height: 900 } });

const STEPS = Number(process.env.TIDEMARK_TEST_STEPS ?? 45);
/** The link follows the page a moment later. A check of an old link must fail and start again, not wait. */
const BRIEFLY = { timeout: 2000 };
const numberIn = (text: string) => Number(/[\d,.]+$/.exec(text)?.[0].replaceAll(",", "") ?? NaN);

/** Whether any of a chart's marks lie within its frame. */
const hasMarksInSight = (card: Locator) =>
  card.evaluate((own) => {
    const frame = own.querySelector("[role=application]")!.getBoundingClientRect();
    return [...own.querySelectorAll(":is([data-series=candles], [data-series=vwap]) > *")]
      .filter((mark) => mark.getAttribute("d") !== "")
      .map((mark) => mark.getBoundingClientRect())
      .some(
        ({ left, right, top, bottom }) =>
          right >= frame.left && left <= frame.right && bottom >= frame.top && top <= frame.bottom,
      );
  });

/** What the link and the API say should be shown, against what is. */
async function expectPageEqualsApi({ call }: Server, dashboard: Dashboard) {
  const { page, panel } = dashboard;
  const view = viewFromLink(new URL(page.url()).hash.slice(1));
  const entries = withDraft((await call("GET", "/api/windows")).windows, view.draft);
  const read = (entry, route: string, query: object) => {
    const given = Object.entries({ ...query, ...view.moment }).filter(
      ([, value]) => value !== undefined,
    );
    return call("GET", `/api/windows/${readIdOf(entry)}/${route}?${new URLSearchParams(given)}`);
  };
  const shown = entries.filter(({ id }) => id === (view.maximised ?? id));
  const ids = await page
    .locator("[data-card]")
    .evaluateAll((all) => all.map((card) => card.dataset.card));
  expect(ids).toEqual(shown.map(({ id }) => id));

  for (const entry of shown) {
    const card = page.locator(`[data-card="${entry.id}"]`);
    // A card that is scrolled out of sight is sent nothing.
    if (await card.locator("> div.flex-1:empty").isVisible()) continue;
    const symbol = await card.locator("header button").first().innerText(BRIEFLY);
    const placement = placementOf(settingsOf(entry).shape);
    const { spanMs, to } = boundedViewport(view.cards[entry.id] ?? {}, placement);
    const range =
      to === undefined ? { limit: 400 } : { from: to - spanMs - 60_000, limit: 100_000 };
    const points = (await read(entry, "results", { symbol, ...range })).results.map(toPoint);
    const inSight = to === undefined ? points : pointsWithin(points, placement, to - spanMs, to);
    const last = inSight.findLast(({ row }) => row.trades > 0);
    const figure = await card.locator("[data-figure=newest]").textContent(BRIEFLY);
    if (!last) {
      expect(figure, entry.id).toMatch(/–$/);
      continue;
    }
    expect(numberIn(figure), `${entry.id} VWAP`).toBeCloseTo(last.vwap, 2);
    if (!view.cards[entry.id]?.table)
      expect(await hasMarksInSight(card), `${entry.id} marks`).toBe(true);
    else {
      const cells = await card.locator("tbody tr").first().locator("td").allTextContents();
      expect(numberIn(cells[2]), `${entry.id} trades`).toBe(inSight.at(-1).row.trades);
    }
  }

  const picker = panel.getByLabel("Window", { exact: true });
  expect(await picker.count(), "the panel's picker").toBe(view.panelFolded ? 0 : 1);
  if (view.panelFolded) return;
  const focus = await picker.inputValue(BRIEFLY);
  const scope = await panel.getByLabel("Symbols counted").locator(":checked").textContent(BRIEFLY);
  const entry = entries.find(({ id }) => id === focus);
  const counts = [];
  for (const outcome of ["updated", "partial", "dropped"]) {
    const query = { symbol: view.allSymbols ? undefined : scope, outcome, limit: 1 };
    counts.push((await read(entry, "late", query)).total);
  }
  const listed = await panel
    .getByRole("group", { name: "Counts" })
    .getByRole("definition")
    .allTextContents();
  expect(listed.map(numberIn), "late counts").toEqual(counts);
}

for (const [at, flags] of [[], ["--read-only"]].entries()) {
  const { seed } = seeded(0);
  test(`random use leaves no error, blank chart or wrong figure: seed ${seed} ${flags}`, async ({
    serve,
    dashboard,
    page,
  }, testInfo) => {
    test.setTimeout(STEPS * 20_000);
    const draws = fc.sample(fc.noBias(fc.nat()), { seed: 2 * seed + at, numRuns: 20 * STEPS });
    const pick: Pick = (items) => items[draws.pop()! % items.length];
    const file = testInfo.outputPath("trades.jsonl");
    const trades = stormyHour(seed, 8).map((trade, id) =>
      JSON.stringify({
        ...trade,
        id,
        ...(id % 3 === 0 && { symbol: "ETHUSDT", price: `${200 + (id % 11)}` }),
      }),
    );
    writeFileSync(file, trades.join("\n"));
    const server = await serve("--source", file, "--speed", "max", ...flags);
    await page.goto(server.url);
    await expect(dashboard.notices).toContainText("has ended.");

    for (let step = 0; step < STEPS;) {
      const [name, action] = pick(Object.entries(ACTIONS));
      const card = pick(await page.locator("[data-card]").all());
      await card.scrollIntoViewIfNeeded();
      await dashboard.expectIdle();
      await test.step(`${step}: ${name}`, async () => {
        if ((await action({ dashboard, card, pick })) === false) return;
        step++;
        await dashboard.expectIdle();
        await expect(() => expectPageEqualsApi(server, dashboard), page.url()).toPass({
          timeout: 60_000,
          intervals: [100],
        });
        await expect(dashboard.messages.locator(".text-down")).toHaveCount(0);
      });
    }
  });
}
