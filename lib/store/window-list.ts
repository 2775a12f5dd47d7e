import type { NamedWindow, NewWindow, WindowChanges, WindowEntry } from "../api/windows";

/** Where the changes to the cards go: to the server, or to the viewer's draft. Each rejects with a message for the user. */
export interface WindowList {
  add(window: NewWindow): Promise<WindowEntry>;
  /** Answers the window as it then is. */
  change(entry: WindowEntry, changes: WindowChanges): Promise<WindowEntry>;
  remove(entry: WindowEntry): Promise<void>;
  order(ids: string[]): Promise<void>;
  replace(windows: NamedWindow[]): Promise<void>;
}
