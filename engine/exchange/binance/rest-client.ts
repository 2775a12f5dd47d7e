import { messageOf } from "../../errors";
import { backoffMs } from "../../io/backoff";
import { noteRefusal, standingBan } from "./bans";
import { isFields } from "./decode";
import { ExchangeClock } from "./exchange-clock";
import type { Endpoint, ExchangeHost, Market } from "./markets";
import type { HttpAnswer, Platform } from "./platform";
import { EXCHANGE_BACKOFF } from "./waits";

const MINUTE_MS = 60_000;
const TIMEOUT_MS = 10_000;
/** These name every symbol, and take longer. */
const LISTS: Endpoint[] = ["exchangeInfo", "ticker/24hr"];
const LIST_TIMEOUT_MS = 30_000;
const FAILURES_TO_BE_DOWN = 3;
/** The exchange counts a request when it gets there, which may be this much later. */
const TRANSIT_MS = 2000;

/** `mistake`: the host works, and refuses this request. `failed`: it is worth trying again. */
export type RestReply =
  | { kind: "ok"; body: unknown }
  | { kind: "mistake"; status: number; code: unknown }
  | { kind: "failed" };

type RestQuery = Record<string, string | number>;
type Spending = { at: number; endpoint: Endpoint; weight: number };

/** GET requests that keep within half of the weight budget, and wait when they are told to. */
export class RestClient {
  readonly clock: ExchangeClock;
  weightPerMinute: number;
  host: ExchangeHost;

  readonly #platform: Platform;
  readonly #market: Market;
  readonly #hosts: readonly ExchangeHost[];
  readonly #refusedUntil = new Map<ExchangeHost, number>();
  /** The part of those waits that nothing may cut short (HTTP 418 or 429). */
  #bannedUntil = 0;
  #refusal: string | null = null;
  /** It keeps its text while the hosts take turns at failing. */
  #failure: { host: ExchangeHost; message: string } | null = null;
  #spent: Spending[] = [];
  /** The weight that the exchange last said this IP address has used, and when that count resets. */
  #reported = { weight: 0, until: 0 };
  #inFlightWeight = 0;
  #failures = 0;
  #failedAt = -Infinity;
  #backoffUntil = 0;
  #retriedAt = -Infinity;

  constructor(platform: Platform, market: Market, hosts: readonly ExchangeHost[]) {
    this.#platform = platform;
    this.clock = new ExchangeClock(platform, () => this.ask("time"));
    this.#market = market;
    this.#hosts = hosts;
    this.host = hosts[0]!;
    this.weightPerMinute = market.weightPerMinute;
    for (const host of hosts) {
      const ban = standingBan(platform, host.restUrl);
      if (ban) this.#refusedUntil.set(host, platform.elapsed() + ban.waitMs);
      this.#bannedUntil = Math.max(this.#bannedUntil, this.#refusedUntil.get(host) ?? 0);
      this.#refusal ??= ban?.message ?? null;
    }
  }

  /** What is wrong. It ends when a request is answered. */
  get trouble(): string | null {
    return this.#refusal ?? this.#failure?.message ?? null;
  }

  get isDown(): boolean {
    return this.#failures >= FAILURES_TO_BE_DOWN;
  }

  /** How long the exchange has told us to leave it alone. */
  get banMs(): number {
    return this.#refusalMs(this.host);
  }

