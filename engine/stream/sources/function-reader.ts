import { TidemarkError, usageError } from "../../errors";
import type { InputStatus, ReaderOutput, SourceReader } from "../../io/source-reader";
import type { SourceContext, SourceFunction } from "../source-function";

/** With this many records queued, the promise from `collect` waits for room. */
const QUEUE_FULL = 1024;
/** Extra room before a checkpoint, so that a function waiting in `collect` can finish its step. */
const QUEUE_GRACE = 16_384;
/** With this many queued, a function that doesn't await `collect` fails the job. */
const QUEUE_MAX = 1_000_000;
const ROOM = Promise.resolve();

/** Markers that are queued among the records. */
const WATERMARK = Symbol("watermark");
const IDLE = Symbol("idle");

/** Runs a source function, and presents what it pushes as a reader. */
export class FunctionReader<T, State> implements SourceReader<T, State> {
  readonly #fn: SourceFunction<T, State>;
  readonly #stop = new AbortController();
  #records: (T | typeof WATERMARK | typeof IDLE)[] = [];
  #times: (number | undefined)[] = [];
  #running = false;
  #ended = false;
  #failure: { error: unknown } | undefined;
  #lockHolders = 0;
  #paused = false;
  #room = QUEUE_FULL;
  /** The function may be waiting between a record and the update of its position. */
  #heldInCollect = false;
  #onOutput: (() => void) | undefined;
  #change: { promise: Promise<void>; settle: () => void } | undefined;

  constructor(fn: SourceFunction<T, State>) {
    this.#fn = fn;
  }

  addSplits(states: State[]): void {
    for (const state of states) this.#fn.restoreState?.(state);
  }

  notifyNoMoreSplits(): void {}

  async start(): Promise<void> {
    await this.#fn.open?.({ signal: this.#stop.signal });
    if (!this.#stop.signal.aborted) void this.#run();
  }

  async #run(): Promise<void> {
    this.#running = true;
    try {
      await this.#fn.run(this.#context());
    } catch (error) {
      this.#failure ??= { error };
    }
    this.#running = false;
    this.#end();
  }

  #context(): SourceContext<T> {
    return {
      signal: this.#stop.signal,
      collect: (record) => this.#collect(record, undefined),
      collectWithTimestamp: (record, timestamp) => this.#collect(record, timestamp),
      emitWatermark: (watermark) => this.#put(WATERMARK, watermark),
      markAsTemporarilyIdle: () => this.#put(IDLE, undefined),
      withCheckpointLock: (step) => this.#locked(step),
      close: () => this.#end(),
    };
  }

  #collect(record: T, timestamp: number | undefined): Promise<void> {
    this.#put(record, timestamp);
    if (this.#records.length < this.#room && !this.#stop.signal.aborted) return ROOM;
    this.#heldInCollect = true;
    return this.#changed();
  }

  #put(record: T | typeof WATERMARK | typeof IDLE, time: number | undefined): void {
    if (this.#stop.signal.aborted) return;
    if (this.#ended) {
      const remedy = "Keep run waiting for as long as there is more to emit.";
      throw usageError(`The source emitted after its input had ended. ${remedy}`);
    }
    if (this.#records.length >= QUEUE_MAX) {
      const remedy = "Await what collect returns, which waits for room.";
      const message = `it is more than the limit of ${QUEUE_MAX} records ahead of the job. ${remedy}`;
      this.#failure = { error: new TidemarkError("limit", message) };
      throw this.#failure.error;
    }
    this.#records.push(record);
    this.#times.push(time);
    this.#announceOutput();
  }

  async #locked<R>(step: () => R | Promise<R>): Promise<R> {
    // A step within a step must not wait for the checkpoint that is waiting for the outer one.
    const barred = (): boolean => this.#paused && this.#lockHolders === 0;
    while (this.#records.length >= QUEUE_FULL || barred()) await this.#changed();
    this.#stop.signal.throwIfAborted();
    this.#lockHolders++;
    try {
      return await step();
    } finally {
      this.#lockHolders--;
    }
  }

  /** Settles when the queue has been emptied or a pause is over. It rejects once the job stops. */
  #changed(): Promise<void> {
    if (this.#change) return this.#change.promise;
    let settle = (): void => {};
    const promise = new Promise<void>((resolve) => (settle = resolve)).then(() =>
      this.#stop.signal.throwIfAborted(),
    );
    // A function is free not to await `collect`.
    promise.catch(() => {});
    if (this.#stop.signal.aborted) settle();
    else this.#change = { promise, settle };
    return promise;
  }

  #release(): void {
    this.#heldInCollect = false;
    this.#change?.settle();
    this.#change = undefined;
  }

  #announceOutput(): void {
    this.#onOutput?.();
    this.#onOutput = undefined;
  }

  #end(): void {
    this.#ended = true;
    this.#announceOutput();
  }

  get hasOutput(): boolean {
    return this.#records.length > 0 || this.#ended || this.#failure !== undefined;
  }

  pollNext(output: ReaderOutput<T>): InputStatus {
    const records = this.#records;
    const times = this.#times;
    if (records.length === 0) {
      if (this.#failure) throw this.#failure.error;
      return this.#ended ? "end" : "nothing";
    }
    this.#records = [];
    this.#times = [];
    this.#room = QUEUE_FULL;
    for (let index = 0; index < records.length; index++) {
      const record = records[index]!;
      if (record === WATERMARK) output.emitWatermark(times[index]!);
      else if (record === IDLE) output.markIdle();
      else output.collect(record, times[index]);
    }
    this.#release();
    return "more";
  }

  isAvailable(): Promise<void> {
    return this.hasOutput ? ROOM : new Promise((resolve) => (this.#onOutput = resolve));
  }

  /** Keeps new steps out of the lock until `resume`, and gives those under way room to end. */
  pause(): void {
    this.#paused = true;
    if (!this.#heldInCollect || !this.#fn.snapshotState) return;
    this.#room = QUEUE_FULL + QUEUE_GRACE;
    this.#release();
  }

  get midStep(): boolean {
    return this.#lockHolders > 0 || (this.#heldInCollect && this.#fn.snapshotState !== undefined);
  }

  resume(): void {
    this.#paused = false;
    this.#release();
  }

  snapshotState(): State[] {
    return this.#fn.snapshotState ? [this.#fn.snapshotState()] : [];
  }

  async close(): Promise<void> {
    try {
      if (this.#running) this.#fn.cancel?.();
    } finally {
      this.#stop.abort();
      this.#release();
      this.#end();
      await this.#fn.close?.();
    }
  }
}
