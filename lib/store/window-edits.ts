import { DEFINITION_KEYS, patchDefinition } from "../../engine/queries/definition";
import type { NewWindow, WindowChanges, WindowEntry } from "../api/windows";
import { definitionOf, namedWindowOf, titleOf } from "../windows/entries";
import { DraftList } from "./draft-list";
import { SavedList } from "./saved-list";
import { type DashboardStore, type Edit, isDrafting, setCardView, setView, wordsOf } from "./state";
import { recordEdit } from "./undo";
import { untilReached } from "./until-reached";
import type { CardView } from "./view";
import type { WindowList } from "./window-list";

interface QueuedChange {
  changes: WindowChanges;
  done: Promise<void>;
}

interface ChangeOptions {
  /** Changes with the same one, as of one drag of a slider, are undone together. */
  gesture?: object;
  isUndoing?: boolean;
}

const CHANGEABLE = ["name", ...DEFINITION_KEYS] as const;

/** The changes that a user makes to the cards. Each can be undone. */
export class WindowEdits {
  readonly saved: SavedList;
  readonly draft: DraftList;
  readonly #store: DashboardStore;
  readonly #inFlight = new Map<string, Promise<unknown>>();
  readonly #queued = new Map<string, QueuedChange>();
  readonly #gestures = new WeakMap<object, { before: WindowEntry; edit?: Edit }>();

  constructor(store: DashboardStore) {
    this.#store = store;
    this.saved = new SavedList(store);
    this.draft = new DraftList(store);
  }

  get list(): WindowList {
    return isDrafting(this.#store.getState()) ? this.draft : this.saved;
  }

  async add(window: NewWindow, view: CardView = {}): Promise<WindowEntry> {
    const entry = await this.#addCard(window, view);
    const undo = (): Promise<void> => this.list.remove(this.#present(entry));
    recordEdit(this.#store, { label: `adding ${titleOf(entry)}`, undo });
    return entry;
  }

  async duplicate(entry: WindowEntry): Promise<void> {
    const name = entry.name && `${entry.name.slice(0, 190)} (copy)`;
    const position = this.#ids().indexOf(entry.id) + 1;
    const view = { ...this.#viewOf(entry.id), height: undefined, width: undefined };
    await this.add({ ...definitionOf(entry), name, position }, view);
  }

  /** Each window has one request in flight. Changes made meanwhile are merged into the next. */
  async change(
    entry: WindowEntry,
    changes: WindowChanges,
    options: ChangeOptions = {},
  ): Promise<void> {
    const { id } = entry;
    // Checked here too, or one invalid field would fail the valid changes that it is merged with.
    const keys = { ...changes };
    delete keys.name;
    patchDefinition(definitionOf(entry), keys);
    const queued = this.#queued.get(id);
    if (queued) {
      Object.assign(queued.changes, changes);
      return queued.done;
    }
    const merged = { ...changes };
    const send = async (): Promise<void> => {
      this.#queued.delete(id);
      const before = this.#present(entry);
      const after = await untilReached(this.#store, () => this.list.change(before, merged));
      if (!options.isUndoing) this.#recordChange(before, after, options.gesture ?? {});
    };
    const done = (this.#inFlight.get(id) ?? Promise.resolve()).then(send, send);
    this.#inFlight.set(id, done);
    this.#queued.set(id, { changes: merged, done });
    return done;
  }

  /** Undoing it brings back the same id, which comparisons and links name. */
  async remove(entry: WindowEntry): Promise<void> {
    const { id, name } = entry;
    const [position, view] = [this.#ids().indexOf(id), this.#viewOf(id)];
    await this.list.remove(entry);
    const undo = (): Promise<unknown> =>
      this.#addCard({ ...definitionOf(entry), name, position, newId: id }, view);
    const title = titleOf(entry);
    recordEdit(this.#store, { label: `removing ${title}`, undo }, `Removed ${title}`);
  }

  async move(id: string, position: number): Promise<void> {
    const before = this.#ids();
    await this.#order(before.filter((each) => each !== id).toSpliced(Math.max(0, position), 0, id));
    const undo = (): Promise<void> =>
      this.#order(before.filter((each) => this.#ids().includes(each)));
    recordEdit(this.#store, { label: "moving a card", undo });
  }

  discardDraft(): void {
    const { draft, cards } = this.#store.getState().view;
    this.draft.set(undefined);
    const undo = (): Promise<void> => {
      this.draft.set(draft);
      return Promise.resolve(setView(this.#store, { cards }));
    };
    recordEdit(this.#store, { label: "discarding the draft", undo }, "Discarded the draft");
  }

  /** The cards as they are shown become the server's, for every viewer. */
  async saveDraft(): Promise<void> {
    const { windows, view } = this.#store.getState();
    await this.saved.replace(windows!.filter(({ fixed }) => !fixed).map(namedWindowOf));
    if (this.#store.getState().view.draft === view.draft) this.draft.set(undefined);
    this.#store.setState({ toast: { text: "Saved for every viewer" } });
  }

  #recordChange(from: WindowEntry, after: WindowEntry, gesture: object): void {
    const { before, edit: replaced } = this.#gestures.get(gesture) ?? { before: from };
    this.#store.setState(({ edits }) => ({ edits: edits.filter((each) => each !== replaced) }));
    const keys = CHANGEABLE.filter((key) => String(before[key]) !== String(after[key]));
    const back = Object.fromEntries(keys.map((key) => [key, before[key] ?? null]));
    const { say } = wordsOf(this.#store.getState());
    const told = keys.map(
      (key) => `${say(key)} ${String(before[key] ?? "none")} → ${String(after[key] ?? "none")}`,
    );
    const edit = {
      label: `${told.join(", ")} on ${titleOf(before)}`,
      undo: async () => this.change(this.#present(after), back, { isUndoing: true }),
    };
    this.#gestures.set(gesture, { before, edit });
    if (keys.length > 0) recordEdit(this.#store, edit);
  }

  async #addCard(window: NewWindow, view: CardView): Promise<WindowEntry> {
    const entry = await this.list.add(window);
    setCardView(this.#store, entry.id, view);
    setView(this.#store, { focus: entry.id, maximised: undefined });
    return entry;
  }

  /** The sizes stay with the places, so that the first card is still the large one. */
  async #order(ids: string[]): Promise<void> {
    const sizes = this.#ids().map((id) => this.#viewOf(id));
    await this.list.order(ids);
    ids.forEach((id, at) =>
      setCardView(this.#store, id, { height: sizes[at]?.height, width: sizes[at]?.width }),
    );
  }

  #present(entry: WindowEntry): WindowEntry {
    const present = this.#store.getState().windows?.find(({ id }) => id === entry.id);
    if (!present) throw new Error(`${titleOf(entry)} has been removed.`);
    return present;
  }

  #ids(): string[] {
    return (this.#store.getState().windows ?? []).map(({ id }) => id);
  }

  #viewOf(id: string): CardView {
    return this.#store.getState().view.cards[id] ?? {};
  }
}
