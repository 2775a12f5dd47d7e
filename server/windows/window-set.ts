import { quote, TidemarkError, usageError } from "../../engine/errors";
import { parseDefinition } from "../../engine/queries/definition";
import type { Store } from "../../engine/tape/store";
import { Turns } from "../../engine/tape/turns";
import { LiveWindow, type WindowOwner } from "./live-window";
import type { OpenTape } from "./open-tape";
import { readWindow } from "./read-window";
import { newWindowId, saveWindows, type WindowRecord } from "./stored-windows";
import { settingsOn } from "./tape-kinds";
import type { WindowHost } from "./window-host";
import type { ReadOptions, WindowInfo, WindowReader } from "./window-reader";

const WINDOWS_MAX = 256;
const DRAFTS_MAX = 16;

/** Keys of a definition, and `name`, not yet checked. */
export type WindowKeys = Readonly<Record<string, unknown>>;

/**
 * Window definitions in order, over one tape: the server's own, or with no store one viewer's
 * drafts. Each change is stored before it is answered.
 */
export class WindowSet {
  list: readonly LiveWindow[];
  readonly #host: WindowHost;
  readonly #store: Store | null;
  readonly #changes = new Turns();
  readonly #owner: WindowOwner;
  #tape: OpenTape;
  #closed: Error | null = null;

  constructor(
    host: WindowHost,
    tape: OpenTape,
    store: Store | null,
    stored: readonly WindowRecord[] = [],
  ) {
    this.#host = host;
    this.#tape = tape;
    this.#store = store;
    this.#owner = {
      holdsDrafts: store === null,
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
  async create({ name, ...keys }: WindowKeys, position = Infinity): Promise<WindowInfo> {
    const settings = parseDefinition({ ...keys, events: this.#tape.holdsEvents });
    const record = { id: newWindowId(), name: readName(name), settings };
    const window = await this.#change(() => {
      if (this.list.length >= (this.#store ? WINDOWS_MAX : DRAFTS_MAX)) {
        const message = this.#store
          ? `A server has a limit of ${WINDOWS_MAX} window definitions. Remove one first.`
          : `A viewer has a limit of ${DRAFTS_MAX} drafts. Remove one first.`;
        throw new TidemarkError("limit", message);
      }
      const opened = new LiveWindow(this.#host, this.#owner, this.#tape, record, true);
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
      window.close(new TidemarkError("not-found", `Window ${quote(id)} has been removed.`));
    });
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

  async #replaceList(list: LiveWindow[]): Promise<void> {
    await this.#save(list);
    this.list = list;
  }

  async #save(list: readonly LiveWindow[], changed?: WindowRecord): Promise<void> {
    const records = list.flatMap(({ wanted, inForce }) =>
      wanted.id === changed?.id ? changed : (inForce ?? []),
    );
    if (this.#store) await saveWindows(this.#store, records);
  }

  async #change<Result>(task: () => Result | Promise<Result>): Promise<Result> {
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
