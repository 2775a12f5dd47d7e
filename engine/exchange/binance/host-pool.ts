import { backoffMs } from "../../io/backoff";
import { noteRefusal, standingBan } from "./bans";
import type { ExchangeHost } from "./markets";
import type { HttpAnswer, Platform } from "./platform";
import { EXCHANGE_BACKOFF } from "./waits";

/** Binance allows 300 attempts in 5 minutes. After this many, attempts are spread out evenly. */
const ATTEMPTS_BEFORE_SLOWING = 60;
const ATTEMPT_SPAN_MS = 5 * 60_000;
/** After this long, a host's failures no longer count against it. */
const FAILURES_COUNT_FOR_MS = 10 * 60_000;

interface HostHealth {
  host: ExchangeHost;
  failures: number;
  failedAt: number;
  notBefore: number;
  /** The part of the wait that nothing may cut short (HTTP 418 or 429). */
  bannedUntil: number;
  /** It has refused this region (HTTP 451), or its firewall has blocked us (403). */
  refused: boolean;
  trouble: string | null;
}

/** Which host to open a socket to next, and when. */
export class HostPool {
  readonly hosts: readonly ExchangeHost[];
  readonly #platform: Platform;
  readonly #healths: HostHealth[];
  #attempts: number[] = [];

  constructor(platform: Platform, hosts: readonly ExchangeHost[]) {
    this.#platform = platform;
    this.hosts = hosts;
    this.#healths = hosts.map((host) => {
      const ban = standingBan(platform, host.wsUrl);
      const notBefore = ban ? platform.elapsed() + ban.waitMs : 0;
      const trouble = ban?.message ?? null;
      return {
        host,
        failures: 0,
        failedAt: 0,
        notBefore,
        bannedUntil: notBefore,
        refused: false,
        trouble,
      };
    });
  }

  next(): { host: ExchangeHost; waitMs: number } {
    const now = this.#platform.elapsed();
    const recentFailures = ({ failures, failedAt }: HostHealth): number =>
      now - failedAt < FAILURES_COUNT_FOR_MS ? failures : 0;
    const { host } = this.#healths.toSorted(
      (one, other) =>
        this.waitMs(one.host) - this.waitMs(other.host) ||
        recentFailures(one) - recentFailures(other),
    )[0]!;
    return { host, waitMs: this.waitMs(host) };
  }

  waitMs(host: ExchangeHost): number {
    const now = this.#platform.elapsed();
    this.#attempts = this.#attempts.filter((time) => time > now - ATTEMPT_SPAN_MS);
    const slowed = this.#attempts.length >= ATTEMPTS_BEFORE_SLOWING;
    const paced = slowed ? this.#attempts.at(-1)! + ATTEMPT_SPAN_MS / ATTEMPTS_BEFORE_SLOWING : 0;
    return Math.max(0, this.#of(host).notBefore - now, paced - now);
  }

  attempted(): void {
    this.#attempts.push(this.#platform.elapsed());
  }

  opened(host: ExchangeHost): void {
    Object.assign(this.#of(host), { refused: false, trouble: null });
  }

  /** Only trades prove a host: one that opens and drops at once must still be backed off from. */
  proved(host: ExchangeHost): void {
    this.#of(host).failures = 0;
  }

  failed(host: ExchangeHost, cause: string, answer?: HttpAnswer): void {
    const health = this.#of(host);
    const urls = this.hosts.map(({ wsUrl }) => wsUrl);
    const refusal = answer ? noteRefusal(this.#platform, host.wsUrl, answer, urls) : null;
    health.failures++;
    health.failedAt = this.#platform.elapsed();
    health.refused = refusal !== null && !refusal.everyHost;
    health.trouble = refusal?.message ?? `The connection to ${host.wsUrl} failed: ${cause}.`;
    const waitMs =
      refusal?.waitMs ?? backoffMs(EXCHANGE_BACKOFF, health.failures, this.#platform.random());
    for (const each of refusal?.everyHost ? this.#healths : [health]) {
      each.notBefore = Math.max(each.notBefore, health.failedAt + waitMs);
      if (refusal?.everyHost)
        each.bannedUntil = Math.max(each.bannedUntil, health.failedAt + waitMs);
    }
  }

  /** Some host has failed, and no ban stands in the way of trying it again. */
  get canRetry(): boolean {
    const now = this.#platform.elapsed();
    return this.#healths.some(({ trouble, bannedUntil }) => trouble !== null && bannedUntil <= now);
  }

  /** Ends every wait but a ban's. The limit on attempts still holds. */
  endWaits(): void {
    for (const health of this.#healths) health.notBefore = health.bannedUntil;
  }

  hasRefused(host: ExchangeHost): boolean {
    return this.#of(host).refused;
  }

  troubles(): string[] {
    return this.#healths.flatMap(({ trouble }) => trouble ?? []);
  }

  #of(host: ExchangeHost): HostHealth {
    return this.#healths[this.hosts.indexOf(host)]!;
  }
}
