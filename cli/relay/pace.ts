import { setTimeout as sleep } from "node:timers/promises";
import type { Trade } from "../../engine/trades/trade";

/** Also keeps a long pause within what a timer can hold. */
const PAUSE_MS_MAX = 100;

/** Releases recorded trades at `speed` times the rate at which they arrived. */
export class Pace {
  readonly #speed: number;
  #origin: { arrival: number; at: number } | undefined;

  constructor(speed: number) {
    this.#speed = speed;
  }

  /** Each run of trades as it falls due. It ends early if the signal is aborted. */
  async *release(trades: Trade[], signal: AbortSignal): AsyncGenerator<Trade[]> {
    for (let from = 0; from < trades.length && !signal.aborted;) {
      let to = from;
      while (to < trades.length && this.#dueInMs(trades[to]!) <= 0) to++;
      if (to > from) yield trades.slice(from, to);
      else await sleep(Math.min(this.#dueInMs(trades[from]!), PAUSE_MS_MAX));
      from = to;
    }
  }

  #dueInMs({ arrival }: Trade): number {
    const origin = (this.#origin ??= { arrival, at: performance.now() });
    return origin.at + (arrival - origin.arrival) / this.#speed - performance.now();
  }
}
