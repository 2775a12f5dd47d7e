import TinyQueue from "tinyqueue";
import { usageError } from "../../errors";
import type { Key } from "../functions";

interface Timer {
  readonly key: Key;
  readonly time: number;
  readonly order: number;
}

export type TimersState = [key: Key, time: number][];

const byTimeThenOrder = (a: Timer, b: Timer): number => a.time - b.time || a.order - b.order;

/** Timers by key and time. Setting one twice gives one. Equal times fire in the order set. */
export class Timers {
  size = 0;
  readonly #byKey = new Map<Key, Map<number, Timer>>();
  /** Deleted timers stay here until they are reached, or outnumber the others. */
  #heap = new TinyQueue<Timer>([], byTimeThenOrder);
  #order = 0;

  set(key: Key, time: number): void {
    if (typeof time !== "number" || Number.isNaN(time)) {
      throw usageError(`a timer's time is ${String(time)}, not a number`);
    }
    let times = this.#byKey.get(key);
    if (!times) this.#byKey.set(key, (times = new Map<number, Timer>()));
    if (times.has(time)) return;
    const timer = { key, time, order: this.#order++ };
    times.set(time, timer);
    this.#heap.push(timer);
    this.size++;
  }

  delete(key: Key, time: number): void {
    const times = this.#byKey.get(key);
    if (!times?.delete(time)) return;
    if (times.size === 0) this.#byKey.delete(key);
    this.size--;
    if (this.#heap.length > 2 * this.size + 1024) {
      this.#heap = new TinyQueue(this.#live(), byTimeThenOrder);
    }
  }

  /** Removes and gives the earliest timer at or before `time`. */
  takeDue(time: number): Timer | undefined {
    while (this.#heap.length > 0 && this.#heap.peek()!.time <= time) {
      const timer = this.#heap.pop()!;
      if (this.#byKey.get(timer.key)?.get(timer.time) !== timer) continue;
      this.delete(timer.key, timer.time);
      return timer;
    }
    return undefined;
  }

  snapshot(): TimersState {
    return this.#live()
      .sort(byTimeThenOrder)
      .map(({ key, time }) => [key, time]);
  }

  restore(state: TimersState): void {
    for (const [key, time] of state) this.set(key, time);
  }

  #live(): Timer[] {
    return [...this.#byKey.values()].flatMap((times) => [...times.values()]);
  }
}
