import { usageError } from "../errors";
import { type Duration, toMs } from "./duration";

export interface WatermarkOutput {
  /** Promises that no later record has a timestamp at or below this one. */
  emitWatermark(watermark: number): void;
  markIdle(): void;
}

export interface WatermarkGenerator<T> {
  /** Called after the record has gone downstream. */
  onEvent(record: T, timestamp: number, output: WatermarkOutput): void;
  /** Called about every 200 ms. */
  onPeriodicEmit?(output: WatermarkOutput): void;
}

export interface WatermarkRules<T> {
  readonly assign?: (record: T, sourceTimestamp: number | undefined) => number;
  readonly delayMs?: number;
  readonly createGenerator?: () => WatermarkGenerator<T>;
  readonly ingestion?: boolean;
  readonly idleMs?: number;
}

const RULES = Symbol("rules");

/** Where records' timestamps come from, and how watermarks follow them. */
export class WatermarkStrategy<in T = unknown> {
  readonly [RULES]: WatermarkRules<T>;

  private constructor(rules: WatermarkRules<T>) {
    this[RULES] = rules;
  }

  /** The watermark is the highest timestamp less `delay`, less 1. It moves after every record. */
  static forBoundedOutOfOrderness<T = unknown>(delay: Duration): WatermarkStrategy<T> {
    return new WatermarkStrategy({ delayMs: toMs(delay, "delay", 0) });
  }

  static forMonotonousTimestamps<T = unknown>(): WatermarkStrategy<T> {
    return new WatermarkStrategy({ delayMs: 0 });
  }

  /** Each split of a source gets a generator of its own. */
  static forGenerator<T = unknown>(create: () => WatermarkGenerator<T>): WatermarkStrategy<T> {
    return new WatermarkStrategy({ createGenerator: create });
  }

  /** Records are stamped by the clock as they enter, and the watermark follows the clock. */
  static forIngestionTime<T = unknown>(): WatermarkStrategy<T> {
    return new WatermarkStrategy({ delayMs: 0, ingestion: true });
  }

  /** Only the source's own watermarks, and the one that ends the input. */
  static noWatermarks<T = unknown>(): WatermarkStrategy<T> {
    return new WatermarkStrategy({});
  }

  /** Epoch milliseconds. Put this call last, and the record's type is inferred from the stream. */
  withTimestampAssigner<U extends T = T>(
    assign: (record: U, sourceTimestamp: number | undefined) => number,
  ): WatermarkStrategy<U> {
    return new WatermarkStrategy<U>({ ...this[RULES], assign });
  }

  /** An input that is quiet for longer than this stops holding back the others' watermark. */
  withIdleness(timeout: Duration): WatermarkStrategy<T> {
    return new WatermarkStrategy({ ...this[RULES], idleMs: toMs(timeout, "idleness", 1) });
  }
}

export function rulesOf<T>(strategy: WatermarkStrategy<T>): WatermarkRules<unknown> {
  if (strategy?.[RULES]) return strategy[RULES] as WatermarkRules<unknown>;
  const example = 'WatermarkStrategy.forBoundedOutOfOrderness("1s")';
  throw usageError(`Expected a WatermarkStrategy, such as ${example}.`);
}
