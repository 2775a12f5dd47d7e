import type { ViewRange } from "../../lib/api/messages";
import { LIMITS } from "../limits";
import type { Log } from "../log";
import { Refusal } from "../refusal";
import { SharedView } from "./view";

const keyOf = (range: ViewRange): string => JSON.stringify(range, Object.keys(range).sort());

/** The views that clients hold, one for each distinct range. */
export class Views {
  /** What a client's `symbol` stands for. */
  readonly nameFor: (spelling: string) => string;
  readonly #held = new Map<string, { view: SharedView; holders: number }>();
  readonly #log: Log;
  readonly #onOpen: (view: SharedView) => void;
  #rows = 0;

  constructor(log: Log, onOpen: (view: SharedView) => void, nameFor: Views["nameFor"]) {
    this.nameFor = nameFor;
    this.#onOpen = onOpen;
    this.#log = log;
  }

  all(): SharedView[] {
    return Array.from(this.#held.values(), ({ view }) => view);
  }

  has(view: SharedView): boolean {
    return this.#held.get(keyOf(view.range))?.view === view;
  }

  hold(range: ViewRange): SharedView {
    const key = keyOf(range);
    let entry = this.#held.get(key);
    if (!entry) {
      const { distinctViews, rowsInViews } = LIMITS;
      if (this.#held.size === distinctViews || this.#rows + range.limit > rowsInViews) {
        const [views, rows] = [distinctViews, rowsInViews].map((most) => most.toLocaleString("en"));
        throw new Refusal(
          429,
          `The server is at its limit of ${views} views or ${rows} rows in them.`,
        );
      }
      entry = { view: new SharedView(range, this.#log), holders: 0 };
      this.#held.set(key, entry);
      this.#rows += range.limit;
      this.#onOpen(entry.view);
    }
    entry.holders++;
    return entry.view;
  }

  release(view: SharedView): void {
    const key = keyOf(view.range);
    if (--this.#held.get(key)!.holders > 0) return;
    this.#held.delete(key);
    this.#rows -= view.range.limit;
    view.clear();
  }
}
