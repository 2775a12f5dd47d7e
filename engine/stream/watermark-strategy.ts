import { quote, usageError } from "../errors";
import { FIRST_DELAY_MS } from "../time/adaptive-delay";
import type { Assigner } from "../windows/assigners";
import { type Duration, toMs } from "./duration";
import { shapeOf, type WindowAssigner } from "./window-assigners";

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
  readonly quietMs?: number;
  readonly adaptive?: { readonly latePerMillion: number; readonly assigner?: Assigner };
  readonly arrivalOf?: (record: T) => number;
}

export interface AdaptiveOptions {
  /** The job's windows. A record is then late only if its first window has fired, which takes less delay. */
  windows?: WindowAssigner;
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

  /** The delay follows recent lags, so that about `percentOnTime` of records are on time. */
  static forAdaptiveOutOfOrderness<T = unknown>(
    percentOnTime: number,
    { windows }: AdaptiveOptions = {},
  ): WatermarkStrategy<T> {
    if (typeof percentOnTime !== "number" || !(percentOnTime >= 50 && percentOnTime <= 99.999)) {
      const message = `percentOnTime ${quote(String(percentOnTime))} must be a number from 50 to 99.999, such as 99.9.`;
      throw usageError(message, "percentOnTime");
    }
    const shape = windows === undefined ? undefined : shapeOf(windows);
    if (shape?.time === "processing") {
      throw usageError("windows must go by event time: no other kind has late records.", "windows");
    }
    if (shape?.gapOf) throw usageError("windows can't have dynamic gaps. Leave it out.", "windows");
    const latePerMillion = 1_000_000 - Math.round(percentOnTime * 10_000);
    const adaptive = { latePerMillion, assigner: shape?.assigner };
    return new WatermarkStrategy({ delayMs: FIRST_DELAY_MS, adaptive });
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

  /** Once no record has come for this long, the watermark moves on with the clock, so windows still fire. */
  withQuiet(silence: Duration): WatermarkStrategy<T> {
    const rules = this[RULES];
    if (rules.delayMs === undefined || rules.ingestion) {
      const message =
        "withQuiet goes only with forBoundedOutOfOrderness, forAdaptiveOutOfOrderness or forMonotonousTimestamps.";
      throw usageError(message, "quiet");
    }
    return new WatermarkStrategy({ ...rules, quietMs: toMs(silence, "quiet", 0) });
  }

  /**
   * When each record arrived, in epoch milliseconds. `withQuiet` and an adaptive delay then go by that
   * and not by when the job reads it, so a recording gives the same results at any speed.
   */
  withArrivalTime<U extends T = T>(arrivalOf: (record: U) => number): WatermarkStrategy<U> {
    if (typeof arrivalOf !== "function") {
      throw usageError("withArrivalTime takes a function, such as (trade) => trade.arrival.");
    }
    return new WatermarkStrategy<U>({ ...this[RULES], arrivalOf });
  }
}

export function rulesOf<T>(strategy: WatermarkStrategy<T>): WatermarkRules<unknown> {
  if (strategy?.[RULES]) return strategy[RULES] as WatermarkRules<unknown>;
  const example = 'WatermarkStrategy.forBoundedOutOfOrderness("1s")';
  throw usageError(`Expected a WatermarkStrategy, such as ${example}.`);
}
