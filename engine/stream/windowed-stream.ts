import { isAsyncFunction } from "node:util/types";
import { usageError } from "../errors";
import type { Aggregator } from "../windows/aggregator";
import { Aggregations } from "./aggregations";
import { folding, listing, mergeable, reducing } from "./aggregators";
import { type DataStream, streamOf } from "./data-stream";
import { type Duration, toMs } from "./duration";
import {
  asyncFunction,
  type Collector,
  type Emitted,
  type Lifecycle,
  methodOf,
  refuseAsync,
  type Rich,
  type Untyped,
} from "./functions";
import { CountWindowOperator, type CountWindowSettings } from "./operators/count-window";
import type { AnyAggregator } from "./operators/rolling";
import {
  TimeWindowOperator,
  type TimeWindowSettings,
  type WindowFunction,
} from "./operators/time-window";
import type { OutputTag } from "./output-tag";
import type { GraphStep, Port } from "./runtime/graph";
import { requireFewWindows } from "./window-assigners";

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
    const emit = methodOf(fn, "apply");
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

/** Time windows. Each result has the timestamp `end - 1`. */
export class WindowedStream<T, Window> extends WindowOperations<T, Window> {
  readonly #port: Port;
  readonly #settings: TimeWindowSettings;

  constructor(port: Port, settings: TimeWindowSettings) {
    super();
    this.#port = port;
    this.#settings = settings;
  }

  /** Keeps a window for this long after it fires. Each record in that time fires it again. */
  allowedLateness(lateness: Duration): WindowedStream<T, Window> {
    return this.#with({ latenessMs: toMs(lateness, "lateness", 0) });
  }

  /** Records that no window took any more go to this tag, for `getSideOutput`. */
  sideOutputLateData(tag: OutputTag<T>): WindowedStream<T, Window> {
    return this.#with({ lateTagId: tag.id });
  }

  /** Each firing empties the window, so a late one holds only what is new. */
  purging(): WindowedStream<T, Window> {
    return this.#with({ purging: true });
  }

  #with(change: Partial<TimeWindowSettings>): WindowedStream<T, Window> {
    return new WindowedStream(this.#port, { ...this.#settings, ...change });
  }

  protected evaluated<R>(method: string, fn: WindowFunction): DataStream<R> {
    return streamOf([this.#port], timeWindowStep("window", method, this.#settings, fn));
  }
}

export function timeWindowStep(
  kind: string,
  method: string,
  settings: TimeWindowSettings,
  given: WindowFunction,
): GraphStep {
  const { shape, latenessMs, lateTagId } = settings;
  const merges = shape.assigner.kind === "sessions";
  const fn: WindowFunction = merges
    ? { ...given, aggregator: (input) => mergeable(given.aggregator(input)) }
    : given;
  return {
    kind,
    description: `${method}, ${shape.description}, lateness ${latenessMs} ms`,
    sideOutputs: [lateTagId],
    rejoin: "catches-up",
    create: (site) => new TimeWindowOperator(site, settings, fn),
  };
}

/** Windows by the count of a key's records. One that is not full at the input's end never fires. */
export class CountWindowedStream<T, K> extends WindowOperations<T, { readonly key: K }> {
  readonly #port: Port;
  readonly #settings: CountWindowSettings;

  constructor(port: Port, settings: CountWindowSettings) {
    super();
    for (const field of ["size", "slide"] as const) {
      if (Number.isSafeInteger(settings[field]) && settings[field] >= 1) continue;
      const message = `A count window's ${field} is a whole number from 1, not ${settings[field]}.`;
      throw usageError(message, field);
    }
    requireFewWindows(settings.size, settings.slide);
    this.#port = port;
    this.#settings = settings;
  }

  protected evaluated<R>(method: string, fn: WindowFunction): DataStream<R> {
    const settings = this.#settings;
    return streamOf([this.#port], {
      kind: "countWindow",
      description: `${method}, ${settings.size}/${settings.slide} records`,
      create: (site) => new CountWindowOperator(site, settings, fn),
    });
  }
}
