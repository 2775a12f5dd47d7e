import { patchDefinition } from "../../engine/queries/definition";
import type { Body } from "../api/routes";
import type { PastDay, SourceChoice, Status } from "../api/status";
import type { NewWindow, WindowChanges, WindowEntry } from "../api/windows";
import { type FileFlags, namesFileFlag } from "../source/file-flags";
import { absentMarket, liveMarkets } from "../source/markets";
import { definitionOf, titleOf } from "../windows/entries";
import { withStatus, withWindows } from "./receive";
import {
  messageOf,
  PastLimit,
  request,
  UNREACHABLE,
  upload,
  windowUrl,
  withParameters,
} from "./requests";
import { type DashboardStore, setCardView, setView, type Toast } from "./state";

/** A minute a second: the first candles come at once, and there is still time to pause. */
const RECORDING_SPEED = 60;

interface QueuedChange {
  changes: WindowChanges;
  done: Promise<void>;
}

/** All that the page asks the server to change. Each rejects with a message for the user. */
export class Actions {
  readonly #store: DashboardStore;
  readonly #inFlight = new Map<string, Promise<unknown>>();
  readonly #queued = new Map<string, QueuedChange>();

  constructor(store: DashboardStore) {
    this.#store = store;
  }

  /** For an action with no field of its own to show a failure at. */
  report(action: Promise<unknown>): void {
    action.catch((error) => {
      const toast = { text: messageOf(error), failed: true };
      this.#store.setState({ toast });
      if (toast.text.includes(UNREACHABLE)) this.#withdrawOnceReached(toast);
    });
  }

  async addWindow(definition: NewWindow): Promise<WindowEntry> {
    const entry = await request<WindowEntry>("POST", "/api/windows", definition);
    if (this.#positionOf(entry.id) < 0 && !this.#store.getState().ownChanges[entry.id]) {
      this.#recordOwnChange(entry.id, "added");
      this.#setWindows((windows) =>
        windows.toSpliced(definition.position ?? windows.length, 0, entry),
      );
    }
    setView(this.#store, { focus: entry.id });
    return entry;
  }

  async duplicateWindow(entry: WindowEntry): Promise<void> {
    const name = entry.name && `${entry.name.slice(0, 190)} (copy)`;
    await this.#recreate(entry, name, this.#positionOf(entry.id) + 1)();
  }

