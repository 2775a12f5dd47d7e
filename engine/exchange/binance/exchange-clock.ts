import type { SourceStatus } from "../../io/trade-source";
import { isFields } from "./decode";
import type { Platform } from "./platform";

/** The first request also pays for the handshakes, which would skew its half-way point. */
const READINGS = 2;

/** The exchange's clock. It counts from `elapsed`, so a change of the local clock can't disturb it. */
export class ExchangeClock {
  readonly #platform: Platform;
  readonly #askTime: () => Promise<unknown>;
  /** The exchange's time less `platform.elapsed()`. */
  #leadMs: number | null = null;

  constructor(platform: Platform, askTime: () => Promise<unknown>) {
    this.#platform = platform;
    this.#askTime = askTime;
  }

  now(): number | null {
    return this.#leadMs === null ? null : this.#platform.elapsed() + this.#leadMs;
  }

  /** Returns whether it worked. The reading with the shortest round trip is the one kept. */
  async measure(): Promise<boolean> {
    let quickestMs = Infinity;
    for (let reading = 0; reading < READINGS; reading++) {
      const sentAt = this.#platform.elapsed();
      const body = await this.#askTime();
      if (!isFields(body) || typeof body.serverTime !== "number") break;
      const tookMs = this.#platform.elapsed() - sentAt;
      if (tookMs < quickestMs) this.#leadMs = body.serverTime - (sentAt + tookMs / 2);
      this.#platform.clock.compare(this.now()!);
      quickestMs = Math.min(quickestMs, tookMs);
    }
    return quickestMs < Infinity;
  }

  /** `apparentLagMs`: the platform's `elapsed` when a trade came, less the trade's time. */
  figures(apparentLagMs: number | null): Pick<SourceStatus, "clockOffsetMs" | "feedLagMs"> {
    if (this.#leadMs === null) return {};
    const clockOffsetMs = Math.round(this.now()! - this.#platform.now());
    if (apparentLagMs === null) return { clockOffsetMs };
    return { clockOffsetMs, feedLagMs: Math.max(0, Math.round(apparentLagMs + this.#leadMs)) };
  }
}
