import type { Body, Reply } from "../api/routes";
import type { PastDay, SourceChoice, Status } from "../api/status";
import { ACCESS_PATH } from "../api/protocol";
import { absentMarket, liveMarkets } from "../source/markets";
import { RECORDING_SPEED } from "./file-opener";
import { withStatus } from "./receive";
import { messageOf, request, Unreachable } from "./requests";
import { type DashboardStore, setView, type Toast } from "./state";
import { WindowEdits } from "./window-edits";

/** All that the page asks the server to change. Each rejects with a message for the user. */
export class Actions {
  readonly windows: WindowEdits;
  readonly #store: DashboardStore;

  constructor(store: DashboardStore) {
    this.#store = store;
    this.windows = new WindowEdits(store);
  }

  /** For an action with no field of its own to show a failure at. */
  report(action: Promise<unknown>): void {
    action.catch((error) => {
      const toast = { text: messageOf(error), failed: true };
      this.#store.setState({ toast });
      if (error instanceof Unreachable) this.#withdrawOnceReached(toast);
    });
  }

  /** Asks whether this browser has a read-only server's write token, or brings it one. */
  async checkAccess(token?: string): Promise<void> {
    const access = await (token === undefined
      ? request<Reply<"access">>("GET", ACCESS_PATH)
      : request<Reply<"unlock">>("POST", ACCESS_PATH, { token }));
    this.#store.setState({ access });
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

  async #changeStatus(method: string, url: string, body?: unknown): Promise<Status> {
    const status = await request<Status>(method, url, body);
    this.#store.setState((state) => withStatus(state, status));
    return status;
  }
}
