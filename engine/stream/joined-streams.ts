import type { TimeWindow } from "../io/sink";
import { listing } from "./aggregators";
import { type DataStream, streamOf } from "./data-stream";
import { type Duration, toMs } from "./duration";
import {
  type Collector,
  type Emitted,
  emitterOf,
  type FieldOf,
  keyFunction,
  type KeyOf,
  type KeySelector,
  methodOf,
  refuseAsync,
  type Rich,
  type Untyped,
} from "./functions";
import type { AnyAggregator } from "./operators/rolling";
import type { TimeWindowSettings } from "./operators/time-window";
import type { Port } from "./runtime/graph";
import { shapeOf, type WindowAssigner } from "./window-assigners";
import { timeWindowStep } from "./windowed-stream";

type JoinSides = [left: unknown[], right: unknown[]];

function listingBothSides(input: { readonly side: number }): AnyAggregator {
  return {
    create: (): JoinSides => [[], []],
    add(sides: JoinSides, value) {
      sides[input.side]!.push(value);
      return sides;
    },
    merge: (into: JoinSides, from: JoinSides) =>
      into.map((list, side) => listing.merge(list, from[side]!)),
    result: (sides: JoinSides) => sides.map(listing.result),
  };
}

abstract class PairedWindows {
  readonly #inputs: readonly Port[];
  readonly #settings: TimeWindowSettings;

  constructor(inputs: readonly Port[], settings: TimeWindowSettings) {
    this.#inputs = inputs;
    this.#settings = settings;
  }

  /** Keeps a window for this long after it fires. Each record in that time fires all of it again. */
  allowedLateness(lateness: Duration): this {
    const settings = { ...this.#settings, latenessMs: toMs(lateness, "lateness", 0) };
    const copy = Reflect.construct(this.constructor, [this.#inputs, settings]) as this;
    return this.#inputs[0]!.graph.copied(this, "allowedLateness", copy);
  }

  protected evaluated<R>(
    kind: string,
    owner: unknown,
    emit: (sides: JoinSides, window: TimeWindow, out: Collector<unknown>) => unknown,
  ): DataStream<R> {
    this.#inputs[0]!.graph.used(this);
    const fn = { owner, aggregator: listingBothSides, emit: emit as Untyped };
    return streamOf(this.#inputs, timeWindowStep(kind, "apply", this.#settings, fn));
  }
}

export class JoinedWindows<A, B, K> extends PairedWindows {
  /** Makes one record of each left and right record in a window. */
  apply<R>(fn: Rich<"join", (left: A, right: B, window: TimeWindow<K>) => R>): DataStream<R> {
    const join = methodOf(fn, "join");
    return this.evaluated("join", fn, ([lefts, rights], window, out) => {
      for (const left of lefts) {
        for (const right of rights) out.collect(refuseAsync(join(left, right, window)));
      }
    });
  }
}

export class CoGroupedWindows<A, B, K> extends PairedWindows {
  /** Called at each firing with both sides' records. It emits any number. */
  apply<R>(
    fn: Rich<
      "coGroup",
      (lefts: A[], rights: B[], window: TimeWindow<K>, out: Collector<R>) => Emitted<R>
    >,
  ): DataStream<R> {
    const coGroup = emitterOf(fn, "coGroup", 3);
    return this.evaluated("coGroup", fn, (sides, window, out) => coGroup(...sides, window, out));
  }
}

interface WindowsOf<A, B, K> {
  join: JoinedWindows<A, B, K>;
  coGroup: CoGroupedWindows<A, B, K>;
}

/** A key of another type could never be equal, so it is refused. */
type Matching<B, K> = KeyFieldOf<B, Widened<K>> | ((record: B) => Widened<K>);
type KeyFieldOf<B, K> = [B] extends [object] ? FieldOf<B, Exclude<K, undefined>> & keyof B : never;
type Widened<K> = K extends string ? string : K extends number ? number : K;

/** Reads as Flink's does: `.where(…).equalTo(…).window(…).apply(…)`. */
export class PairedStreams<A, B, Kind extends "join" | "coGroup"> {
  readonly #inputs: readonly Port[];
  readonly #Windows: new (inputs: readonly Port[], settings: TimeWindowSettings) => unknown;

  constructor(inputs: readonly Port[], Windows: typeof JoinedWindows | typeof CoGroupedWindows) {
    this.#inputs = inputs;
    this.#Windows = Windows;
  }

  where<const Selector extends KeySelector<A>>(
    leftKey: Selector,
    ...more: []
  ): {
    equalTo(rightKey: Matching<B, KeyOf<A, Selector>>): {
      window(assigner: WindowAssigner<A | B>): WindowsOf<A, B, KeyOf<A, Selector>>[Kind];
    };
  } {
    const left = keyFunction(leftKey, ...more);
    return {
      equalTo: (...rightKey) => {
        const keys = [left, keyFunction(...rightKey)];
        return {
          window: (assigner) =>
            new this.#Windows(this.#inputs, {
              keys,
              shape: shapeOf(assigner),
              latenessMs: 0,
            }) as never,
        };
      },
    };
  }
}
