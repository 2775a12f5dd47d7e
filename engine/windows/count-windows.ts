import type { Aggregator } from "./aggregator";
import { sliding } from "./assigners";
import { type OperatorOptions, type OperatorSnapshot, WindowOperator } from "./operator";

export interface CountOptions<Key, Value, Accumulator> {
  size: number;
  slide: number;
  aggregator: Aggregator<Value, Accumulator, unknown>;
  fired: (key: Key, accumulator: Accumulator) => void;
}

export type CountSnapshot<Key, Accumulator> = [Key, OperatorSnapshot<Key, Accumulator>][];

/**
 * Fires at every slide-th value of a key, with its last `size` values or fewer. These are sliding
 * windows in which a value's number is its time, and the count so far is the watermark.
 */
export class CountWindows<Key, Value, Accumulator> {
  readonly #options: OperatorOptions<Key, Value, Accumulator>;
  readonly #operators = new Map<Key, WindowOperator<Key, Value, Accumulator>>();

  constructor({ size, slide, aggregator, fired }: CountOptions<Key, Value, Accumulator>) {
    this.#options = {
      assigner: sliding(size, slide, -size),
      aggregator,
      listener: { fired: (pane) => fired(pane.key, pane.accumulator) },
    };
  }

  add(key: Key, value: Value): void {
    const operator = this.#operators.get(key) ?? this.#open(key);
    const count = Math.max(operator.watermark, 0);
    operator.add(key, count, value);
    operator.advance(count + 1);
  }

  /** It shares the live accumulators, so serialize or copy it at once. */
  snapshot(): CountSnapshot<Key, Accumulator> {
    return [...this.#operators].map(([key, operator]) => [key, operator.snapshot()]);
  }

  restore(
    snapshot: CountSnapshot<Key, Accumulator>,
    copy?: (stored: Accumulator) => Accumulator,
  ): void {
    for (const [key, stored] of snapshot) this.#open(key).restore(stored, copy);
  }

  #open(key: Key): WindowOperator<Key, Value, Accumulator> {
    const operator = new WindowOperator(this.#options);
    this.#operators.set(key, operator);
    return operator;
  }
}
