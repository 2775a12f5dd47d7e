import type { Sink, TimeWindow } from "../../io/sink";
import { Operator, type Site, type Timestamp } from "../runtime/operator";
import { Queue } from "../runtime/queue";

const FLUSH_MS = 100;

type SinkCall =
  | { value: unknown; timestamp: Timestamp; window: TimeWindow | undefined }
  | { retracted: TimeWindow }
  | "flush";

/**
 * Makes a sink's calls one at a time. Its queue is bounded by the output of one poll of each
 * source, since no source is polled again until the queue is empty.
 */
export class SinkOperator extends Operator {
  readonly #sink: Sink<unknown>;
  readonly #context: { timestamp: Timestamp; window: TimeWindow | undefined } = {
    timestamp: undefined,
    window: undefined,
  };
  readonly #queue = new Queue<SinkCall>();
  #busy = false;
  #unflushed = false;
  #flushDueMs = 0;
  #state: unknown;

  constructor(site: Site, sink: Sink<unknown>) {
    super(site);
    this.#sink = sink;
  }

  override async open(): Promise<void> {
    const { signal, checkpointing } = this.job;
    await this.#sink.open?.({ restored: this.#state, checkpointing, signal, warn: this.warn });
  }

  override record(value: unknown, timestamp: Timestamp, window?: TimeWindow): void {
    this.#unflushed = true;
    if (this.#busy) return this.#queue.push({ value, timestamp, window });
    try {
      const result = this.#write(value, timestamp, window);
      if (result !== undefined) this.#await(result);
    } catch (error) {
      throw this.blame(error);
    }
  }

  override retract(window: TimeWindow): void {
    this.#unflushed = true;
    this.#submit({ retracted: window });
  }

  override tick(): void {
    if (performance.now() >= this.#flushDueMs) this.flushIfWritten();
  }

  flushIfWritten(): void {
    if (this.#unflushed) this.flush();
  }

  flush(): void {
    this.#unflushed = false;
    this.#flushDueMs = performance.now() + FLUSH_MS;
    this.#submit("flush");
  }

  #submit(call: SinkCall): void {
    if (this.#busy) return this.#queue.push(call);
    try {
      this.#await(this.#make(call));
    } catch (error) {
      throw this.blame(error);
    }
  }

  #make(call: SinkCall): unknown {
    if (call === "flush") return this.#sink.flush?.();
    if ("retracted" in call) return this.#sink.retract?.(call.retracted);
    return this.#write(call.value, call.timestamp, call.window);
  }

  #write(value: unknown, timestamp: Timestamp, window: TimeWindow | undefined): unknown {
    this.#context.timestamp = timestamp;
    this.#context.window = window;
    return this.#sink.write(value, this.#context);
  }

  #await(result: unknown): void {
    if (!isThenable(result)) return;
    this.#busy = true;
    this.job.busySinks++;
    this.#drainQueue(result).catch((error: unknown) => this.blame(error));
  }

  async #drainQueue(first: PromiseLike<unknown>): Promise<void> {
    await first;
    while (this.#queue.length > 0 && !this.job.signal.aborted) {
      const result = this.#make(this.#queue.shift());
      if (isThenable(result)) await result;
    }
    this.#busy = false;
    this.job.busySinks--;
    this.job.wake();
  }

  async prepareSnapshot(): Promise<void> {
    this.#state = await this.#sink.snapshotState?.();
  }

  override snapshot(): unknown {
    return this.#state;
  }

  override restore(state: unknown): void {
    this.#state = state;
  }

  override async checkpointStored(state: unknown): Promise<void> {
    await this.#sink.notifyCheckpointComplete?.(state);
  }

  override async close(): Promise<void> {
    await this.#sink.close?.({ finished: !this.job.signal.aborted });
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === "function";
}
