import { TimerQueue } from "../../time/timer-queue";

/** For each symbol, the moment at which the clock next fires or closes one of its windows. */
export class Alarms {
  /** By symbol. An alarm that a sooner one replaces stays queued, and is skipped. */
  readonly #setFor: (number | undefined)[] = [];
  readonly #queue = new TimerQueue<number>();

  /** An alarm may ring early, so a later moment doesn't replace a sooner one. */
  set(symbol: number, moment: number): void {
    if (!(moment < (this.#setFor[symbol] ?? Infinity))) return;
    this.#setFor[symbol] = moment;
    this.#queue.push(moment, symbol, symbol);
  }

  /** The next symbol whose alarm is due by then, or -1. */
  takeDue(clock: number): number {
    const queue = this.#queue;
    while (queue.size > 0 && queue.nextTime <= clock) {
      const moment = queue.nextTime;
      const symbol = queue.pop();
      if (moment !== this.#setFor[symbol]) continue;
      this.#setFor[symbol] = Infinity;
      return symbol;
    }
    return -1;
  }
}
