import type { Sink, TimeWindow } from "./sink";

const NO_CONTEXT = { timestamp: undefined, window: undefined };

/**
 * Drives a sink for a caller that takes no checkpoints, such as the command. A query can't wait for
 * the sink, so `add` and `retract` only queue, and the caller then waits for `flush`.
 */
export class SinkWriter<T> {
  readonly #sink: Sink<T>;
  readonly #giveUp = new AbortController();
  readonly #queued: (T[] | TimeWindow)[] = [];
  #isClosed = false;

  private constructor(sink: Sink<T>) {
    this.#sink = sink;
  }

  static async open<T>(sink: Sink<T>): Promise<SinkWriter<T>> {
    const writer = new SinkWriter(sink);
    const { signal } = writer.#giveUp;
    try {
      await sink.open?.({ restored: undefined, checkpointing: false, signal });
    } catch (error) {
      await writer.abort();
      throw error;
    }
    return writer;
  }

  get isEmpty(): boolean {
    return this.#queued.length === 0;
  }

  readonly add = (record: T): void => {
    const last = this.#queued.at(-1);
    if (Array.isArray(last)) last.push(record);
    else this.#queued.push([record]);
  };

  /** Takes back the record of a session that has since merged into another, where the sink can. */
  retract(window: TimeWindow): void {
    if (this.#sink.retract) this.#queued.push(window);
  }

  /** Settles when the sink has taken all that is queued, so a slow sink slows the source. */
  async flush(): Promise<void> {
    if (this.isEmpty) return;
    for (const part of this.#queued.splice(0)) {
      if (!Array.isArray(part)) await this.#sink.retract!(part);
      else {
        for (const record of part) {
          const full = this.#sink.write(record, NO_CONTEXT);
          if (full) await full;
        }
      }
    }
    await this.#sink.flush?.();
  }

  write(records: Iterable<T>): Promise<void> {
    for (const record of records) this.add(record);
    return this.flush();
  }

  /** Makes all that was written visible. */
  async close(): Promise<void> {
    await this.flush();
    this.#isClosed = true;
    await this.#sink.close?.({ finished: true });
  }

  /** Gives up, leaving no half-written file. After `close` it does nothing. */
  async abort(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#giveUp.abort();
    await this.#sink.close?.({ finished: false });
  }
}
