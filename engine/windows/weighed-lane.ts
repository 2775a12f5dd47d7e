import type { Grid } from "./assigners";
import type { LaneHost } from "./lane";
import { SlicedLane } from "./sliced-lane";

/**
 * For an aggregator that is commutative only up to a point, as a sum of doubles is while it stays
 * whole and below 2^53. Each value has a weight, and what a key's slices hold may weigh `limit`.
 */
export interface SharingLimit<Value, Accumulator> {
  readonly limit: number;
  weigh(value: Value): number;
  weightOf(accumulator: Accumulator): number;
}

/** Windows that share slices for as long as that gives the same results. */
export class WeighedLane<Key, Value, Accumulator> extends SlicedLane<Key, Value, Accumulator> {
  readonly #sharing: SharingLimit<Value, Accumulator>;
  /** At least what the slices weigh. It is worked out again only when it passes the limit. */
  #weight = Infinity;

  constructor(
    host: LaneHost<Key, Value, Accumulator>,
    key: Key,
    order: number,
    grid: Grid,
    sharing: SharingLimit<Value, Accumulator>,
  ) {
    super(host, key, order, grid);
    this.#sharing = sharing;
  }

  /** Whether the slices may take this value too. If so, it must then be added. */
  reserve(value: Value): boolean {
    const sharing = this.#sharing;
    const weight = sharing.weigh(value);
    if ((this.#weight += weight) <= sharing.limit) return true;
    this.#weight = sharing.weightOf(this.sumOfSlices()) + weight;
    return this.#weight <= sharing.limit;
  }
}
