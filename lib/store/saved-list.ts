import type { Reply } from "../api/routes";
import type { NamedWindow, NewWindow, WindowChanges, WindowEntry } from "../api/windows";
import { withWindows } from "./receive";
import { PastLimit, request, windowUrl } from "./requests";
import type { DashboardStore } from "./state";
import type { WindowList } from "./window-list";

/** The server's windows. A reply is shown at once, without waiting for the socket to tell of it. */
export class SavedList implements WindowList {
  readonly #store: DashboardStore;

  constructor(store: DashboardStore) {
    this.#store = store;
  }

  async add(window: NewWindow): Promise<WindowEntry> {
    const entry = await request<WindowEntry>("POST", "/api/windows", window);
    const wasRemoved = this.#store.getState().ownChanges[entry.id] === "removed";
    if (this.#positionOf(entry.id) < 0 && (!wasRemoved || window.newId)) {
      this.#recordOwnChange(entry.id, "added");
      this.#set((windows) => windows.toSpliced(window.position ?? windows.length, 0, entry));
    }
    return entry;
  }

  async change(entry: WindowEntry, changes: WindowChanges): Promise<WindowEntry> {
    const changed = await request<WindowEntry>("PATCH", windowUrl(entry), changes).catch(
      (error) => {
        // Its card says why, and what would fit. The fields go back to the settings in force.
        if (!(error instanceof PastLimit) || entry.problem?.state === "suspended") throw error;
      },
    );
    if (!changed) return entry;
    this.#set((windows) =>
      windows.map((each) =>
        each.id === entry.id && each.generation <= changed.generation ? changed : each,
      ),
    );
    return changed;
  }

  async remove(entry: WindowEntry): Promise<void> {
    const position = this.#positionOf(entry.id);
    // The card goes first, so that nothing asks for a window that is gone.
    this.#recordOwnChange(entry.id, "removed");
    this.#set((windows) => windows.filter(({ id }) => id !== entry.id));
    await request("DELETE", windowUrl(entry)).catch((error) => {
      this.#recordOwnChange(entry.id, undefined);
      this.#set((windows) =>
        windows.filter(({ id }) => id !== entry.id).toSpliced(position, 0, entry),
      );
      throw error;
    });
  }

  async order(ids: string[]): Promise<void> {
    const reply = await request<Reply<"orderWindows">>("PUT", "/api/window-order", { ids });
    // Only the order is taken, as the windows themselves may have changed since.
    const order = reply.windows.map((entry) => entry.id);
    const place = (entry: WindowEntry): number =>
      order.includes(entry.id) ? order.indexOf(entry.id) : order.length;
    this.#set((windows) => windows.toSorted((a, b) => place(a) - place(b)));
  }

  replace(windows: NamedWindow[]): Promise<void> {
    return this.replaceBy(windows, () => request("PUT", "/api/windows", { windows }));
  }

  /** `send` has the server put these windows in the place of all. */
  async replaceBy(windows: readonly { id: string }[], send: () => Promise<unknown>): Promise<void> {
    const stays = (entry: WindowEntry): boolean =>
      entry.fixed || windows.some(({ id }) => id === entry.id);
    const before = this.#store.getState().savedWindows ?? [];
    // As in `remove`, the cards that are to go are taken off first.
    for (const { id } of before.filter((entry) => !stays(entry)))
      this.#recordOwnChange(id, "removed");
    this.#set((entries) => entries.filter(stays));
    let after = before;
    try {
      await send();
      after = (await request<Reply<"listWindows">>("GET", "/api/windows")).windows;
    } finally {
      const added = after.filter(({ id }) => this.#positionOf(id) < 0);
      for (const { id } of added) this.#recordOwnChange(id, after === before ? undefined : "added");
      this.#set(() => after);
    }
  }

  #positionOf(id: string): number {
    return (this.#store.getState().savedWindows ?? []).findIndex((entry) => entry.id === id);
  }

  #recordOwnChange(id: string, change: "added" | "removed" | undefined): void {
    this.#store.setState(({ ownChanges }) => ({ ownChanges: { ...ownChanges, [id]: change } }));
  }

  #set(change: (windows: readonly WindowEntry[]) => readonly WindowEntry[]): void {
    this.#store.setState((state) => withWindows(state, change(state.savedWindows ?? [])));
  }
}