  /** Each window has one request in flight. Changes made meanwhile are merged into the next. */
  async changeWindow(entry: WindowEntry, changes: WindowChanges): Promise<void> {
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
      const changed = await request<WindowEntry>("PATCH", windowUrl(id), merged).catch((error) => {
        // Its card says why, and what would fit. The fields go back to the settings in force.
        if (!(error instanceof PastLimit) || entry.problem?.state === "suspended") throw error;
      });
      if (!changed) return;
      this.#setWindows((windows) =>
        windows.map((each) =>
          each.id === id && each.generation <= changed.generation ? changed : each,
        ),
      );
    };
    const done = (this.#inFlight.get(id) ?? Promise.resolve()).then(send, send);
    this.#inFlight.set(id, done);
    this.#queued.set(id, { changes: merged, done });
    return done;
  }

  async removeWindow(entry: WindowEntry): Promise<void> {
    const position = this.#positionOf(entry.id);
    const restore = this.#recreate(entry, entry.name, position);
    // The card goes first, so that nothing asks for a window that is gone.
    this.#recordOwnChange(entry.id, "removed");
    this.#setWindows((windows) => windows.filter(({ id }) => id !== entry.id));
    await request("DELETE", windowUrl(entry.id)).catch((error) => {
      this.#recordOwnChange(entry.id, undefined);
      this.#setWindows((windows) =>
        windows.filter(({ id }) => id !== entry.id).toSpliced(position, 0, entry),
      );
      throw error;
    });
    const undo = (): void => this.report(restore());
    this.#store.setState({ toast: { text: `Removed ${titleOf(entry)}`, undo } });
  }

  async moveWindow(id: string, position: number): Promise<void> {
    const others = (this.#store.getState().windows ?? []).filter((entry) => entry.id !== id);
    const ids = others.map((entry) => entry.id).toSpliced(Math.max(0, position), 0, id);
    const reply = await request<{ windows: WindowEntry[] }>("PUT", "/api/window-order", { ids });
    // Only the order is taken, as the windows themselves may have changed since.
    const order = reply.windows.map((entry) => entry.id);
    const place = (entry: WindowEntry): number =>
      order.includes(entry.id) ? order.indexOf(entry.id) : order.length;
    this.#setWindows((windows) => windows.toSorted((a, b) => place(a) - place(b)));
  }

  /** Shows a symbol on every card that has not chosen its own, and follows it if it is new. */
  async showSymbol(symbol: string): Promise<void> {
    const isKnown = this.#store.getState().status?.symbols.includes(symbol);
    setView(this.#store, { symbol: isKnown ? symbol : await this.followSymbol(symbol) });
  }

  /** Its market joins the tape first, if need be. Gives the server's spelling: eth/usdt is ETHUSDT. */
  async followSymbol(symbol: string): Promise<string> {
    const { status } = this.#store.getState();
    const market = absentMarket(status, symbol);
    if (market) await this.switchSource(...liveMarkets(status), market);
    const { symbols = [] } = (await this.#changeStatus("POST", "/api/symbols", { symbol })).source;
    if (symbols.includes(symbol)) return symbol;
    return symbols.find((each) => !status?.source.symbols?.includes(each)) ?? symbol;
  }

  async removeSymbol(symbol: string): Promise<void> {
    // The page moves on first, or it would warn for a moment that it shows a symbol that is not followed.
    const isShown = this.#store.getState().view.symbol === symbol;
    if (isShown) setView(this.#store, { symbol: undefined });
    await this.#changeStatus("DELETE", `/api/symbols/${encodeURIComponent(symbol)}`).catch(
      (error) => {
        if (isShown) setView(this.#store, { symbol });
        throw error;
      },
    );
  }

  async followBusiest(count: number): Promise<void> {
    await this.#changeStatus("POST", "/api/symbols/busiest", { count });
  }

  /** Takes several markets too. If the first stays the same, the others join or leave its tape. */
  async switchSource(...sources: SourceChoice[]): Promise<void> {
    await request("PUT", "/api/source", { source: sources.join(",") });
  }

  async retrySource(): Promise<void> {
    await this.#changeStatus("POST", "/api/source/retry");
  }

  /** Settles once the day's dump is found. The status tells how its download goes. */
  async openPastDay({ source, symbol, date }: PastDay, signal?: AbortSignal): Promise<void> {
    const body = { source, symbol, date, speed: RECORDING_SPEED };
    await request("POST", "/api/source/past-day", body, signal);
  }

  async cancelPastDay(): Promise<void> {
    await request("DELETE", "/api/source/past-day");
  }

  async backToLive(): Promise<void> {
    await request("POST", "/api/source/live");
  }

  async removeTape(id: string): Promise<void> {
    await request("DELETE", `/api/tapes/${encodeURIComponent(id)}`);
  }

  async setPlayback(playback: Body<"playback">): Promise<void> {
    await this.#changeStatus("PATCH", "/api/source/playback", playback);
  }

  /** Unless the flags say otherwise, it is read as what the page shows: trades, or plain events. */
  async uploadFile(file: File, given?: FileFlags): Promise<void> {
    if (this.#store.getState().upload) throw new Error("Another file is still being sent.");
    const flags = given ?? { events: this.#store.getState().status?.plainEvents === true };
    const name = file.name;
    const sending = new AbortController();
    const cancel = (): void => sending.abort();
    const onProgress = (share: number): void =>
      this.#store.setState({ upload: { name, share, cancel } });
    onProgress(0);
    this.#store.setState({ toast: null });
    try {
      await upload(
        withParameters("/api/source/upload", {
          name,
          speed: RECORDING_SPEED,
          ...flags,
          events: String(flags.events),
        }),
        file,
        onProgress,
        sending.signal,
      );
      if (!sending.signal.aborted) this.#store.setState({ sentFile: { file, flags } });
    } catch (error) {
      const advice = messageOf(error);
      // A flag that was mistyped must not cost the others.
      if (!given && !namesFileFlag(advice)) throw error;
      this.#store.setState({
        toast: { text: advice, failed: true, retry: { file, flags, advice } },
      });
    } finally {
      this.#store.setState({ upload: null });
    }
  }

  /** A failure's toast stays until it is dismissed, but this one is untrue once a status has come. */
  #withdrawOnceReached(toast: Toast): void {
    const stop = this.#store.subscribe((state, before) => {
      if (state.toast === toast && state.status === before.status) return;
      stop();
      if (state.toast !== toast) return;
      const text = "Your last request got no answer. The server is back, so you can try again.";
      this.#store.setState({ toast: { text } });
    });
  }

  /** Returns a function that adds a copy of this window, with its card's view as it is now. */
  #recreate(entry: WindowEntry, name: string | null, position: number): () => Promise<void> {
    const card = this.#store.getState().view.cards[entry.id] ?? {};
    return async () => {
      const made = await this.addWindow({ ...definitionOf(entry), name, position });
      setCardView(this.#store, made.id, card);
    };
  }

  #positionOf(id: string): number {
    return (this.#store.getState().windows ?? []).findIndex((entry) => entry.id === id);
  }

  #recordOwnChange(id: string, change: "added" | "removed" | undefined): void {
    this.#store.setState(({ ownChanges }) => ({ ownChanges: { ...ownChanges, [id]: change } }));
  }

  #setWindows(change: (windows: readonly WindowEntry[]) => readonly WindowEntry[]): void {
    this.#store.setState((state) => withWindows(state, change(state.windows ?? [])));
  }

  async #changeStatus(method: string, url: string, body?: unknown): Promise<Status> {
    const status = await request<Status>(method, url, body);
    this.#store.setState((state) => withStatus(state, status));
    return status;
  }
}
