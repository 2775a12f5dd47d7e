import type { TimeWindow } from "../io/sink";
import type { TradeInput } from "../trades/trade";
import { Aggregations } from "./aggregations";
import { folding, reducing } from "./aggregators";
import { BarStream } from "./bar-stream";
import { KeyedConnectedStreams } from "./connected-streams";
import { type DataStream, streamOf } from "./data-stream";
import { type Key, methodOf, type Rich, type Untyped } from "./functions";
import { IntervalJoin } from "./interval-join";
import { KeyedProcessOperator } from "./operators/process";
import { type AnyAggregator, RollingOperator } from "./operators/rolling";
import { emittersOf } from "./operators/stateless";
import type { KeyedProcessFunction } from "./process-function";
import type { Port } from "./runtime/graph";
import { shapeOf, type WindowAssigner } from "./window-assigners";
import { CountWindowedStream, WindowedStream } from "./windowed-stream";

/** A stream whose state, windows and timers are kept apart for each key. */
export class KeyedStream<T, K> extends Aggregations<T> {
  readonly #port: Port;
  readonly #keyOf: Untyped<Key>;

  constructor(port: Port, keyOf: Untyped<Key>) {
    super();
    this.#port = port;
    this.#keyOf = keyOf;
  }

  /** Emits the key's result so far after each record. Return a new value, and change neither. */
  reduce(fn: Rich<"reduce", (result: T, record: T) => T>): DataStream<T> {
    return this.aggregated("reduce", reducing(methodOf(fn, "reduce")), fn);
  }

  /** Like `reduce`, from an initial value, or from what a function makes for each key. */
  fold<R>(initial: R | (() => R), fn: Rich<"fold", (result: R, record: T) => R>): DataStream<R> {
    return this.aggregated("fold", folding(initial, methodOf(fn, "fold")), fn);
  }

  /** The general operator: each key has a state and timers. */
  process<R, State = undefined>(fn: KeyedProcessFunction<K, T, R, State>): DataStream<R> {
    const calls = emittersOf(fn, 2, "processElement");
    return streamOf([this.#port], {
      kind: "keyed process",
      sideOutputs: "any",
      create: (site) => new KeyedProcessOperator(site, [this.#keyOf], calls),
    });
  }

  /** For a `process` over both streams, whose state and timers they share. */
  connect<Other, OtherKey extends K>(
    other: KeyedStream<Other, OtherKey>,
  ): KeyedConnectedStreams<T, Other, K> {
    return new KeyedConnectedStreams([this.#port, other.#port], [this.#keyOf, other.#keyOf]);
  }

  window(assigner: WindowAssigner<T>): WindowedStream<T, TimeWindow<K>> {
    const settings = { keys: [this.#keyOf], shape: shapeOf(assigner), latenessMs: 0 };
    return new WindowedStream(this.#port, settings);
  }

  /** Fires at each `slide`-th record of a key, with its last `size` records or fewer. */
  countWindow(size: number, slide: number = size): CountWindowedStream<T, K> {
    return new CountWindowedStream(this.#port, { keyOf: this.#keyOf, size, slide });
  }

  /** Of trades: a bar ends with the one that brings its quantity up to `threshold`. */
  volumeBars<Of extends TradeInput>(
    this: KeyedStream<Of, K>,
    threshold: string | number,
  ): BarStream<Of, K> {
    return new BarStream(this.#port, this.#keyOf, "volume", threshold);
  }

  /** Dollar bars: the same, by price × quantity. */
  notionalBars<Of extends TradeInput>(
    this: KeyedStream<Of, K>,
    threshold: string | number,
  ): BarStream<Of, K> {
    return new BarStream(this.#port, this.#keyOf, "notional", threshold);
  }

  /** Pairs records of the same key whose timestamps are near each other. */
  intervalJoin<Other, OtherKey extends K>(
    other: KeyedStream<Other, OtherKey>,
  ): Pick<IntervalJoin<T, Other>, "between"> {
    return new IntervalJoin({
      inputs: [this.#port, other.#port],
      keys: [this.#keyOf, other.#keyOf],
    });
  }

  protected aggregated<R>(kind: string, aggregator: AnyAggregator, owner?: unknown): DataStream<R> {
    return streamOf([this.#port], {
      kind,
      create: (site) => new RollingOperator(site, this.#keyOf, aggregator, owner),
    });
  }
}
