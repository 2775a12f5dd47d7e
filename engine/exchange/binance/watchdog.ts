import { type Backoff, backoffMs } from "../../io/backoff";

const BUSY_SILENCE_MS = 10_000;
/** A feed is busy if trades came in this many of the ten seconds before it fell silent. */
const BUSY_SECONDS = 5;
/** A burst of this many trades makes a feed busy too, unless it is known to have quiet spells. */
const BURST_TRADES = 10;
const REMEMBER_QUIET_MS = 60 * 60_000;
/** How long a feed that isn't busy may be silent. It doubles with each new socket that is silent too. */
const QUIET_SILENCE: Backoff = { firstMs: 5 * 60_000, maxMs: 60 * 60_000 };
const FIRST_PROBE_MS = 8000;
const PROBE_EVERY_MS = 30_000;

/** `probe`: ask REST whether there have been trades. */
export type WatchdogAction = "probe" | { replace: string } | null;

/** Tells a stalled feed from a quiet one. It is told once a second what has come. */
export class Watchdog {
  readonly #pingEveryMs: number;
  #seconds: { at: number; trades: number }[] = [];
  #tradeAt = NaN;
  #silentSince = 0;
  #frameAt = 0;
  #probeAt = 0;
  #quietAt = -Infinity;
  #silentSockets = 0;

  constructor(pingEveryMs: number) {
    this.#pingEveryMs = pingEveryMs;
  }

  /** For a new socket, or after a pause. Unless `unbroken`, nothing is assumed of how busy it is. */
  restart(now: number, unbroken = false): void {
    if (!unbroken) this.forgetPace();
    this.#silentSince = this.#frameAt = now;
    this.#probeAt = now + FIRST_PROBE_MS;
  }

  forgetPace(): void {
    this.#seconds = [];
  }

  /** Trades were missed, so the present silence doesn't count as a quiet spell of the market. */
  noteOutage(): void {
    this.#tradeAt = NaN;
  }

  check(now: number, trades: number, otherFrames: number): WatchdogAction {
    if (trades + otherFrames > 0) this.#frameAt = now;
    if (trades > 0) {
      if (now - this.#tradeAt >= BUSY_SILENCE_MS) this.#quietAt = now;
      this.#seconds = this.#seconds.filter(({ at }) => at > now - 10_000);
      this.#seconds.push({ at: now, trades });
      this.#tradeAt = this.#silentSince = now;
      this.#probeAt = now + FIRST_PROBE_MS;
      this.#silentSockets = 0;
      return null;
    }
    const silenceMs = now - this.#silentSince;
    if (silenceMs >= this.#silenceMsMax(now)) {
      this.#silentSockets++;
      return { replace: `no trade came for ${Math.round(silenceMs / 1000)} s` };
    }
    if (now - this.#frameAt > 3.5 * this.#pingEveryMs) return { replace: "its pings stopped" };
    if (now < this.#probeAt) return null;
    this.#probeAt = now + PROBE_EVERY_MS;
    return "probe";
  }

  #silenceMsMax(now: number): number {
    const burst = this.#seconds.reduce((sum, { trades }) => sum + trades, 0) >= BURST_TRADES;
    const knownQuiet = now - this.#quietAt < REMEMBER_QUIET_MS;
    if (this.#seconds.length >= BUSY_SECONDS || (burst && !knownQuiet)) return BUSY_SILENCE_MS;
    return backoffMs(QUIET_SILENCE, this.#silentSockets + 1);
  }
}
