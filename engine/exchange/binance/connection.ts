import { type Backoff, backoffMs } from "../../io/backoff";
import type { StreamKind } from "../../trades/trade";
import { ConnectionNotices } from "./connection-notices";
import type { HostPool } from "./host-pool";
import type { ExchangeHost, Market } from "./markets";
import { Alarm, type HttpAnswer, type Platform } from "./platform";
import { type StreamListener, StreamSocket } from "./stream-socket";
import { EXCHANGE_BACKOFF } from "./waits";
import { Watchdog } from "./watchdog";

/** Binance ends a connection after 24 hours. */
const RENEW_AFTER_MS = 23.5 * 3_600_000;
/** How long the old socket is kept beside the new one, for what is still on its way. */
const OVERLAP_MS = 3000;
/** How long a trade that REST has may take to come by the socket too. */
const PROBE_GRACE_MS = 2000;
/** A new socket has every symbol checked again, so one that works in part is replaced ever more rarely. */
const REPLACE_WAIT: Backoff = { firstMs: 60_000, maxMs: 30 * 60_000 };

export interface ConnectionListener extends Pick<
  StreamListener,
  "wanted" | "receive" | "subscribed"
> {
  connected(host: ExchangeHost): void;
  disconnected(): void;
  warn(message: string): void;
  overlapping(isOverlapping: boolean): void;
  /** Whether REST has trades that have not come. */
  probe(): Promise<boolean>;
}

/** Keeps one working socket open: it reconnects, renews it daily, and replaces it if it stalls. */
export class Connection {
  reconnects = 0;
  readonly #platform: Platform;
  readonly #pool: HostPool;
  readonly #target: { route: string; stream: StreamKind };
  readonly #listener: ConnectionListener;
  readonly #watchdog: Watchdog;
  readonly #notices: ConnectionNotices;
  readonly #dial: Alarm;
  readonly #retire: Alarm;
  readonly #watch: Alarm;
  #opening: StreamSocket | null = null;
  #current: StreamSocket | null = null;
  #retiring: StreamSocket | null = null;
  #counted = { trades: 0, otherFrames: 0 };
  #hasOpened = false;
  #replaced = { times: 0, notBefore: 0 };
  /** The socket is new, and its first requests are under way. */
  #isSubscribing = false;
  /** Whether any trade has ever come, and (`flowing`) whether one has since the last break. */
  #everHeard = false;
  #flowing = false;
  #paused = false;

