import { messageOf, quote, TidemarkError, usageError } from "../../engine/errors";
import { parseDefinition, type Settings } from "../../engine/queries/definition";
import type { Store } from "../../engine/tape/store";
import { Turns } from "../../engine/tape/turns";
import type { NamedWindow } from "../../lib/api/windows";
import { LiveWindow, type WindowOwner } from "./live-window";
import type { OpenTape } from "./open-tape";
import { readWindow } from "./read-window";
import { nameOn, newWindowId, saveWindows, type WindowRecord } from "./stored-windows";
import { settingsOn } from "./tape-kinds";
import type { WindowHost } from "./window-host";
import type { ReadOptions, WindowInfo, WindowReader } from "./window-reader";

const WINDOWS_MAX = 256;

/** Keys of a definition, and `name`, not yet checked. */
export type WindowKeys = Readonly<Record<string, unknown>>;

/** The window definitions in order, over the served tape. Each change is stored before it is answered. */
export class WindowSet {
  list: readonly LiveWindow[];
  readonly #host: WindowHost;
  readonly #store: Store;
  readonly #changes = new Turns();
  readonly #owner: WindowOwner;
  #tape: OpenTape;
  #closed: Error | null = null;
  /** Of the windows that were removed. One that comes back under its id must seem newer to clients. */
  #lastGeneration = 0;

  constructor(
    host: WindowHost,
    tape: OpenTape,
    store: Store,
    stored: readonly WindowRecord[] = [],
  ) {
    this.#host = host;
    this.#tape = tape;
    this.#store = store;
    this.#owner = {
      holdsDrafts: false,
      inTurn: (task) => this.#change(task),
      save: (record) => this.#save(this.list, record),
    };
    this.list = stored.map((record) => new LiveWindow(host, this.#owner, tape, record, false));
  }

  get(id: string): LiveWindow {
    const window = this.list.find((one) => one.wanted.id === id);
    if (window) return window;
    throw new TidemarkError("not-found", `There is no window ${quote(id)}.`);
  }

  async read(id: string, options?: ReadOptions): Promise<WindowReader> {
    return readWindow(this.#host, this.get(id), options);
  }

  /** It is listed while it is on trial, and goes again if it is refused. */
  async create(keys: WindowKeys, position = Infinity, id?: string): Promise<WindowInfo> {
    const record = recordOf(id ?? newWindowId(), { ...keys, events: this.#tape.holdsEvents });
    const window = await this.#change(() => {
      requireRoom(this.list.length + 1);
      if (this.list.some(({ wanted }) => wanted.id === id))
        throw new TidemarkError("conflict", `There is a window ${quote(id!)} already.`);
      const generation = id === undefined ? 1 : this.#lastGeneration + 1;
      const opened = new LiveWindow(this.#host, this.#owner, this.#tape, record, true, generation);
      this.list = this.list.toSpliced(position, 0, opened);
      return opened;
    });
    await window.settled().catch(async (error: Error) => {
      await this.#changes.take(() => {
        if (window.inForce) return;
        this.list = this.list.filter((one) => one !== window);
        window.close(error);
      });
      throw error;
    });
    return window.info();
  }

  /** A newer change takes over the replay, and both are answered with its outcome. */
  async patch(id: string, { name: given, ...keys }: WindowKeys): Promise<WindowInfo> {
    const patched = await this.#change(async () => {
      const window = this.get(id);
      const { name, settings } = window.wanted;
      await window.change(
        given === undefined ? name : readName(given),
        settingsOn(this.#tape.holdsEvents, settings, keys),
      );
      return window;
    });
    await patched.settled();
    return patched.info();
  }

