/** Folds a window's values into an accumulator, and that into a result. */
export interface Aggregator<Value, Accumulator, Result> {
  create(): Accumulator;
  /** May change the accumulator and return it. */
  add(accumulator: Accumulator, value: Value): Accumulator;
  /** Sessions need it. `from` covers the later times. It may change `into` and return it. */
  merge?(into: Accumulator, from: Accumulator): Accumulator;
  result(accumulator: Accumulator): Result;
  /**
   * The result doesn't depend on the order in which values of different times are added, and `merge`
   * neither changes nor keeps `from`. Overlapping windows then share their work.
   */
  commutative?: boolean;
}
