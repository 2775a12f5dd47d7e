import type { Aggregator } from "../../windows/aggregator";
import type { Key, Untyped } from "../functions";
import { type Site, StatefulOperator, type Timestamp } from "../runtime/operator";
import { mapTable, type StateTable } from "../runtime/state-tables";

export type AnyAggregator = Aggregator<unknown, unknown, unknown>;

/** Emits each key's result so far, after every record. */
export class RollingOperator extends StatefulOperator {
  readonly #keyOf: Untyped<Key>;
  readonly #aggregator: AnyAggregator;
  readonly #accumulators = new Map<Key, unknown>();

  constructor(site: Site, keyOf: Untyped<Key>, aggregator: AnyAggregator, owner: unknown) {
    super(site, owner);
    this.#keyOf = keyOf;
    this.#aggregator = aggregator;
  }

  override record(value: unknown, timestamp: Timestamp): void {
    try {
      const key = this.#keyOf(value);
      const known = this.#accumulators.get(key);
      const accumulator = this.#aggregator.add(known ?? this.#aggregator.create(), value);
      if (accumulator !== known) this.#accumulators.set(key, accumulator);
      this.out.record(this.#aggregator.result(accumulator), timestamp);
    } catch (error) {
      throw this.blame(error);
    }
  }

  override snapshot(): unknown {
    return [];
  }

  override restore(state: unknown): void {
    for (const [key, sum] of state as Iterable<[Key, unknown]>) this.#accumulators.set(key, sum);
  }

  override tables(): StateTable[] {
    return [mapTable(this.#accumulators)];
  }
}