  delete(id: string): Promise<void> {
    return this.#change(async () => {
      const window = this.get(id);
      await this.#replaceList(this.list.filter((one) => one !== window));
      this.#retire(window);
    });
  }

  /** All at once. A window that stays as it is keeps running, and one that doesn't fit is suspended. */
  replace(records: readonly WindowRecord[]): Promise<void> {
    return this.#change(async () => {
      await saveWindows(this.#store, records);
      const before = new Set(this.list);
      const generation =
        Math.max(this.#lastGeneration, ...this.list.map((one) => one.info().generation)) + 1;
      this.list = records.map((record) => {
        const same = this.list.find(
          ({ wanted, inForce }) => wanted === inForce && this.#isSame(wanted, record),
        );
        if (same) before.delete(same);
        return (
          same ?? new LiveWindow(this.#host, this.#owner, this.#tape, record, false, generation)
        );
      });
      for (const window of before) this.#retire(window);
    });
  }

  /** Whether these are the windows that it has. */
  holds(records: readonly WindowRecord[]): boolean {
    return (
      records.length === this.list.length &&
      records.every((record, at) => this.#isSame(this.list[at]!.wanted, record))
    );
  }

  /** The settings in force that can run on that kind of tape. */
  settingsOn(holdsEvents: boolean): Settings[] {
    return this.list
      .flatMap(({ inForce }) => (inForce ? settingsOn(holdsEvents, inForce.settings) : []))
      .filter(({ events }) => events === holdsEvents);
  }

  /** The windows named come first, in that order. */
  reorder(ids: readonly string[]): Promise<void> {
    return this.#change(() =>
      this.#replaceList([...new Set([...ids.map((id) => this.get(id)), ...this.list])]),
    );
  }

  showTape(tape: OpenTape): void {
    if (this.#closed) return;
    this.#tape = tape;
    for (const window of this.list) window.showTape(tape);
  }

  close(reason: Error): Promise<void> {
    this.#closed = reason;
    const closeAll = (): void => this.list.forEach((window) => window.close(reason));
    closeAll();
    // A change that was waiting for its turn may yet add one.
    return this.#changes.take(closeAll);
  }

  #isSame(one: WindowRecord, other: WindowRecord): boolean {
    const { holdsEvents } = this.#tape;
    const textOf = (record: WindowRecord): string =>
      JSON.stringify([
        record.id,
        nameOn(holdsEvents, record),
        settingsOn(holdsEvents, record.settings).definition,
      ]);
    return textOf(one) === textOf(other);
  }

  #retire(window: LiveWindow): void {
    const { id, generation } = window.info();
    this.#lastGeneration = Math.max(this.#lastGeneration, generation);
    window.close(new TidemarkError("not-found", `Window ${quote(id)} has been removed.`));
  }

  async #replaceList(list: LiveWindow[]): Promise<void> {
    await this.#save(list);
    this.list = list;
  }

  async #save(list: readonly LiveWindow[], changed?: WindowRecord): Promise<void> {
    const records = list.flatMap(({ wanted, inForce }) =>
      wanted.id === changed?.id ? changed : (inForce ?? []),
    );
    await saveWindows(this.#store, records);
  }

  async #change<Result>(task: () => Result | Promise<Result>): Promise<Result> {
    if (this.#closed) throw this.#closed;
    const result = await this.#changes.take(task);
    this.#host.announce("windows");
    return result;
  }
}

function recordOf(id: string, { name, ...keys }: WindowKeys): WindowRecord {
  return { id, name: readName(name), settings: parseDefinition(keys) };
}

/** Checks a whole list of windows, each with its id. */
export function recordsOf(windows: readonly NamedWindow[]): WindowRecord[] {
  requireRoom(windows.length);
  return windows.map(({ id, ...keys }, at) => {
    if (windows.findIndex((other) => other.id === id) < at)
      throw usageError(`Two windows have the id ${quote(id)}.`, "id");
    try {
      return recordOf(id, keys);
    } catch (error) {
      throw usageError(`Window ${quote(id)}: ${messageOf(error)}`);
    }
  });
}

function requireRoom(windows: number): void {
  if (windows <= WINDOWS_MAX) return;
  const message = `A server has a limit of ${WINDOWS_MAX} window definitions. Remove one first.`;
  throw new TidemarkError("limit", message);
}

function readName(name: unknown): string | null {
  if (name === undefined || name === null) return null;
  if (typeof name === "string") return name.trim() || null;
  throw usageError("name must be text. Example: Candles", "name");
}
