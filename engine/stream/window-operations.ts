import { isAsyncFunction } from "node:util/types";
import type { Aggregator } from "../windows/aggregator";
import { Aggregations } from "./aggregations";
import { folding, listing, reducing } from "./aggregators";
import type { DataStream } from "./data-stream";
import {
  asyncFunction,
  type Collector,
  type Emitted,
  emitterOf,
  type Lifecycle,
  methodOf,
  refuseAsync,
  type Rich,
  type Untyped,
} from "./functions";
import type { AnyAggregator } from "./operators/rolling";
import type { WindowFunction } from "./operators/time-window";

/** Turns a window's result into the record that is emitted, say to add its key and bounds. */
type Finish<Result, Window, R> = (result: Result, window: Window) => R;

/** What can be done with windows. All but `apply` keep one accumulator, and not the records. */
export abstract class WindowOperations<T, Window> extends Aggregations<T> {
  protected abstract evaluated<R>(method: string, fn: WindowFunction): DataStream<R>;

  /** Return a new value, and change neither: a record may be in several windows. */
  reduce<R = T>(
    fn: Rich<"reduce", (result: T, record: T) => T>,
    finish?: Finish<T, Window, R>,
  ): DataStream<R> {
    return this.aggregated("reduce", reducing(methodOf(fn, "reduce")), fn, finish);
  }

  /** Each window starts from a copy of `initial`, or from what that function makes. */
  fold<Result, R = Result>(
    initial: Result | (() => Result),
    fn: Rich<"fold", (result: Result, record: T) => Result>,
    finish?: Finish<Result, Window, R>,
  ): DataStream<R> {
    return this.aggregated("fold", folding(initial, methodOf(fn, "fold")), fn, finish);
  }

  aggregate<Accumulator, Result, R = Result>(
    aggregator: StrictAggregator<T, Accumulator, Result> & Lifecycle,
    finish?: Finish<Result, Window, R>,
  ): DataStream<R> {
    for (const method of ["create", "add", "result"] as const) {
      methodOf(aggregator, method);
      // Checked here by the function's type, so that no record's path needs to look for promises.
      if (isAsyncFunction(aggregator[method])) throw asyncFunction(`The aggregator's ${method}`);
    }
    return this.aggregated("aggregate", aggregator as AnyAggregator, aggregator, finish);
  }

  /** Gets all of a window's records at each firing, in order of arrival, and emits any number. */
  apply<R>(
    fn: Rich<"apply", (records: T[], window: Window, out: Collector<R>) => Emitted<R>>,
  ): DataStream<R> {
    const emit = emitterOf(fn, "apply", 2);
    return this.evaluated("apply", { owner: fn, aggregator: () => listing, emit });
  }

  protected aggregated<R>(
    method: string,
    aggregator: AnyAggregator,
    owner?: unknown,
    finish?: unknown,
  ): DataStream<R> {
    const emit: Untyped = (result, window, out) =>
      (out as Collector<unknown>).collect(
        finish ? refuseAsync((finish as Untyped)(result, window)) : result,
      );
    return this.evaluated(method, { owner, aggregator: () => aggregator, emit });
  }
}

/** `add` as a property, since TypeScript would let a method ask for more than the records have. */
interface StrictAggregator<T, Accumulator, Result> extends Omit<
  Aggregator<T, Accumulator, Result>,
  "add"
> {
  add: (accumulator: Accumulator, record: T) => Accumulator;
}
