import { quote, TidemarkError } from "../../engine/errors";
import { packValue } from "../../engine/tape/record";
import type { Store } from "../../engine/tape/store";
import { Turns } from "../../engine/tape/turns";
import { normalizeSymbol } from "../../engine/trades/symbols";
import type { Layout, LayoutList } from "../../lib/api/layouts";
import { NAME_LENGTH_MAX } from "../../lib/api/protocol";
import { windowsInLayout } from "../../lib/windows/entries";
import { saveSetting, type WindowRecord } from "../windows/stored-windows";
import { recordsOf, type WindowSet } from "../windows/window-set";

const KEY = ["layouts"];
const LAYOUTS_MAX = 100;

export const windowsOf = (layout: Layout): WindowRecord[] => recordsOf(windowsInLayout(layout));

/** The page would not find `btc/usdt` among the tape's symbols. The keys of plain events stay as written. */
export function withTapeSymbols(layout: Layout): Layout {
  if (layout.cards.some(({ events }) => events)) return layout;
  const respelled = <Holder extends { symbol?: string }>(holder: Holder): Holder =>
    holder.symbol === undefined ? holder : { ...holder, symbol: normalizeSymbol(holder.symbol) };
  const cards = layout.cards.map((card) =>
    card.look ? { ...card, look: respelled(card.look) } : card,
  );
  return { ...respelled(layout), cards };
}

/** The named layouts of a data folder. Each change is stored before it is answered. */
export class LayoutStore {
  list: LayoutList;
  readonly #store: Store;
  readonly #windows: WindowSet;
  readonly #changes = new Turns();

  constructor(store: Store, windows: WindowSet, warn: (message: string) => void) {
    this.#store = store;
    this.#windows = windows;
    const stored = store.value<LayoutList>(KEY);
    if (!stored && store.has(KEY)) warn("The stored layouts were damaged, and are lost.");
    this.list = stored ?? { layouts: [], current: null };
  }

  get(name: string): Layout {
    const layout = this.list.layouts.find((each) => each.name === name);
    if (layout) return layout;
    throw new TidemarkError("not-found", `There is no layout ${quote(name)}.`);
  }

  /** In the place of any of its name. It is the current one if its windows are the server's. */
  save(given: Layout): Promise<void> {
    const layout = withTapeSymbols(given);
    const records = windowsOf(layout);
    return this.#changes.take(() => {
      const { layouts, current } = this.list;
      const others = layouts.filter(({ name }) => name !== layout.name);
      if (others.length >= LAYOUTS_MAX) {
        const message = `A server has a limit of ${LAYOUTS_MAX} layouts. Remove one first.`;
        throw new TidemarkError("limit", message);
      }
      const otherwise = current === layout.name ? null : current;
      return this.#write({
        layouts: [...others, layout].sort((one, other) => one.name.localeCompare(other.name, "en")),
        current: this.#windows.holds(records) ? layout.name : otherwise,
      });
    });
  }

  remove(name: string): Promise<void> {
    return this.#changes.take(() => {
      const [gone, { layouts, current }] = [this.get(name), this.list];
      return this.#write({
        layouts: layouts.filter((each) => each !== gone),
        current: current === name ? null : current,
      });
    });
  }

  /** Its windows take the place of the server's. */
  open(name: string): Promise<Layout> {
    return this.#changes.take(async () => {
      const layout = this.get(name);
      await this.#windows.replace(windowsOf(layout));
      await this.#write({ ...this.list, current: name });
      return layout;
    });
  }

  /** For `--layout`. Stored windows that no layout has are first saved as one, so that none is lost. */
  async openAtStart(layout: Layout, hasStoredWindows: boolean): Promise<string | null> {
    const kept = [...this.list.layouts.filter(({ name }) => name !== layout.name), layout];
    const isAtRisk = hasStoredWindows && !kept.some((each) => this.#windows.holds(windowsOf(each)));
    const backup = isAtRisk ? this.#freeName(`Before ${layout.name}`) : null;
    if (backup !== null) {
      const cards = this.#windows.list.map(({ wanted: { id, name, settings } }) => ({
        id,
        name,
        ...settings.definition,
      })) as Layout["cards"];
      await this.save({ format: layout.format, version: layout.version, name: backup, cards });
    }
    await this.save(layout);
    await this.open(layout.name);
    return backup;
  }

  #freeName(wanted: string): string {
    for (let count = 1; ; count++) {
      const name = wanted.slice(0, NAME_LENGTH_MAX - 4) + (count > 1 ? ` ${count}` : "");
      if (!this.list.layouts.some((each) => each.name === name)) return name;
    }
  }

  async #write(list: LayoutList): Promise<void> {
    await saveSetting(this.#store, [KEY, packValue(list)], "No layout was changed");
    this.list = list;
  }
}
