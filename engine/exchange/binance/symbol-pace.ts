/** A symbol is asked about after this many of its usual pauses, within these bounds. */
const PAUSES_TO_ASK = 3;
const ASK_AFTER_MS = { least: 3000, unknown: 10_000, most: 60_000 };
/** The mean goes by about this many pauses, and the longest fades over about four times as many. */
const PAUSES_KEPT = 20;
/** What a pause may last for a symbol whose pace is not known yet. */
const UNKNOWN_PAUSE_MS = 5 * 60_000;
const SURELY_SILENT_MS = 15_000;

/** How long one symbol usually pauses. It is told of at most one trade a second. */
export class SymbolPace {
  #pauses = 0;
  #meanMs = 0;
  #longestMs = 0;

  note(pauseMs: number): void {
    this.#pauses = Math.min(this.#pauses + 1, PAUSES_KEPT);
    this.#meanMs += (pauseMs - this.#meanMs) / this.#pauses;
    this.#longestMs = Math.max(pauseMs, this.#longestMs * (1 - 1 / (4 * PAUSES_KEPT)));
  }

  /** The silence after which REST is worth asking. `quietMs`: REST has shown this much to be real. */
  askAfterMs(quietMs: number): number {
    const { least, unknown, most } = ASK_AFTER_MS;
    const byPace = this.#pauses > 0 ? PAUSES_TO_ASK * this.#meanMs : unknown;
    return Math.min(most, Math.max(least, byPace, quietMs));
  }

  /** A silence that is long for it, even if it trades in bursts. */
  get longPauseMs(): number {
    if (this.#pauses === 0) return UNKNOWN_PAUSE_MS;
    return Math.max(ASK_AFTER_MS.least, PAUSES_TO_ASK * this.#meanMs, this.#longestMs);
  }

  /** The silence that counts as a fault with no word from REST. */
  get surelySilentMs(): number {
    return this.#pauses < PAUSES_KEPT ? Infinity : Math.max(SURELY_SILENT_MS, 4 * this.longPauseMs);
  }
}
