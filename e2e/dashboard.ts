import { readFileSync } from "node:fs";
import AxeBuilder from "@axe-core/playwright";
import type { Locator, Page, Request } from "@playwright/test";
import { expect } from "./fixtures";

/** The parts of the dashboard, found as a screen reader finds them. */
export class Dashboard {
  readonly #requests = new Set<Request>();

  constructor(readonly page: Page) {
    page.on("request", (request) => this.#requests.add(request));
    page.on("requestfinished", (request) => this.#requests.delete(request));
    page.on("requestfailed", (request) => this.#requests.delete(request));
    page.on("load", () => this.#requests.clear());
  }

  get panel() {
    return this.page.getByRole("complementary", { name: "Late data" });
  }

  get advice() {
    return this.panel.getByRole("region", { name: "Advice" });
  }

  /** The median, p99 and worst, each for a first result and then for the close. */
  get waits() {
    return this.panel.getByRole("table", { name: "Waits" }).getByRole("cell");
  }

  get notices() {
    return this.page.getByRole("region", { name: "Notices" });
  }

  get titles() {
    return this.page.getByRole("main").getByRole("heading");
  }

  get lateTrades() {
    return this.panel.getByRole("listbox").getByRole("option");
  }

  get lateDownload() {
    return this.panel.getByRole("link", { name: "Download as CSV" });
  }

  get explanation() {
    return this.panel.getByRole("status", { name: "Explanation" });
  }

  get messages() {
    return this.page.getByRole("region", { name: "Messages" });
  }

  get tooltip() {
    return this.page.getByRole("tooltip", { name: "Window under the crosshair" });
  }

  card(name: string) {
    return this.page.getByRole("region", { name, exact: true });
  }

  chart(name: string) {
    return this.card(name).getByRole("application");
  }

  button(name: string | RegExp, within: Page | Locator = this.page) {
    return within.getByRole("button", { name, exact: true });
  }

  async choose(menuButton: Locator, item: string) {
    await menuButton.click();
    await this.page.getByRole("menu").getByText(item, { exact: true }).click();
    await expect(this.page.getByRole("menu")).toBeHidden();
  }

  more(card: string, item: string) {
    return this.choose(this.button("More", this.card(card)), item);
  }

  overlay(card: string, item: string) {
    return this.choose(this.button("Overlays", this.card(card)), item);
  }

  field(card: string, name: string) {
    return this.card(card).getByRole("textbox", { name });
  }

  /** A card's VWAP, with what its header says of that. */
  figure(card: string) {
    return this.card(card).locator("[data-figure=newest]");
  }

  /** The lines of the file that `start` has the browser save. */
  async download(start: () => Promise<unknown>) {
    const [file] = await Promise.all([this.page.waitForEvent("download"), start()]);
    return readFileSync(await file.path(), "utf8")
      .trim()
      .split(/\r?\n/);
  }

  showTable(card: string) {
    return this.button("Table", this.card(card)).click();
  }

  /** The newest rows of a card's table, as far as each text goes, with ` | ` between cells. */
  async expectRows(card: string, rows: string[]) {
    const read = async () => {
      const texts = await this.card(card).locator("tbody tr").allInnerTexts();
      return rows.map((row, index) =>
        texts[index]?.split("\t").slice(0, row.split(" | ").length).join(" | "),
      );
    };
    await expect.poll(read).toEqual(rows);
  }

  /** Revised, partly missed and dropped. */
  expectLate(...counts: [number, number, number]) {
    const shown = this.panel.getByRole("group", { name: "Counts" }).getByRole("definition");
    return expect(shown).toHaveText(counts.map((count) => count.toLocaleString("en")));
  }

  /** Cards and the panel's parts each load by themselves, so none vouches for another. */
  async expectLoaded() {
    await expect(this.page.locator("[aria-busy=true]")).toHaveCount(0);
  }

  /** All is loaded, and every request is answered. For a source that has ended. */
  async expectIdle() {
    await this.titles.first().waitFor();
    await expect.poll(() => this.#requests.size, { intervals: [20] }).toBe(0);
    await this.expectLoaded();
  }

  /** In both themes. */
  async expectAccessible() {
    await this.expectLoaded();
    for (const colorScheme of ["light", "dark"] as const) {
      await this.page.emulateMedia({ colorScheme });
      const axe = new AxeBuilder({ page: this.page }).setLegacyMode();
      if (colorScheme === "dark") axe.withRules("color-contrast");
      const { violations } = await axe.analyze();
      const found = violations.flatMap(({ id, nodes }) =>
        nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`),
      );
      expect(found, `axe, ${colorScheme}`).toEqual([]);
    }
  }
}

export const series = (within: Locator, name: string) => within.locator(`[data-series="${name}"]`);

/** A series can be in several paths, or in none while it is empty. */
export function pathData(paths: Locator) {
  return paths.evaluateAll((all) => all.map((path) => path.getAttribute("d")).join(""));
}

/** Each shape in a path starts with an M. */
export function expectShapes(paths: Locator, count: number) {
  return expect.poll(async () => (await pathData(paths)).split("M").length - 1).toBe(count);
}

export async function type(field: Locator, text: string) {
  await field.fill(text);
  await field.press("Enter");
}
