import { patchDefinition } from "../../engine/queries/definition";
import type { NamedWindow, NewWindow, WindowChanges, WindowEntry } from "../api/windows";
import { type Draft, draftBetween, draftEntryOf, withDraft } from "../windows/draft";
import { definitionOf, DRAFT_GENERATION } from "../windows/entries";
import { withView } from "./receive";
import { request, windowUrl } from "./requests";
import type { DashboardStore } from "./state";
import type { WindowList } from "./window-list";

/** The viewer's own cards. The server replays their settings, and stores nothing. */
export class DraftList implements WindowList {
  readonly #store: DashboardStore;

  constructor(store: DashboardStore) {
    this.#store = store;
  }

  async add({ position, newId, ...keys }: NewWindow): Promise<WindowEntry> {
    // `randomUUID` is not there on a page that is served over plain HTTP.
    const id = newId ?? Math.random().toString(36).slice(2, 10);
    const entry = draftEntryOf({ ...keys, id } as NamedWindow);
    await this.#replay(entry);
    this.#edit((windows) => windows.toSpliced(position ?? windows.length, 0, entry));
    return entry;
  }

  async change(
    entry: WindowEntry,
    { name = entry.name, ...keys }: WindowChanges,
  ): Promise<WindowEntry> {
    const { definition } = patchDefinition(definitionOf(entry), keys);
    const changed = draftEntryOf({ id: entry.id, name, ...definition });
    await this.#replay(changed);
    this.#edit((windows) => windows.map((each) => (each.id === entry.id ? changed : each)));
    return changed;
  }

  remove({ id }: WindowEntry): Promise<void> {
    return Promise.resolve(this.#edit((windows) => windows.filter((each) => each.id !== id)));
  }

  order(ids: string[]): Promise<void> {
    const place = ({ id }: WindowEntry): number => ids.indexOf(id);
    return Promise.resolve(
      this.#edit((windows) => windows.toSorted((a, b) => place(a) - place(b))),
    );
  }

  replace(windows: NamedWindow[]): Promise<void> {
    return Promise.resolve(this.#edit(() => windows.map(draftEntryOf)));
  }

  set(draft: Draft | undefined): void {
    this.#store.setState((state) => withView(state, { ...state.view, draft }));
  }

  /** The card keeps its old settings until the server has drawn the new ones, or has refused them. */
  async #replay(entry: WindowEntry): Promise<void> {
    const saved = this.#store.getState().savedWindows ?? [];
    const read = withDraft(saved, draftBetween(saved, [entry])).at(-1)!;
    if (read.generation !== DRAFT_GENERATION) return;
    this.#store.setState(({ drafting }) => ({ drafting: [...drafting, entry.id] }));
    await request("GET", windowUrl(read)).finally(() =>
      this.#store.setState(({ drafting }) => ({
        drafting: drafting.filter((id) => id !== entry.id),
      })),
    );
  }

  #edit(change: (windows: readonly WindowEntry[]) => readonly WindowEntry[]): void {
    const { savedWindows, windows } = this.#store.getState();
    this.set(draftBetween(savedWindows ?? [], change(windows ?? [])));
  }
}
