import { TidemarkError } from "../../errors";
import type { TimeWindow } from "../../io/sink";
import { emitAll, emitterOf, type Key, type Untyped } from "../functions";
import type { OutputTag } from "../output-tag";
import type { KeyedProcessFunction, ProcessContext, TimerContext } from "../process-function";
import {
  Operator,
  type Site,
  StampingCollector,
  StatefulOperator,
  type Timestamp,
} from "../runtime/operator";
import { mapTable, type StateTable } from "../runtime/state-tables";
import type { Calls } from "./stateless";
import { Timers } from "./timers";
import { WatermarkWait } from "./watermark-wait";

/** After the input ends, timers may fire this often for each one pending, plus the base below. */
const FINAL_TIMERS_EACH_MAX = 1000;
const FINAL_TIMERS_BASE_MAX = 100_000;

export class Context implements ProcessContext {
  currentWatermark = -Infinity;
  readonly out: StampingCollector;
  readonly #operator: Operator;

  constructor(operator: Operator) {
    this.#operator = operator;
    this.out = new StampingCollector(operator);
  }

  get timestamp(): Timestamp {
    return this.out.timestamp;
  }

  get currentProcessingTime(): number {
    return this.#operator.job.now();
  }

  output<T>(tag: OutputTag<T>, record: T): void {
    this.#operator.sideOutputs.get(tag.id)?.record(record, this.out.timestamp, this.out.window);
  }
}

export class ProcessOperator extends Operator {
  readonly #call: Untyped;
  readonly #context = new Context(this);

  constructor(site: Site, { owner, bySide }: Calls) {
    super(site, owner);
    this.#call = bySide[0]!;
  }

  override record(value: unknown, timestamp: Timestamp, window?: TimeWindow): void {
    try {
      const out = this.#context.out.stamp(timestamp, window);
      emitAll(this.#call(value, this.#context, out), out);
    } catch (error) {
      throw this.blame(error);
    }
  }

  override watermark(watermark: number): void {
    this.#context.currentWatermark = watermark;
    this.everyOutput.watermark(watermark);
  }

  override snapshot(): unknown {
    return this.#context.currentWatermark;
  }

  override restore(state: unknown): void {
    this.#context.currentWatermark = state as number;
  }
}

type KeyedCallbacks = Omit<KeyedProcessFunction<Key, unknown, unknown, unknown>, "processElement">;

class KeyedScope extends Context implements TimerContext<Key, unknown> {
  key: Key;
  timeDomain: "event" | "processing" = "event";
  readonly states = new Map<Key, unknown>();
  readonly timers = { event: new Timers(), processing: new Timers() };
  readonly #fn: KeyedCallbacks;

  constructor(operator: Operator, fn: KeyedCallbacks) {
    super(operator);
    this.#fn = fn;
  }

  get state(): unknown {
    let state = this.states.get(this.key);
    if (state === undefined && this.#fn.initialState && !this.states.has(this.key)) {
      this.state = state = this.#fn.initialState(this.key);
    }
    return state;
  }

  set state(state: unknown) {
    this.states.set(this.key, state);
  }

  clearState(): void {
    this.states.delete(this.key);
  }

  registerEventTimeTimer(time: number): void {
    this.timers.event.set(this.key, time);
  }

  deleteEventTimeTimer(time: number): void {
    this.timers.event.delete(this.key, time);
  }

  registerProcessingTimeTimer(time: number): void {
    this.timers.processing.set(this.key, time);
  }

  deleteProcessingTimeTimer(time: number): void {
    this.timers.processing.delete(this.key, time);
  }
}

/** Only a checkpoint of version 1 has more than the watermark. */
interface KeyedState {
  watermark: number;
  states?: Map<Key, unknown>;
  eventTimers?: [key: Key, time: number][];
  processingTimers?: [key: Key, time: number][];
}

export class KeyedProcessOperator extends StatefulOperator {
  readonly #keys: readonly Untyped<Key>[];
  readonly #calls: readonly Untyped[];
  readonly #scope: KeyedScope;
  readonly #onTimer: Untyped | undefined;
  readonly #wait = new WatermarkWait(this, "event-time timers");

  constructor(site: Site, keys: readonly Untyped<Key>[], { owner, bySide }: Calls) {
    super(site, owner);
    this.#keys = keys;
    this.#calls = bySide;
    const fn = owner as KeyedCallbacks;
    this.#onTimer = fn.onTimer && emitterOf(fn, "onTimer", 2);
    this.#scope = new KeyedScope(this, fn);
  }

  override record(value: unknown, timestamp: Timestamp): void {
    try {
      this.#scope.key = this.#keys[this.side]!(value);
      const out = this.#scope.out.stamp(timestamp);
      emitAll(this.#calls[this.side]!(value, this.#scope, out), out);
    } catch (error) {
      throw this.blame(error);
    }
  }

  override watermark(watermark: number): void {
    this.#scope.currentWatermark = watermark;
    this.#fire("event", watermark);
    const pending = this.#scope.timers.processing.size;
    if (watermark === Infinity && pending > 0) {
      const loss = `the input ended before processing-time timers fired (${pending} of them)`;
      this.warn(`${loss}.`);
    }
    this.everyOutput.watermark(watermark);
  }

  override tick(): void {
    const { currentWatermark, timers } = this.#scope;
    this.#wait.check(timers.event.size > 0, currentWatermark);
    if (currentWatermark < Infinity) this.#fire("processing", this.job.now() - 1);
  }

  #fire(domain: "event" | "processing", until: number): void {
    const scope = this.#scope;
    const timers = scope.timers[domain];
    let left =
      until === Infinity ? FINAL_TIMERS_BASE_MAX + FINAL_TIMERS_EACH_MAX * timers.size : Infinity;
    try {
      for (let timer = timers.takeDue(until); timer; timer = timers.takeDue(until)) {
        if (left-- === 0) throw endlessTimers();
        scope.key = timer.key;
        scope.timeDomain = domain;
        const out = scope.out.stamp(domain === "event" ? timer.time : undefined);
        emitAll(this.#onTimer?.(timer.time, scope, out), out);
      }
    } catch (error) {
      throw this.blame(error);
    }
  }

  override snapshot(): KeyedState {
    return { watermark: this.#scope.currentWatermark };
  }

  override restore(state: unknown): void {
    const { watermark, states, eventTimers, processingTimers } = state as KeyedState;
    const scope = this.#scope;
    scope.currentWatermark = watermark;
    for (const [key, kept] of states ?? []) scope.states.set(key, kept);
    for (const [key, time] of eventTimers ?? []) scope.timers.event.set(key, time);
    for (const [key, time] of processingTimers ?? []) scope.timers.processing.set(key, time);
  }

  override tables(): StateTable[] {
    const { states, timers } = this.#scope;
    return [mapTable(states), timers.event, timers.processing];
  }
}

function endlessTimers(): TidemarkError {
  const remedy = "Set no new one when context.currentWatermark is Infinity.";
  return new TidemarkError("limit", `timers keep setting timers after the input's end. ${remedy}`);
}
