import { TidemarkError } from "../../errors";
import type { InputStatus, ReaderOutput, SourceReader } from "../../io/source-reader";
import { Queue } from "../runtime/queue";
import type { SourceContext, SourceFunction } from "../source-function";
import { forgiveUnhandled } from "./forgive-unhandled";
import type { ReaderHost } from "./reader-host";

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
  readonly #host: ReaderHost;
  readonly #stop = new AbortController();
  #records: (T | typeof WATERMARK | typeof IDLE)[] = [];
  #times: (number | undefined)[] = [];
  #running = false;
  #ended = false;
  #failure: { error: unknown } | undefined;
  #lockHolders = 0;
  /** Steps that wait for the lock, in order. */
  readonly #lockWaiters = new Queue<() => void>();
  /** Records that came after the input had ended, or the job had stopped. */
  #leftOut = 0;
  #paused = false;
  #room = QUEUE_FULL;
  /** The function may be waiting between a record and the update of its position. */
  #heldInCollect = false;
  #onOutput: (() => void) | undefined;
  #change: { promise: Promise<void>; settle: () => void } | undefined;

  constructor(fn: SourceFunction<T, State>, host: ReaderHost) {
    this.#fn = fn;
    this.#host = host;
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
    this.#endIfDone();
  }

  /** Steps that a handler began before `run` returned are part of the input. */
  #endIfDone(): void {
    if (this.#running) return;
    if (this.#failure || this.#lockHolders + this.#lockWaiters.length === 0) this.#end();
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
    if (this.#records.length < this.#room && !this.#ended) return ROOM;
    this.#heldInCollect = true;
    return this.#changed();
  }

  #put(record: T | typeof WATERMARK | typeof IDLE, time: number | undefined): void {
    if (this.#ended || !this.#isWithinLimit()) return this.#leaveOut();
    this.#records.push(record);
    this.#times.push(time);
    this.#announceOutput();
  }

  #isWithinLimit(): boolean {
    if (this.#records.length + this.#lockWaiters.length < QUEUE_MAX) return true;
    if (this.#failure) return false;
    const remedy = "Await what collect returns, which waits for room.";
    const message = `it is more than the limit of ${QUEUE_MAX} records ahead of the job. ${remedy}`;
    this.#failure = { error: new TidemarkError("limit", message) };
    this.#host.fail(this.#failure.error);
    return false;
  }

  #leaveOut(): void {
    // Only an error ends a loop that never waits.
    if (++this.#leftOut > QUEUE_MAX && this.#failure) throw this.#failure.error;
    if (this.#leftOut > 1 || this.#failure || this.#host.signal.aborted) return;
    const remedy = "Keep run waiting for as long as there is more to emit.";
    this.#host.warn(`it emitted after its input had ended, and that is left out. ${remedy}`);
  }

  #locked<R>(step: () => R | Promise<R>): Promise<R> {
    if (this.#stop.signal.aborted || !this.#isWithinLimit()) {
      this.#leaveOut();
      return this.#stopped;
    }
    const hasTurn = this.#lockWaiters.length === 0 || this.#lockHolders > 0;
    const result =
      hasTurn && this.#mayLock()
        ? this.#holdLock(step)
        : new Promise<R>((resolve) =>
            this.#lockWaiters.push(() =>
              resolve(this.#stop.signal.aborted ? this.#stopped : this.#holdLock(step)),
            ),
          );
    // A function is free not to await the lock, but an error of its own must still be heard of.
    const outcome: Promise<R> = result.catch((error: unknown) => {
      if (error === this.#stop.signal.reason) outcome.catch(() => {});
      throw error;
    });
    return outcome;
  }

  #mayLock(): boolean {
    // A step within a step must not wait for the checkpoint that is waiting for the outer one.
    return this.#records.length < QUEUE_FULL && !(this.#paused && this.#lockHolders === 0);
  }

  async #holdLock<R>(step: () => R | Promise<R>): Promise<R> {
    this.#lockHolders++;
    try {
      return await step();
    } finally {
      this.#lockHolders--;
      this.#endIfDone();
    }
  }

  #admitWaiters(): void {
    while (this.#lockWaiters.length > 0 && (this.#stop.signal.aborted || this.#mayLock()))
      this.#lockWaiters.shift()();
  }

  /** Rejects, or will once the job stops. */
  get #stopped(): Promise<never> {
    const stopped = this.#changed().then((): Promise<never> => this.#stopped);
    stopped.catch(() => {});
    return stopped;
  }

  /** Settles when the queue has been emptied or a pause is over. It rejects once the job stops. */
  #changed(): Promise<void> {
    if (this.#change) return this.#change.promise;
    const { signal } = this.#stop;
    let settle = (): void => {};
    const promise = new Promise<void>((resolve) => (settle = resolve)).then(() => {
      if (signal.aborted) forgiveUnhandled(signal.reason);
      signal.throwIfAborted();
    });
    // A function is free not to await `collect`.
    promise.catch(() => {});
    if (signal.aborted) settle();
    else this.#change = { promise, settle };
    return promise;
  }

  #release(): void {
    this.#heldInCollect = false;
    this.#change?.settle();
    this.#change = undefined;
    // Before a checkpoint, the steps under way end first, or a backlog would put it off for good.
    if (this.#paused) process.nextTick(() => this.#admitWaiters());
    else this.#admitWaiters();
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
      this.#end();
      this.#release();
      await this.#fn.close?.();
    }
  }
}
