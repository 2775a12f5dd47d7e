import type { Collector, Emitted, Lifecycle } from "./functions";
import type { OutputTag } from "./output-tag";

/** It is valid only during the call that it is given to. */
export interface ProcessContext {
  /** The record's timestamp, or an event-time timer's time. */
  readonly timestamp: number | undefined;
  /** -Infinity at first, and Infinity once the input has ended. */
  readonly currentWatermark: number;
  readonly currentProcessingTime: number;
  output<T>(tag: OutputTag<T>, record: NoInfer<T>): void;
}

export interface KeyedContext<K, State> extends ProcessContext {
  readonly key: K;
  /** This key's state: change it in place, or assign to it. Checkpoints hold it. */
  state: State;
  /** Forgets the key. Its next use starts from `initialState` again. */
  clearState(): void;
  /** Fires when the watermark reaches `time`. A key has at most one timer for each time. */
  registerEventTimeTimer(time: number): void;
  deleteEventTimeTimer(time: number): void;
  /** Fires when the clock has passed `time`. */
  registerProcessingTimeTimer(time: number): void;
  deleteProcessingTimeTimer(time: number): void;
}

export interface TimerContext<K, State> extends KeyedContext<K, State> {
  readonly timeDomain: "event" | "processing";
}

interface KeyedFunction<K, State, R> extends Lifecycle {
  initialState?(key: K): State;
  onTimer?(time: number, context: TimerContext<K, State>, out: Collector<R>): Emitted<R>;
}

export interface KeyedProcessFunction<K, T, R, State = undefined> extends KeyedFunction<
  K,
  State,
  R
> {
  processElement(record: T, context: KeyedContext<K, State>, out: Collector<R>): Emitted<R>;
}

/** Both inputs share each key's state and timers. */
export interface KeyedCoProcessFunction<K, A, B, R, State = undefined> extends KeyedFunction<
  K,
  State,
  R
> {
  processElement1(record: A, context: KeyedContext<K, State>, out: Collector<R>): Emitted<R>;
  processElement2(record: B, context: KeyedContext<K, State>, out: Collector<R>): Emitted<R>;
}
