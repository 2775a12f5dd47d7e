import { usageError } from "../../errors";
import type { TimeWindow } from "../../io/sink";
import type { Collector, Lifecycle } from "../functions";
import { JobError } from "../job-error";
import type { StateTable } from "./state-tables";

export type Timestamp = number | undefined;

/** One edge of a running job. Everything on it is a plain synchronous call. */
export interface Receiver {
  record(value: unknown, timestamp: Timestamp, window?: TimeWindow): void;
  /** Flink's convention: nothing at or below it is to come. It only rises. Infinity is the end. */
  watermark(watermark: number): void;
  idle(idle: boolean): void;
  retract(window: TimeWindow): void;
}

export const NOWHERE: Receiver = { record() {}, watermark() {}, idle() {}, retract() {} };

/** What operators see of their job. */
export interface JobContext {
  readonly signal: AbortSignal;
  readonly checkpointing: boolean;
  /** How many sinks have a call under way. Sources wait while any has. */
  busySinks: number;
  lateRecordsDropped: number;
  /** Processing time. It never goes back. */
  now(): number;
  /** The processing time at which this run began. */
  readonly startedAt: number;
  /** A stopwatch. */
  elapsedMs(): number;
  /** For how long the sources have been held back, in all. */
  readonly blockedMs: number;
  /** A stopwatch that stands still while the sources are held back. */
  unblockedMs(): number;
  fail(error: unknown): void;
  /** Something that the job may be waiting for has happened. */
  wake(): void;
  warn(message: string): void;
}

/** Where an operator runs: its job, and the label that names it in errors and warnings. */
export interface Site {
  readonly job: JobContext;
  readonly label: string;
}

/** A step of a running job. This base class passes everything on, which is all a union does. */
export class Operator implements Receiver {
  readonly job: JobContext;
  readonly label: string;
  out = NOWHERE;
  readonly sideOutputs = new Map<string, Receiver>();
  /** The main output and all side outputs. */
  everyOutput = NOWHERE;
  /** With several inputs, the one that the current record came by. */
  side = 0;
  /** The user's function, if it was given as an object, and so may have `open` and `close`. */
  readonly #owner: Lifecycle | null;
  readonly #warnings = new Set<string>();

  constructor(site: Site, owner?: unknown) {
    this.job = site.job;
    this.label = site.label;
    this.#owner = typeof owner === "object" ? owner : null;
  }

  record(value: unknown, timestamp: Timestamp, window?: TimeWindow): void {
    this.out.record(value, timestamp, window);
  }

  watermark(watermark: number): void {
    this.everyOutput.watermark(watermark);
  }

  idle(idle: boolean): void {
    this.everyOutput.idle(idle);
  }

  retract(window: TimeWindow): void {
    this.everyOutput.retract(window);
  }

  /** Called every few milliseconds, between batches. */
  tick?(): void;
  /** Plain data, which may share the live state: it is serialized at once. */
  snapshot?(): unknown;
  restore?(state: unknown): void;
  /** The rest of its state, which is restored after `restore`. Their order is part of checkpoints. */
  tables?(): readonly StateTable[];
  checkpointStored?(state: unknown): void | Promise<void>;

  async open(): Promise<void> {
    await this.#owner?.open?.({ signal: this.job.signal });
  }

  async close(): Promise<void> {
    await this.#owner?.close?.();
  }

  /** Fails the job here and now, so that no `catch` in a user's function upstream can hide it. */
  blame(error: unknown): JobError {
    const blamed = error instanceof JobError ? error : new JobError(this.label, error);
    this.job.fail(blamed);
    return blamed;
  }

  async blaming<T>(action: () => T | Promise<T>): Promise<T> {
    try {
      return await action();
    } catch (error) {
      throw this.blame(error);
    }
  }

  protected divertLate(tagId: string | undefined, value: unknown, timestamp: number): void {
    const output = tagId === undefined ? undefined : this.sideOutputs.get(tagId);
    if (output) return output.record(value, timestamp);
    this.job.lateRecordsDropped++;
    if (this.#warnings.has("late")) return;
    const remedy = "Allow a longer delay, or read the late records from a side output.";
    this.warnOnce("late", `drops late records, first one stamped ${timestamp}. ${remedy}`);
  }

  readonly warn = (message: string): void => this.job.warn(`${this.label}: ${message}`);

  /** `news` follows the operator's label. */
  warnOnce(topic: string, news: string): void {
    if (this.#warnings.has(topic)) return;
    this.#warnings.add(topic);
    this.job.warn(`${this.label} ${news}`);
  }
}

/** An operator with state. It emits results of its own, so it doesn't pass retractions on. */
export abstract class StatefulOperator extends Operator {
  override retract(): void {}
  abstract override snapshot(): unknown;
  abstract override restore(state: unknown): void;
}

/** An operator that passes on what it has only when the job says so, and ahead of new input. */
export interface QueuingOperator {
  readonly hasWork: boolean;
  step(): void;
}

/** The `out` of a user's function. It gives results the current record's timestamp and window. */
export class StampingCollector implements Collector<unknown> {
  timestamp: Timestamp;
  window: TimeWindow | undefined;
  readonly #operator: Operator;

  constructor(operator: Operator) {
    this.#operator = operator;
  }

  readonly collect = (value: unknown): void => {
    this.#operator.out.record(value, this.timestamp, this.window);
  };

  stamp(timestamp: Timestamp, window?: TimeWindow): this {
    this.timestamp = timestamp;
    this.window = window;
    return this;
  }
}

export function requireTimestamp(timestamp: Timestamp): number {
  if (timestamp !== undefined && timestamp < Infinity) return timestamp;
  const remedy = "Give the stream a WatermarkStrategy with a timestamp assigner.";
  throw usageError(`a record has no timestamp. ${remedy}`);
}
