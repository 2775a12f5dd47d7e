import { TimerQueue } from "../../time/timer-queue";

/** Symbols, in order of the moments at which the clock next fires or closes one of their windows. */
export class Alarms {
  readonly #momentFor: (symbol: number) => number;
  /** By symbol. An alarm that a sooner one replaces stays queued, and is skipped. */
  readonly #setFor: (number | undefined)[] = [];
  readonly #queue = new TimerQueue<number>();

  constructor(momentFor: (symbol: number) => number) {
    this.#momentFor = momentFor;
  }

  /** Most events put their symbol's moment off. Its alarm then stays, and is set again when it rings. */
  update(symbol: number): void {
    const moment = this.#momentFor(symbol);
    if (!(moment < (this.#setFor[symbol] ?? Infinity))) return;
    this.#setFor[symbol] = moment;
    this.#queue.push(moment, symbol, symbol);
  }

  /** The next symbol whose moment has come, or -1. */
  takeDue(clock: number): number {
    const queue = this.#queue;
    while (queue.size > 0 && queue.nextTime <= clock) {
      const moment = queue.nextTime;
      const symbol = queue.pop();
      if (moment !== this.#setFor[symbol]) continue;
      this.#setFor[symbol] = Infinity;
      if (this.#momentFor(symbol) <= moment) return symbol;
      this.update(symbol);
    }
    return -1;
  }
}
