import type { SourceStatus } from "../../io/trade-source";
import { isFields } from "./decode";
import type { World } from "./platform";

/** The first request also pays for the handshakes, which would skew its half-way point. */
const READINGS = 2;

/** The exchange's clock. It is tied to the steady clock, so setting the local one can't disturb it. */
export class ExchangeClock {
  readonly #world: World;
  readonly #askTime: () => Promise<unknown>;
  /** Its time less the world's `elapsed`. */
  #leadMs: number | null = null;

  constructor(world: World, askTime: () => Promise<unknown>) {
    this.#world = world;
    this.#askTime = askTime;
  }

  now(): number | null {
    return this.#leadMs === null ? null : this.#world.elapsed() + this.#leadMs;
  }

  /** Answers whether it worked. The quickest reading counts. */
  async measure(): Promise<boolean> {
    let quickestMs = Infinity;
    for (let reading = 0; reading < READINGS; reading++) {
      const sentAt = this.#world.elapsed();
      const body = await this.#askTime();
      if (!isFields(body) || typeof body.serverTime !== "number") break;
      const tookMs = this.#world.elapsed() - sentAt;
      if (tookMs < quickestMs) this.#leadMs = body.serverTime - (sentAt + tookMs / 2);
      quickestMs = Math.min(quickestMs, tookMs);
    }
    return quickestMs < Infinity;
  }

  /** `apparentLagMs`: the world's `elapsed` when a trade came, less the trade's time. */
  figures(apparentLagMs: number | null): Pick<SourceStatus, "clockOffsetMs" | "feedLagMs"> {
    if (this.#leadMs === null) return {};
    const clockOffsetMs = Math.round(this.now()! - this.#world.now());
    if (apparentLagMs === null) return { clockOffsetMs };
    return { clockOffsetMs, feedLagMs: Math.max(0, Math.round(apparentLagMs + this.#leadMs)) };
  }
}
