import type { HostPool } from "./host-pool";
import type { Platform } from "./platform";
import type { StreamSocket } from "./stream-socket";

const NOTHING_YET_MS = 10_000;
const QUIET_NOTICE_MS = 30_000;
/** A socket that has lasted this long has shown that the connection holds. */
const STEADY_MS = 30_000;
/** A silent socket that is replaced within this time is no news beside the silence. */
const REPLACING_MS = 2000;
const NAMED_MAX = 5;

export function someNames(symbols: readonly string[]): string {
  const more = symbols.length > NAMED_MAX ? ` and ${symbols.length - NAMED_MAX} more` : "";
  return symbols.slice(0, NAMED_MAX).join(", ") + more;
}

/**
 * What is wrong with the connection. A fault that outlasts a socket keeps one notice through all
 * the sockets, with the same text, since each new text is printed and shown anew.
 */
export class ConnectionNotices {
  readonly #platform: Platform;
  readonly #pool: HostPool;
  readonly #wanted: () => string[];
  #socket: StreamSocket | null = null;
  #url = "";
  #openedAt = NaN;
  #lostAt = NaN;
  /** Since the last trade, or else since the connection was made. */
  #silentSince = NaN;
  #everHeard = false;
  #loss: string | null = null;
  /** Set once two sockets in a row have been lost, the second soon after it opened. */
  #flapping: string | null = null;
  /** The last attempt did not even open a socket. */
  #isRefused = false;
  #unsubscribed: string | null = null;

  constructor(platform: Platform, pool: HostPool, wanted: () => string[]) {
    this.#platform = platform;
    this.#pool = pool;
    this.#wanted = wanted;
  }

  opened(socket: StreamSocket): void {
    const now = this.#platform.elapsed();
    // The time of an outage is no silence of the market.
    if ((this.#isRefused && this.#everHeard) || Number.isNaN(this.#silentSince))
      this.#silentSince = now;
    this.#isRefused = false;
    this.#socket = socket;
    this.#url = socket.url;
    this.#openedAt = now;
  }

  failedToOpen(): void {
    this.#isRefused = true;
  }

  heard(): void {
    this.#everHeard = true;
    this.#silentSince = this.#platform.elapsed();
  }

  lost(socket: StreamSocket, cause: string): void {
    const now = this.#platform.elapsed();
    const isAgain = now - this.#openedAt < STEADY_MS && this.#lostAt <= this.#openedAt;
    if (isAgain) this.#flapping ??= `The connection to ${socket.url} keeps being lost: ${cause}.`;
    // One that brought no trade counts as a failure of its host, which the pool tells.
    this.#loss = socket.trades > 0 ? `The connection to ${socket.url} was lost: ${cause}.` : null;
    this.#socket = null;
    this.#lostAt = now;
  }

  requestFailed(cause: string): void {
    const lacking = this.#socket?.subscriptions.lacking() ?? [];
    this.#unsubscribed = `Not subscribed to ${someNames(lacking)}: ${this.#url} ${cause}. Tidemark keeps asking.`;
  }

  /** Ends the notices whose cause is over. It is called once a second. */
  review(): void {
    if (!this.#socket) return;
    if (this.#platform.elapsed() - this.#openedAt >= STEADY_MS) {
      this.#flapping = null;
      this.#lostAt = NaN;
    }
    if (this.#unsubscribed && this.#socket.subscriptions.lacking().length === 0)
      this.#unsubscribed = null;
  }

  /** `hasTrades`: some have just come, or wait to be read. */
  list(hasTrades: boolean): string[] {
    const silence = hasTrades ? null : this.#silence();
    const lasting = [this.#flapping ?? [], this.#unsubscribed ?? [], silence ?? []].flat();
    if (this.#socket) return lasting;
    const troubles = this.#pool.troubles();
    if (this.#flapping) return this.#isRefused ? troubles : lasting;
    if (silence && this.#platform.elapsed() - this.#lostAt < REPLACING_MS) return lasting;
    const nothingYet = this.#everHeard ? null : silence;
    return [troubles, this.#loss ?? [], this.#unsubscribed ?? [], nothingYet ?? []].flat();
  }

  #silence(): string | null {
    const silenceMs = this.#platform.elapsed() - this.#silentSince;
    if (!(silenceMs >= (this.#everHeard ? QUIET_NOTICE_MS : NOTHING_YET_MS))) return null;
    if (this.#everHeard) {
      return `Connected to ${this.#url}, but no trade has come for over ${QUIET_NOTICE_MS / 1000} s.`;
    }
    const symbols = this.#wanted();
    if (symbols.length === 0) return null;
    return `Subscribed to ${someNames(symbols)} at ${this.#url}, but no trade has ever come. Check the symbols and the URL.`;
  }
}
