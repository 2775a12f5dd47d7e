import type { Locator } from "@playwright/test";
import { type Dashboard, type } from "./dashboard";

export type Pick = <Item>(items: readonly Item[]) => Item;

export interface Turn {
  dashboard: Dashboard;
  /** One of the cards that are shown. */
  card: Locator;
  pick: Pick;
}

/** Answers false, if the page doesn't offer it now. */
type Action = (turn: Turn) => Promise<unknown>;

const click = async (target: Locator) =>
  (await target.count()) > 0 && (await target.isEnabled()) && target.click();

async function clickOne(targets: Locator, pick: Pick) {
  const all = await targets.all();
  return all.length > 0 && pick(all).click();
}

async function fromMenu({ dashboard, card, pick }: Turn, menu: string, items: RegExp) {
  await dashboard.button(menu, card).click();
  const offered = dashboard.page.getByRole("menu").locator("[role^=menuitem]:not([data-disabled])");
  await offered.first().waitFor();
  if ((await clickOne(offered.filter({ hasText: items }), pick)) === false)
    await dashboard.page.keyboard.press("Escape");
}

async function onChart({ card, pick }: Turn, keys: string[], times: number[]) {
  const chart = card.getByRole("application");
  if ((await chart.count()) === 0) return false;
  const key = pick(keys);
  for (let presses = pick(times); presses > 0; presses--) await chart.press(key);
}

async function setShape({ dashboard, card, pick }: Turn) {
  const [kind, size] = pick([
    ["tumbling", "250ms"],
    ["tumbling", "5m"],
    ["sliding"],
    ["cumulative"],
    ["session", "300ms"],
    ["count", "7"],
    ["volume"],
  ]);
  await dashboard.button("Settings", card).click();
  const form = dashboard.page.getByRole("dialog");
  await form.getByLabel("Kind").selectOption(kind);
  await form
    .getByLabel("Kind")
    .and(form.locator(`:has(option[value=${kind}]:checked)`))
    .waitFor();
  await dashboard.expectIdle();
  if (size) await form.getByRole("textbox").nth(1).fill(size);
  await dashboard.page.mouse.click(1, 1);
}

export const ACTIONS: Record<string, Action> = {
  "type a delay or a lateness": async ({ card, pick }) => {
    const field = card.getByRole("textbox", { name: pick(["Delay", "Lateness"]) });
    return (await field.count()) > 0 && type(field, pick(["0", "40ms", "2s", "75.001s"]));
  },
  "step a slider": async ({ card, pick }) => {
    const slider = card.getByRole("slider").first();
    return (await slider.count()) > 0 && slider.press(pick(["ArrowLeft", "ArrowRight", "Home"]));
  },
  "set the shape": setShape,
  zoom: (turn) => onChart(turn, ["-", "-", "+"], [1, 4, 13]),
  pan: (turn) => onChart(turn, ["Shift+ArrowLeft", "Shift+ArrowRight"], [1, 6]),
  jump: (turn) => onChart(turn, ["Home", "End", "0"], [1]),
  anchor: async (turn) =>
    (await onChart(turn, ["ArrowLeft"], [3])) !== false && onChart(turn, ["a"], [1]),
  "lay something over": (turn) => fromMenu(turn, "Overlays", /./),
  "move, copy or remove": async (turn) => {
    const cards = await turn.dashboard.titles.count();
    await fromMenu(turn, "More", cards > 4 ? /Move|Remove/ : cards > 1 ? /Move|Remove|Dup/ : /Dup/);
  },
  "toggle a part": ({ dashboard, card, pick }) =>
    click(dashboard.button(pick([/^Table$/, /the strips$/, /^(Maximise|Show all cards)$/]), card)),
  resize: async ({ dashboard, pick }) => {
    const gaps = await dashboard.page.getByRole("main").getByRole("separator").all();
    return (
      gaps.length > 0 && pick(gaps).press(pick(["ArrowUp", "ArrowDown", "ArrowLeft", "ArrowRight"]))
    );
  },
  "fold the panel": ({ dashboard }) => click(dashboard.button(/^(Fold the panel|Late data)$/)),
  "show a symbol": ({ dashboard, pick }) =>
    clickOne(dashboard.page.getByRole("navigation").locator("[aria-pressed]"), pick),
  "count one symbol or all": async ({ dashboard, pick }) => {
    const scope = dashboard.panel.getByLabel("Symbols counted");
    return (await scope.count()) > 0 && scope.selectOption(pick(["one", "all"]));
  },
  "pick a late trade": ({ dashboard, pick }) =>
    clickOne(dashboard.lateTrades.and(dashboard.page.locator(":nth-child(-n+3)")), pick),
  "read a story": async ({ dashboard }) => {
    if ((await click(dashboard.button("Its window's story"))) === false) return false;
    await dashboard.page
      .getByRole("region", { name: "Story" })
      .getByRole("listitem")
      .first()
      .waitFor();
    await dashboard.button("Charts").click();
  },
  "apply the advice or a what-if": ({ dashboard, pick }) =>
    click(dashboard.button(pick([/^Apply$/, /^Failing relay/, /^Turn off$/]), dashboard.panel)),
  pause: ({ dashboard }) => click(dashboard.button(/^(Pause the charts|Paused.*)$/)),
  rewind: async ({ dashboard, pick }) => {
    await dashboard.button("Rewind").click();
    const moment = dashboard.page.getByRole("region", { name: "Time bar" }).getByRole("slider");
    if ((await dashboard.button("Leave rewind").count()) === 0) return;
    await dashboard.expectIdle();
    await moment.click({ position: { x: pick([60, 150]), y: 4 }, force: true });
  },
  undo: ({ dashboard }) => click(dashboard.button(/^Undo ./)),
  reload: ({ dashboard }) => dashboard.page.reload(),
};
