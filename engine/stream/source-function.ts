import { type Lifecycle, methodOf } from "./functions";

export interface SourceContext<T> {
  /** Aborted when the job fails or is cancelled. Pass it to whatever `run` waits for. */
  readonly signal: AbortSignal;
  /**
   * Emits at once. Await the promise, and a slow job slows the source; it rejects once the job has
   * stopped. No checkpoint is taken while the function waits here.
   */
  collect(record: T): Promise<void>;
  collectWithTimestamp(record: T, timestamp: number): Promise<void>;
  /** Promises that no later record has a timestamp at or below this one. */
  emitWatermark(watermark: number): void;
  /** Stops holding back other sources' watermark, until this one has a higher watermark. */
  markAsTemporarilyIdle(): void;
  /**
   * Waits for room, then runs `step` with no checkpoint before it is done. Emit and move the
   * position in one step. Code that has no `await` in it is never split, even without this.
   */
  withCheckpointLock<R>(step: () => R | Promise<R>): Promise<R>;
  /** Ends the input now, even if `run` has not returned. */
  close(): void;
}

/** Flink's `SourceFunction`. The input ends when `run` does. */
export interface SourceFunction<T, State = unknown> extends Lifecycle {
  run(context: SourceContext<T>): void | Promise<void>;
  /** The job is stopping while `run` is under way. The job doesn't wait for `run` to return. */
  cancel?(): void;
  /** The source's position, as plain data. */
  snapshotState?(): State;
  /** Called before `open`, if the job starts from a checkpoint. */
  restoreState?(state: State): void;
}

/** A plain function is one with only a `run`. */
export function sourceFunctionOf<T, State>(
  fn: SourceFunction<T, State> | SourceFunction<T>["run"],
): SourceFunction<T, State> {
  methodOf(fn, "run");
  return typeof fn === "function" && !("run" in fn)
    ? { run: fn }
    : (fn as SourceFunction<T, State>);
}
