import { quote, TidemarkError, usageError } from "../../engine/errors";
import { parseDefinition, patchDefinition } from "../../engine/queries/definition";
import type { Steps } from "../../engine/queries/tape-view";
import type { KeptView } from "../../engine/tape/kept-view";
import type { Store } from "../../engine/tape/store";
import type { Tape } from "../../engine/tape/tape";
import { Turns } from "../../engine/tape/turns";
import { LiveWindow, type WindowHost } from "./live-window";
import { type NamedSettings, newWindowId, saveWindows } from "./stored-windows";
import { addBase, emptyView, replay, type TapeRun } from "./tape-run";
import type { WindowInfo } from "./window-reader";

const WINDOWS_MAX = 256;

/** Keys of a definition, and `name`, not yet checked. */
export type WindowKeys = Readonly<Record<string, unknown>>;

/** The server's window definitions, in order. Each change is stored before it takes effect. */
export class WindowSet {
  list: readonly LiveWindow[];
  readonly #host: WindowHost;
  readonly #store: Store;
  readonly #changes = new Turns();
  #view = emptyView();
  #closed: Error | null = null;

  constructor(host: WindowHost, store: Store, windows: readonly NamedSettings[]) {
    this.#host = host;
    this.#store = store;
    this.list = windows.map((window) => this.#open(window));
  }

  get(id: string): LiveWindow {
    const window = this.list.find((one) => one.id === id);
    if (window) return window;
    throw new TidemarkError("not-found", `There is no window ${quote(id)}.`);
  }

  async create({ name, ...keys }: WindowKeys, position = Infinity): Promise<WindowInfo> {
    const entry = { id: newWindowId(), name: readName(name), wanted: parseDefinition(keys) };
    const window = await this.#change(async () => {
      if (this.list.length >= WINDOWS_MAX) {
        const message = `A server has a limit of ${WINDOWS_MAX} window definitions. Remove one first.`;
        throw new TidemarkError("limit", message);
      }
      await saveWindows(
        this.#store,
        (this.list as readonly NamedSettings[]).toSpliced(position, 0, entry),
      );
      const opened = this.#open(entry);
      this.list = this.list.toSpliced(position, 0, opened);
      return opened;
    });
    await window.settled();
    return window.info();
  }

  /** A newer change takes over the replay, and both are answered with its outcome. */
  async patch(id: string, { name: given, ...keys }: WindowKeys): Promise<WindowInfo> {
    const patched = await this.#change(async () => {
      const window = this.get(id);
      const name = given === undefined ? window.name : readName(given);
      const wanted = patchDefinition(window.wanted.definition, keys);
      const windows = this.list.map((one) => (one === window ? { id, name, wanted } : one));
      await saveWindows(this.#store, windows);
      window.name = name;
      window.change(wanted);
      return window;
    });
    await patched.settled();
    return patched.info();
  }

  delete(id: string): Promise<void> {
    return this.#change(async () => {
      const window = this.get(id);
      await this.#replaceList(this.list.filter((one) => one !== window));
      window.close(new TidemarkError("not-found", `Window ${quote(id)} has been removed.`));
    });
  }

  /** The windows named come first, in that order. */
  reorder(ids: readonly string[]): Promise<void> {
    return this.#change(() =>
      this.#replaceList([...new Set([...ids.map((id) => this.get(id)), ...this.list])]),
    );
  }

  showTape(view: KeptView): void {
    this.#view = view;
    for (const window of this.list) window.showTape(view);
    this.#host.announce("windows");
  }

  *catchUp(): Steps<void> {
    for (const window of this.list) {
      yield* window.catchUp();
      yield 0;
    }
  }

  /**
   * Moves the tape on to `next`. Every window is replayed from its base there while the old runs
   * serve; then all of them change over, and the old chunks are dropped, in one step.
   */
  *trim(tape: Tape, next: KeptView): Steps<void> {
    const runs = new Map<LiveWindow, TapeRun>();
    const isStale = (window: LiveWindow): boolean => runs.get(window)?.settings !== window.wanted;
    do {
      for (const window of this.list.filter(isStale)) {
        const { wanted } = window;
        yield* addBase(wanted, tape.view, next);
        runs.set(window, yield* replay(wanted, next));
      }
      for (const run of runs.values()) yield* run.query.catchUp();
    } while (this.list.some(isStale));

    tape.trim(next);
    this.#view = next;
    for (const window of this.list) window.takeOver(runs.get(window)!);
  }

  close(reason: Error): Promise<void> {
    this.#closed = reason;
    return this.#changes.take(() => {
      for (const window of this.list) window.close(reason);
    });
  }

  #open({ id, name, wanted }: NamedSettings): LiveWindow {
    return new LiveWindow(this.#host, this.#view, id, name, wanted);
  }

  async #replaceList(list: LiveWindow[]): Promise<void> {
    await saveWindows(this.#store, list);
    this.list = list;
  }

  async #change<Result>(task: () => Promise<Result>): Promise<Result> {
    if (this.#closed) throw this.#closed;
    const result = await this.#changes.take(task);
    this.#host.announce("windows");
    return result;
  }
}

function readName(name: unknown): string | null {
  if (name === undefined || name === null) return null;
  if (typeof name === "string") return name.trim() || null;
  throw usageError("name must be text. Example: Candles", "name");
}