  constructor(
    platform: Platform,
    target: { pool: HostPool; market: Market; stream: StreamKind },
    listener: ConnectionListener,
  ) {
    this.#platform = platform;
    this.#pool = target.pool;
    this.#target = { route: target.market.routes[target.stream], stream: target.stream };
    this.#listener = listener;
    this.#watchdog = new Watchdog(target.market.pingEveryMs);
    this.#notices = new ConnectionNotices(platform, target.pool, listener.wanted);
    this.#dial = new Alarm(platform, () => this.#open());
    this.#retire = new Alarm(platform, () =>
      this.isSubscribing ? this.#retire.set(OVERLAP_MS) : this.#dropRetiring(),
    );
    this.#watch = new Alarm(platform, () => this.#check());
  }

  get state(): "connecting" | "live" | "reconnecting" {
    if (this.#current && (this.#flowing || this.#current.trades > 0)) return "live";
    return this.#everHeard ? "reconnecting" : "connecting";
  }

  get isDialing(): boolean {
    return this.#opening !== null;
  }

  start(): void {
    this.#open();
    this.#watch.set(1000);
  }

  /** Dials now, if there is no socket and the pool allows it. */
  redial(): void {
    if (!this.#current) this.#open();
  }

  syncSymbols(): void {
    this.#current?.subscriptions.sync();
  }

  get isSubscribing(): boolean {
    this.#isSubscribing &&= Boolean(this.#current?.subscriptions.lacking().length);
    return this.#isSubscribing;
  }

  carries(symbol: string): boolean {
    return this.#current?.subscriptions.carries(symbol) ?? false;
  }

  resubscribe(symbols: string[]): void {
    this.#current?.subscriptions.renew(symbols);
  }

  /** Opens a socket to take over from one that works only in part, unless that was tried lately. */
  replace(): void {
    const now = this.#platform.elapsed();
    const { times, notBefore } = this.#replaced;
    if (now < notBefore) return;
    const inARow = now - notBefore < REPLACE_WAIT.firstMs * 5 ? times + 1 : 1;
    this.#replaced = { times: inARow, notBefore: now + backoffMs(REPLACE_WAIT, inARow) };
    this.#open();
  }

  /** The exchange then buffers for us, or cuts us off; either way nothing is lost. */
  setPaused(paused: boolean): void {
    this.#paused = paused;
    this.#current?.setPaused(paused);
    this.#watchdog.restart(this.#platform.elapsed());
    if (!paused) this.#notices.heard();
  }

  /** After a symbol is removed, the rest may be quiet ones, so the earlier pace says nothing. */
  forgetPace(): void {
    if (this.#current) this.#count(this.#current);
    this.#watchdog.forgetPace();
  }

  noteOutage(): void {
    this.#watchdog.noteOutage();
  }

  notices(): string[] {
    // Trades are counted once a second, and one may have come since.
    const isHeard = this.#current !== null && this.#current.trades > this.#counted.trades;
    return this.#notices.list(isHeard || this.#paused);
  }

  #open(): void {
    if (this.#opening) return;
    const { host, waitMs } = this.#pool.next();
    if (waitMs > 0) return this.#dial.set(waitMs);
    this.#pool.attempted();
    const { wanted, receive, subscribed } = this.#listener;
    this.#opening = new StreamSocket(
      this.#platform,
      { host, ...this.#target },
      {
        wanted,
        receive,
        subscribed,
        requestFailed: (cause, failures) => this.#onRequestFailed(cause, failures),
        complained: (said) => this.#listener.warn(`${host.wsUrl} sent an error: ${said}.`),
        opened: (socket) => this.#onOpened(socket),
        shuttingDown: (socket) => socket === this.#current && this.#open(),
        closed: (socket, cause, answer) => this.#onClosed(socket, cause, answer),
      },
    );
  }

  #onOpened(socket: StreamSocket): void {
    const now = this.#platform.elapsed();
    this.#dropRetiring();
    if (this.#current) {
      this.#count(this.#current);
      this.#retiring = this.#current;
      this.#retiring.subscriptions.close();
      this.#retire.set(OVERLAP_MS);
      this.#listener.overlapping(true);
    }
    if (this.#hasOpened) this.reconnects++;
    this.#hasOpened = this.#isSubscribing = true;
    this.#opening = null;
    this.#current = socket;
    this.#notices.opened(socket);
    this.#counted = { trades: 0, otherFrames: 0 };
    this.#pool.opened(socket.host);
    if (this.#paused) socket.setPaused(true);
    this.#watchdog.restart(now, this.#retiring !== null);
    this.#dial.set(RENEW_AFTER_MS);
    this.#listener.connected(socket.host);
  }

  #onClosed(socket: StreamSocket, cause: string, answer?: HttpAnswer): void {
    if (socket === this.#retiring) return;
    if (socket === this.#current) {
      this.#count(socket);
      this.#current = null;
      this.#flowing = false;
      this.#notices.lost(socket, cause);
      this.#listener.disconnected();
    } else {
      this.#opening = null;
      this.#notices.failedToOpen();
    }
    if (socket.trades === 0) this.#pool.failed(socket.host, cause, answer);
    this.#dial.set(backoffMs(EXCHANGE_BACKOFF, 1, this.#platform.random()));
  }

  #onRequestFailed(cause: string, failures: number): void {
    this.#isSubscribing = false;
    const { url, subscriptions } = this.#current!;
    if (subscriptions.lacking().length > 0) this.#notices.requestFailed(cause);
    else this.#listener.warn(`A removed symbol's stream may go on, unused: ${url} ${cause}.`);
    if (failures > 1) this.replace();
  }

  #dropRetiring(): void {
    this.#retire.clear();
    this.#retiring?.close();
    this.#retiring = null;
    this.#listener.overlapping(false);
  }

  #count(socket: StreamSocket): { trades: number; otherFrames: number } {
    const before = this.#counted;
    this.#counted = { trades: socket.trades, otherFrames: socket.otherFrames };
    if (socket.trades > before.trades) this.#notices.heard();
    if (socket.trades > 0) {
      this.#everHeard = this.#flowing = true;
      this.#pool.proved(socket.host);
    }
    return {
      trades: socket.trades - before.trades,
      otherFrames: socket.otherFrames - before.otherFrames,
    };
  }

  #check(): void {
    this.#watch.set(1000);
    this.#notices.review();
    const socket = this.#current;
    if (!socket || this.#paused) return;
    const { trades, otherFrames } = this.#count(socket);
    const action = this.#watchdog.check(this.#platform.elapsed(), trades, otherFrames);
    if (action === "probe") void this.#probe(socket);
    else if (action) socket.fail(action.replace);
  }

  async #probe(socket: StreamSocket): Promise<void> {
    const { trades } = socket;
    if (!(await this.#listener.probe())) return;
    this.#platform.after(PROBE_GRACE_MS, () => {
      if (socket !== this.#current || socket.trades > trades || this.#paused) return;
      socket.fail("it stayed silent while trades happened");
    });
  }
}