  /** After a connect the network is back, so earlier failures say nothing. Refusals still stand. */
  startAfresh(host: ExchangeHost): void {
    if (this.#refusalMs(host) === 0) this.host = host;
    this.#failures = this.#backoffUntil = 0;
    this.#failedAt = this.#platform.elapsed();
  }

  /** It has failed or been refused, and no ban stands in the way of trying again. */
  get canRetry(): boolean {
    return this.trouble !== null && this.#bannedUntil <= this.#platform.elapsed();
  }

  /** Ends its waits, at most once a second and never in a ban. Returns whether it did. */
  endWaits(): boolean {
    const now = this.#platform.elapsed();
    if (!this.canRetry || now - this.#retriedAt < 1000) return false;
    this.#retriedAt = now;
    this.#refusedUntil.clear();
    this.#backoffUntil = 0;
    return true;
  }

  /** How long the host must be left alone. */
  pauseMs(): number {
    return Math.max(this.banMs, this.#backoffUntil - this.#platform.elapsed());
  }

  /** How long until a request fits in that share of our budget, which is half the exchange's limit. */
  budgetWaitMs(endpoint: Endpoint, share = 1): number {
    const room = this.#roomFor(endpoint, share);
    const reported = this.#reported.weight + this.#inFlightWeight;
    return Math.max(
      this.#waitMsFor(room, () => true),
      reported > room ? this.#reported.until - this.#platform.elapsed() : 0,
    );
  }

  /** How long until a request fits in a share of our budget that its endpoint alone draws on. */
  shareWaitMs(endpoint: Endpoint, share: number): number {
    return this.#waitMsFor(this.#roomFor(endpoint, share), (spent) => spent.endpoint === endpoint);
  }

  /** For trades. The caller has waited for `pauseMs` and `budgetWaitMs`. Never rejects. */
  async request(endpoint: Endpoint, query: RestQuery): Promise<RestReply> {
    const [host, sentAt] = [this.host, this.#platform.elapsed()];
    try {
      const reply = await this.#get(endpoint, query);
      if (reply.kind === "ok" && !Array.isArray(reply.body)) throw new Error("no list of trades");
      if (reply.kind !== "failed") [this.#failures, this.#failure] = [0, null];
      return reply;
    } catch (error) {
      // Requests that were under way together fail together, and count as one.
      if (sentAt >= this.#failedAt) this.#fail(host, messageOf(error), sentAt);
      return { kind: "failed" };
    }
  }

  /** For optional data. Undefined if a ban or the budget forbids it, or it fails. */
  async ask(endpoint: Endpoint, query: RestQuery = {}): Promise<unknown> {
    if (this.banMs > 0 || this.budgetWaitMs(endpoint) > 0) return undefined;
    return this.demand(endpoint, query).catch(() => undefined);
  }

  /** The caller has waited for `banMs` and `budgetWaitMs`. An error's `cause` is the exchange's code. */
  async demand(endpoint: Endpoint, query: RestQuery): Promise<unknown> {
    const reply = await this.#get(endpoint, query);
    if (reply.kind === "failed") throw new Error("it has told us to wait");
    if (reply.kind === "mistake")
      throw new Error(`HTTP ${reply.status}${reply.code ? `, code ${Number(reply.code)}` : ""}`, {
        cause: reply.code,
      });
    return reply.body;
  }

  #roomFor(endpoint: Endpoint, share: number): number {
    return (share * this.weightPerMinute) / 2 - this.#market.weights[endpoint];
  }

  /** How long until the last minute's requests that count weigh no more than `room`. */
  #waitMsFor(room: number, counts: (spent: Spending) => boolean): number {
    const now = this.#platform.elapsed();
    this.#spent = this.#spent.filter(({ at }) => at + MINUTE_MS + TRANSIT_MS > now);
    const counted = this.#spent.filter(counts);
    let excess = counted.reduce((sum, { weight }) => sum + weight, 0) - room;
    const freeing = excess > 0 && counted.find(({ weight }) => (excess -= weight) <= 0);
    return freeing ? freeing.at + MINUTE_MS + TRANSIT_MS - now : 0;
  }

  async #get(endpoint: Endpoint, query: RestQuery): Promise<RestReply> {
    const { host } = this;
    const weight = this.#market.weights[endpoint];
    const pairs = Object.entries(query).map(
      ([key, value]) => `${key}=${encodeURIComponent(value)}`,
    );
    const path = this.#market.restPrefix + endpoint + (pairs.length ? `?${pairs.join("&")}` : "");
    this.#spent.push({ at: this.#platform.elapsed(), endpoint, weight });
    this.#inFlightWeight += weight;
    const answer = await this.#platform
      .get(host.restUrl + path, LISTS.includes(endpoint) ? LIST_TIMEOUT_MS : TIMEOUT_MS)
      .finally(() => (this.#inFlightWeight -= weight));
    this.#noteWeight(answer);
    if (this.#noteRefusal(host, answer)) return { kind: "failed" };
    if (this.banMs === 0) this.#refusal = null;
    const body = parse(answer.body);
    const { status } = answer;
    if (status === 200 && body !== undefined) return { kind: "ok", body };
    const isKeyedOrAbsent = endpoint === "historicalTrades" && [401, 404].includes(status);
    if (status !== 400 && !isKeyedOrAbsent) {
      throw new Error(status === 200 ? "the answer is not JSON" : `HTTP ${status}`);
    }
    return { kind: "mistake", status, code: isFields(body) ? body.code : undefined };
  }

  #noteWeight({ headers }: HttpAnswer): void {
    const weight = Number(headers["x-mbx-used-weight-1m"]);
    if (!(weight >= 0)) return;
    const now = this.#platform.elapsed();
    // The count starts again with each minute of the exchange's clock.
    const usedMs = (this.clock.now() ?? 0) % MINUTE_MS;
    const until = now + MINUTE_MS - usedMs + TRANSIT_MS;
    const sameMinute = Math.abs(until - this.#reported.until) < TRANSIT_MS;
    const justBegun = usedMs < TRANSIT_MS;
    const most = sameMinute && !justBegun ? Math.max(weight, this.#reported.weight) : weight;
    this.#reported = { weight: most, until };
  }

  #noteRefusal(host: ExchangeHost, answer: HttpAnswer): boolean {
    const urls = this.#hosts.map(({ restUrl }) => restUrl);
    const refusal = noteRefusal(this.#platform, host.restUrl, answer, urls);
    if (!refusal) return false;
    const until = this.#platform.elapsed() + refusal.waitMs;
    for (const each of refusal.everyHost ? this.#hosts : [host]) {
      this.#refusedUntil.set(each, Math.max(until, this.#refusedUntil.get(each) ?? 0));
    }
    if (refusal.everyHost) this.#bannedUntil = Math.max(this.#bannedUntil, until);
    this.#refusal = refusal.message;
    this.#leave(host);
    return true;
  }

  #fail(host: ExchangeHost, cause: string, sentAt: number): void {
    this.#failedAt = this.#platform.elapsed();
    const timedOut = this.#failedAt - sentAt >= TIMEOUT_MS / 2;
    this.#failures = Math.max(this.#failures + 1, timedOut ? FAILURES_TO_BE_DOWN : 0);
    this.#backoffUntil =
      this.#failedAt + backoffMs(EXCHANGE_BACKOFF, this.#failures, this.#platform.random());
    if (this.isDown && this.banMs === 0) this.#refusal = null;
    if (this.isDown && (this.#failure?.host ?? host) === host) {
      const message = `${host.restUrl} is failing (${cause}), so missed trades can't be fetched yet.`;
      this.#failure = { host, message };
    }
    if (this.#failures > 1) this.#leave(host);
  }

  #leave(host: ExchangeHost): void {
    this.host = this.#hosts.find((other) => other !== host && !this.#refusalMs(other)) ?? this.host;
  }

  #refusalMs(host: ExchangeHost): number {
    return Math.max(0, (this.#refusedUntil.get(host) ?? 0) - this.#platform.elapsed());
  }
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
