/** Whether a result came before its window's end, at it, or for a record that came after it. */
export type Timing = "early" | "on-time" | "late";

/** One key's window, `[start, end)`. */
export interface TimeWindow<K = unknown> {
  readonly key: K;
  readonly start: number;
  readonly end: number;
}

/** What is known of a record besides its value. It is valid only until the `write` is done. */
export interface RecordContext {
  readonly timestamp: number | undefined;
  /** The time window whose result this is. `map`, `filter`, `flatMap` and `union` keep it. */
  readonly window: (TimeWindow & { readonly timing?: Timing }) | undefined;
}

export interface SinkContext<State = unknown> {
  /** What `snapshotState` gave for the checkpoint that the job starts from. */
  readonly restored: State | undefined;
  /** If false, `snapshotState` and `notifyCheckpointComplete` are never called. */
  readonly checkpointing: boolean;
  /** Aborted when the job fails or is cancelled. Whatever waits or retries must then give up. */
  readonly signal: AbortSignal;
  /** Tells the user something that doesn't stop the job. A job always gives one. */
  readonly warn?: (message: string) => void;
}

/**
 * Where a stream ends. A job makes one call at a time: when a method returns a promise, the next
 * call and the sources wait for it. That is how a slow sink slows the source.
 */
export interface Sink<in T, State = unknown> {
  /** Names it in errors, so it must hold no password. */
  readonly name?: string;
  open?(context: SinkContext<State>): void | Promise<void>;
  /** A sink that batches returns a promise only when its batch is full. */
  write(record: T, context: RecordContext): void | Promise<void>;
  /** A session that had fired has merged into a larger one, whose result is written later. */
  retract?(window: TimeWindow): void | Promise<void>;
  /**
   * Sends on what is buffered. It is called about every 100 ms while records are written, before
   * each `snapshotState`, and when the input ends, so a sink needs no timer of its own.
   */
  flush?(): void | Promise<void>;
  /** First step of a checkpoint: make all that was written durable, and describe it as plain data. */
  snapshotState?(): State | Promise<State>;
  /**
   * Second step: that checkpoint is stored, so its output may be made visible. A crash can come
   * between the two, so `open` must finish this step for a `restored` state. A job that takes
   * checkpoints takes a last one when its input ends.
   */
  notifyCheckpointComplete?(state: State): void | Promise<void>;
  /**
   * Called once if `open` was, even if that threw. `finished` is false when the job failed or was
   * cancelled; then this call may come while an earlier one is still waiting.
   */
  close?(outcome: { finished: boolean }): void | Promise<void>;
}
