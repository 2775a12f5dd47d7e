import TinyQueue from "tinyqueue";
import { usageError } from "../../errors";
import type { Key } from "../functions";
import type { StateTable } from "../runtime/state-tables";

interface Timer {
  readonly key: Key;
  readonly time: number;
  readonly order: number;
}

type TimerRow = [key: Key, time: number, order: number];

const byTimeThenOrder = (a: Timer, b: Timer): number => a.time - b.time || a.order - b.order;

/** Timers by key and time. Setting one twice gives one. Equal times fire in the order set. */
export class Timers implements StateTable<TimerRow> {
  size = 0;
  readonly #byKey = new Map<Key, Map<number, Timer>>();
  /** Deleted timers stay here until they are reached, or outnumber the others. */
  #heap = new TinyQueue<Timer>([], byTimeThenOrder);
  #order = 0;

  set(key: Key, time: number, order = this.#order): void {
    if (typeof time !== "number" || Number.isNaN(time)) {
      throw usageError(`a timer's time is ${String(time)}, not a number`);
    }
    let times = this.#byKey.get(key);
    if (!times) this.#byKey.set(key, (times = new Map<number, Timer>()));
    if (times.has(time)) return;
    const timer = { key, time, order };
    this.#order = Math.max(this.#order, order + 1);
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

  save(add: (...row: TimerRow) => void): void {
    const addTimer = ({ key, time, order }: Timer): void => add(key, time, order);
    for (const times of this.#byKey.values()) times.forEach(addTimer);
  }

  restore(...row: TimerRow): void {
    this.set(...row);
  }

  #live(): Timer[] {
    return [...this.#byKey.values()].flatMap((times) => [...times.values()]);
  }
}
