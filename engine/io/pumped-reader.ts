import { Handover } from "./handover";
import type { InputStatus, ReaderOutput, SourceReader } from "./source-reader";

const STEPS_QUEUED_MAX = 4;

/** What one poll does. It collects records and moves the position at once, so a checkpoint sees both. */
export type PollAction<T> = (output: ReaderOutput<T>) => void;

/** A reader written as an async generator, which is paused while a few steps wait to be polled. */
export abstract class PumpedReader<T, Split = never> implements SourceReader<T, Split> {
  readonly #handover = new Handover<PollAction<T>>(STEPS_QUEUED_MAX);
  readonly #closing = new AbortController();
  #pumping: Promise<void> | undefined;

  /** It must end soon after the signal is aborted. */
  protected abstract steps(signal: AbortSignal): AsyncIterable<PollAction<T>>;

  /** Queues a step from outside the generator, such as a warning while that waits. */
  protected interject(step: PollAction<T>): void {
    this.#handover.put(step);
  }

  start(): void {
    this.#pumping ??= this.#pump();
  }

  async #pump(): Promise<void> {
    const { signal } = this.#closing;
    try {
      signal.throwIfAborted();
      for await (const step of this.steps(signal)) {
        this.#handover.put(step);
        await this.#handover.room();
        if (signal.aborted) break;
      }
      this.#handover.end();
    } catch (error) {
      this.#handover.fail(error);
    }
  }

  pollNext(output: ReaderOutput<T>): InputStatus {
    return this.#handover.poll((step) => step(output));
  }

  isAvailable(): Promise<void> {
    return this.#handover.available();
  }

  snapshotState(): Split[] {
    return [];
  }

  addSplits(splits: Split[]): void {
    void splits;
  }

  notifyNoMoreSplits(): void {}

  async close(): Promise<void> {
    this.#handover.end();
    this.#closing.abort();
    await this.#pumping;
  }
}
