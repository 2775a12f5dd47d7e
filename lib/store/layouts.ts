import type { CardLook, Layout, LayoutList } from "../api/layouts";
import type { Reply } from "../api/routes";
import { namedWindowOf, windowsInLayout } from "../windows/entries";
import { request } from "./requests";
import { type DashboardState, type DashboardStore, isDrafting, setView } from "./state";
import { recordEdit } from "./undo";
import type { CardView, ViewerChoices } from "./view";
import type { WindowEdits } from "./window-edits";

const urlOf = (name: string): string => `/api/layouts/${encodeURIComponent(name)}`;

/** What points into one tape's history, as a pan or an anchor does, is no part of a layout. */
function lookOf(view: CardView = {}): CardLook {
  const { symbol, height, width, spanMs, table, strips, dayVwap, volumeDelta, compare } = view;
  return { symbol, height, width, spanMs, table, strips, dayVwap, volumeDelta, compare };
}

/** The cards as they are shown, with any draft. */
export function layoutOf({ windows, view }: DashboardState, name: string): Layout {
  const cards = (windows ?? [])
    .filter(({ fixed }) => !fixed)
    .map((entry) => ({ ...namedWindowOf(entry), look: lookOf(view.cards[entry.id]) }));
  const { symbol, panelFolded } = view;
  return { format: "tidemark-layout", version: 1, name, symbol, panelFolded, cards };
}

export function viewOfLayout({ symbol, panelFolded, cards }: Layout): Partial<ViewerChoices> {
  const looks = cards.map(({ id, look = {} }) => [id, look] as const);
  return { symbol, panelFolded, maximised: undefined, cards: Object.fromEntries(looks) };
}

export const listLayouts = (): Promise<LayoutList> => request("GET", "/api/layouts");

/** Where changes go to a draft, so does the layout. */
export async function openLayout(
  store: DashboardStore,
  edits: WindowEdits,
  layout: Layout,
): Promise<void> {
  const before = layoutOf(store.getState(), layout.name);
  let notices: string[] = [];
  if (isDrafting(store.getState())) await edits.draft.replace(windowsInLayout(layout));
  else {
    await edits.saved.replaceBy(layout.cards, async () => {
      ({ notices } = await request<Reply<"openLayout">>("POST", `${urlOf(layout.name)}/open`));
    });
  }
  setView(store, viewOfLayout(layout));
  const undo = async (): Promise<void> => {
    await edits.list.replace(windowsInLayout(before));
    setView(store, viewOfLayout(before));
  };
  const said = [`Opened ${layout.name}.`, ...notices].join(" ");
  recordEdit(store, { label: `opening ${layout.name}`, undo }, said);
}

const storeLayout = (layout: Layout): Promise<LayoutList> =>
  request("POST", "/api/layouts", layout);

/** `replaced` is the one that has that name already. */
export async function saveLayout(
  store: DashboardStore,
  name: string,
  replaced?: Layout,
): Promise<void> {
  await storeLayout(layoutOf(store.getState(), name));
  const undo = (): Promise<unknown> =>
    replaced ? storeLayout(replaced) : request("DELETE", urlOf(name));
  recordEdit(store, { label: `saving ${name}`, undo });
  store.setState({ toast: { text: `Saved the layout ${name}` } });
}

export async function removeLayout(store: DashboardStore, layout: Layout): Promise<void> {
  await request("DELETE", urlOf(layout.name));
  const edit = { label: `removing ${layout.name}`, undo: () => storeLayout(layout) };
  recordEdit(store, edit, `Removed the layout ${layout.name}`);
}
