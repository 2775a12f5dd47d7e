import type { Aggregator } from "./aggregator";
import { type Grid, sliding } from "./assigners";
import type { Lane } from "./lane";
import { type OperatorOptions, type OperatorSnapshot, WindowOperator } from "./operator";
import type { WindowMeter } from "./window-meter";

export interface CountOptions<Key, Value, Accumulator> {
  size: number;
  slide: number;
  aggregator: Aggregator<Value, Accumulator, unknown>;
  fired: (key: Key, accumulator: Accumulator) => void;
  meter?: WindowMeter;
}

export type CountSnapshot<Key, Accumulator> = [Key, OperatorSnapshot<Key, Accumulator>][];

/** The count windows of one key. */
export class Counter<Key, Value, Accumulator> {
  readonly operator: WindowOperator<Key, Value, Accumulator>;
  readonly #lane: Lane<Key, Value, Accumulator>;
  #count = 0;

  constructor(key: Key, operator: WindowOperator<Key, Value, Accumulator>) {
    this.operator = operator;
    this.#lane = operator.lane(key);
    this.#count = Math.max(operator.watermark, 0);
  }

  get count(): number {
    return this.#count;
  }

  add(value: Value): void {
    this.#lane.add(this.#count++, value);
    // A value fires one window at most, which is never put off.
    const { meter } = this.operator;
    if (meter.workLeft <= 0) meter.workLeft = 1;
    this.operator.advance(this.#count);
  }
}

/**
 * Fires at every slide-th value of a key, with its last `size` values or fewer. These are sliding
 * windows in which a value's number is its time, and the count so far is the watermark.
 */
export class CountWindows<Key, Value, Accumulator> {
  readonly #options: OperatorOptions<Key, Value, Accumulator>;
  readonly #counters = new Map<Key, Counter<Key, Value, Accumulator>>();
  readonly #grid: Grid;

  constructor({ size, slide, aggregator, fired, meter }: CountOptions<Key, Value, Accumulator>) {
    this.#grid = sliding(size, slide, -size);
    this.#options = {
      assigner: this.#grid,
      aggregator,
      meter,
      listener: { fired: (pane) => fired(pane.key, pane.accumulator) },
    };
  }

  add(key: Key, value: Value): void {
    this.counter(key).add(value);
  }

  /** For a caller with few keys that wants to add without looking them up. */
  counter(key: Key): Counter<Key, Value, Accumulator> {
    return this.#counters.get(key) ?? this.#open(key, new WindowOperator(this.#options));
  }

  /** The last of a key's windows that its next value can join. They are numbered from 1. */
  lastToTakeNext({ count }: Counter<Key, Value, Accumulator>): number {
    return this.#grid.lastEnd(count) / this.#grid.stepMs;
  }

  operators(): [Key, WindowOperator<Key, Value, Accumulator>][] {
    return [...this.#counters].map(([key, { operator }]) => [key, operator]);
  }

  forEachCounter(visit: (counter: Counter<Key, Value, Accumulator>, key: Key) => void): void {
    this.#counters.forEach(visit);
  }

  restore(
    snapshot: CountSnapshot<Key, Accumulator>,
    copy?: (stored: Accumulator) => Accumulator,
  ): void {
    for (const [key, stored] of snapshot) {
      const operator = new WindowOperator(this.#options);
      operator.restore(stored, copy);
      this.#open(key, operator);
    }
  }

  #open(
    key: Key,
    operator: WindowOperator<Key, Value, Accumulator>,
  ): Counter<Key, Value, Accumulator> {
    const counter = new Counter(key, operator);
    this.#counters.set(key, counter);
    return counter;
  }
}
