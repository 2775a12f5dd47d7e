import type { MarketName } from "./markets";
import { type Refusal, RestDesk } from "./rest";
import { Session, type Wire } from "./session";
import type { ExchangeTrade } from "./trades";

const LISTED = ["BTCUSDT", "ETHUSDT", "SOLUSDT", "BNBUSDT", "PEPEUSDT", "ETHBTC", "币安人生USDT"];

export interface VenueOptions {
  market?: MarketName;
  /** Listed besides a few well-known ones, and any that a published trade names. */
  symbols?: string[];
  /** False: REST answers 503, so nothing is fetched and trades enter just as they are sent. */
  rest?: boolean;
  /** The exchange's clock. */
  now?: () => number;
}

/** A stand-in for Binance with no network in it, so that it also runs on a fake clock. */
export class Venue {
  readonly market: MarketName;
  readonly now: () => number;
  readonly rest: RestDesk;
  readonly sessions = new Set<Session>();
  /** The times of all attempts to connect. */
  readonly attempts: number[] = [];
  /** Each breach of Binance's rules by a client. A test should end with none. */
  readonly violations: string[] = [];
  /** While set, every handshake gets it. */
  refusal: Refusal | null = null;
  /** Symbols whose trades no socket carries, old or new. REST has them. */
  readonly silenced = new Set<string>();
  #waitUntil = 0;
  readonly #violate = (what: string) => void this.violations.push(what);

  constructor({ market = "spot", symbols = [], rest = true, now = Date.now }: VenueOptions = {}) {
    this.market = market;
    this.now = now;
    this.rest = new RestDesk(market, [...LISTED, ...symbols], now, this.#violate);
    if (!rest) this.rest.refusal = { status: 503 };
  }

  /** The trades happen: they go to those who are subscribed, and REST has them from now on. */
  publish(trades: ExchangeTrade[]) {
    this.record(trades);
    for (const trade of trades) {
      if (this.silenced.has(trade.symbol)) continue;
      for (const session of this.sessions) session.publish(trade);
    }
  }

  /** The trades happen, but no socket carries them. */
  record(trades: ExchangeTrade[]) {
    for (const trade of trades) this.rest.record(trade);
  }

  sendRaw(text: string) {
    for (const session of this.sessions) if (!session.stalled) session.wire.send(text);
  }

  /** Drops every connection, without a goodbye. */
  cut() {
    for (const session of this.sessions) session.wire.close();
    this.sessions.clear();
  }

  /** The open connections stay open and go silent. New ones work. */
  stall(what: "data" | "all" = "data") {
    for (const session of this.sessions) session.stalled = what;
  }

  /** One symbol's stream stops on the open connections, until the client has done that. */
  silence(symbol: string, until: "resubscribed" | "reconnected") {
    const untilResubscribed = until === "resubscribed";
    for (const session of this.sessions) session.silenced.set(symbol, { untilResubscribed });
  }

  isSilent(symbol: string) {
    return (
      this.silenced.has(symbol) || [...this.sessions].some(({ silenced }) => silenced.has(symbol))
    );
  }

  announceShutdown() {
    const notice = { e: "serverShutdown", E: this.now() };
    for (const session of this.sessions) session.send("!serverShutdown", notice);
  }

  isFollowed(symbol: string) {
    return [...this.sessions].some((session) => !session.stalled && session.follows(symbol));
  }

  tick() {
    for (const session of this.sessions) session.tick();
  }

  /** Why a handshake is refused, or null. */
  knock(url: URL): Refusal | null {
    const now = this.now();
    this.attempts.push(now);
    if (now < this.#waitUntil) this.#violate("a connection before Retry-After");
    if (now - (this.attempts.at(-301) ?? -Infinity) < 300_000) {
      this.#violate("over 300 connections in 5 minutes");
      return { status: 429, retryAfterSeconds: 300 };
    }
    if (url.href.length > 8000) {
      this.#violate("a URL of over 8,000 characters");
      return { status: 414 };
    }
    if (this.refusal) this.#waitUntil = now + 1000 * (this.refusal.retryAfterSeconds ?? 0);
    return this.refusal ?? (Session.accepts(url, this.market) ? null : { status: 404 });
  }

  accept(url: URL, wire: Wire) {
    const session = new Session(url, wire, this.market, this.now, this.#violate);
    this.sessions.add(session);
    return session;
  }
}
