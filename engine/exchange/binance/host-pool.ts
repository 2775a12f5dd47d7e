import { noteRefusal, standingBan } from "./bans";
import type { Host } from "./markets";
import { backoffMs } from "./waits";
import type { HttpAnswer, World } from "./platform";

/** Binance allows 300 attempts in 5 minutes. After this many, they come no faster than these did. */
const ATTEMPTS_BEFORE_SLOWING = 60;
const ATTEMPT_SPAN_MS = 5 * 60_000;
/** After this long, a host's failures no longer count against it. */
const GRUDGE_MS = 10 * 60_000;

interface Standing {
  host: Host;
  failures: number;
  failedAt: number;
  notBefore: number;
  /** It has turned us away for where we are, or by its firewall. */
  refused: boolean;
  trouble: string | null;
}

/** Which host to open a socket to next, and when. */
export class HostPool {
  readonly hosts: readonly Host[];
  readonly #world: World;
  readonly #standings: Standing[];
  #attempts: number[] = [];

  constructor(world: World, hosts: readonly Host[]) {
    this.#world = world;
    this.hosts = hosts;
    this.#standings = hosts.map((host) => {
      const ban = standingBan(world, host.wsUrl);
      const notBefore = ban ? world.elapsed() + ban.waitMs : 0;
      const trouble = ban?.message ?? null;
      return { host, failures: 0, failedAt: 0, notBefore, refused: false, trouble };
    });
  }

  next(): { host: Host; waitMs: number } {
    const now = this.#world.elapsed();
    const blame = ({ failures, failedAt }: Standing): number =>
      now - failedAt < GRUDGE_MS ? failures : 0;
    const { host } = this.#standings.toSorted(
      (one, other) => this.waitMs(one.host) - this.waitMs(other.host) || blame(one) - blame(other),
    )[0]!;
    return { host, waitMs: this.waitMs(host) };
  }

  waitMs(host: Host): number {
    const now = this.#world.elapsed();
    this.#attempts = this.#attempts.filter((time) => time > now - ATTEMPT_SPAN_MS);
    const slowed = this.#attempts.length >= ATTEMPTS_BEFORE_SLOWING;
    const paced = slowed ? this.#attempts.at(-1)! + ATTEMPT_SPAN_MS / ATTEMPTS_BEFORE_SLOWING : 0;
    return Math.max(0, this.#of(host).notBefore - now, paced - now);
  }

  attempted(): void {
    this.#attempts.push(this.#world.elapsed());
  }

  opened(host: Host): void {
    Object.assign(this.#of(host), { refused: false, trouble: null });
  }

  /** Only trades prove a host: one that opens and drops at once must still be backed off from. */
  proved(host: Host): void {
    this.#of(host).failures = 0;
  }

  failed(host: Host, cause: string, answer?: HttpAnswer): void {
    const standing = this.#of(host);
    const urls = this.hosts.map(({ wsUrl }) => wsUrl);
    const refusal = answer ? noteRefusal(this.#world, host.wsUrl, answer, urls) : null;
    standing.failures++;
    standing.failedAt = this.#world.elapsed();
    standing.refused = refusal !== null && !refusal.everyHost;
    standing.trouble = refusal?.message ?? `The connection to ${host.wsUrl} failed: ${cause}.`;
    const waitMs = refusal?.waitMs ?? backoffMs(standing.failures, this.#world.random());
    for (const each of refusal?.everyHost ? this.#standings : [standing]) {
      each.notBefore = Math.max(each.notBefore, standing.failedAt + waitMs);
    }
  }

  hasRefused(host: Host): boolean {
    return this.#of(host).refused;
  }

  troubles(): string[] {
    return this.#standings.flatMap(({ trouble }) => trouble ?? []);
  }

  #of(host: Host): Standing {
    return this.#standings[this.hosts.indexOf(host)]!;
  }
}
