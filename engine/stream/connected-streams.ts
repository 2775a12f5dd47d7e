import { type DataStream, streamOf } from "./data-stream";
import {
  type Collector,
  type Emitted,
  type Key,
  keyFunction,
  type KeyOf,
  type KeySelector,
  type Lifecycle,
  type Untyped,
} from "./functions";
import { KeyedProcessOperator } from "./operators/process";
import { callsOf, emittersOf, FlatMapOperator, MapOperator } from "./operators/stateless";
import type { KeyedCoProcessFunction } from "./process-function";
import type { Port } from "./runtime/graph";

type FlatMap<T, R> = (record: T, out: Collector<R>) => Emitted<R>;

/** Two streams that go through one operator, each by its own function. */
export class ConnectedStreams<A, B> {
  readonly #inputs: readonly Port[];

  constructor(inputs: readonly Port[]) {
    this.#inputs = inputs;
  }

  map<R1, R2>(map1: (record: A) => R1, map2: (record: B) => R2): DataStream<R1 | R2>;
  map<R1, R2>(
    fn: Lifecycle & { map1: (record: A) => R1; map2: (record: B) => R2 },
  ): DataStream<R1 | R2>;
  map(first: unknown, second?: unknown): DataStream<unknown> {
    const calls = callsOf(pairOf("map", first, second), "map1", "map2");
    return streamOf(this.#inputs, { kind: "coMap", create: (at) => new MapOperator(at, calls) });
  }

  flatMap<R1, R2 = R1>(flatMap1: FlatMap<A, R1>, flatMap2: FlatMap<B, R2>): DataStream<R1 | R2>;
  flatMap<R1, R2 = R1>(
    fn: Lifecycle & { flatMap1: FlatMap<A, R1>; flatMap2: FlatMap<B, R2> },
  ): DataStream<R1 | R2>;
  flatMap(first: unknown, second?: unknown): DataStream<unknown> {
    const calls = emittersOf(pairOf("flatMap", first, second), 1, "flatMap1", "flatMap2");
    return streamOf(this.#inputs, {
      kind: "coFlatMap",
      create: (site) => new FlatMapOperator(site, calls),
    });
  }

  /** Keys both streams alike, for a `process` whose state they share. */
  keyBy<const Key1 extends KeySelector<A>, const Key2 extends KeySelector<B>>(
    key1: Key1,
    key2: Key2,
    ...more: []
  ): KeyedConnectedStreams<A, B, KeyOf<A, Key1> | KeyOf<B, Key2>> {
    return new KeyedConnectedStreams(this.#inputs, [keyFunction(key1), keyFunction(key2, ...more)]);
  }
}

/** Two streams that share each key's state and timers. */
export class KeyedConnectedStreams<A, B, K> {
  readonly #inputs: readonly Port[];
  readonly #keys: readonly Untyped<Key>[];

  constructor(inputs: readonly Port[], keys: readonly Untyped<Key>[]) {
    this.#inputs = inputs;
    this.#keys = keys;
  }

  process<R, State = undefined>(fn: KeyedCoProcessFunction<K, A, B, R, State>): DataStream<R> {
    const calls = emittersOf(fn, 2, "processElement1", "processElement2");
    return streamOf(this.#inputs, {
      kind: "coProcess",
      sideOutputs: "any",
      create: (site) => new KeyedProcessOperator(site, this.#keys, calls),
    });
  }
}

/** Two functions as one object's methods. */
function pairOf(method: string, first: unknown, second: unknown): unknown {
  return typeof first === "function" ? { [`${method}1`]: first, [`${method}2`]: second } : first;
}
