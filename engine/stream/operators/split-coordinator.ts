import { TidemarkError, usageError } from "../../errors";
import { type Duration, toMs } from "../duration";
import { methodOf, refuseAsync } from "../functions";
import type {
  EnumeratorContext,
  ParallelReader,
  ParallelReaderContext,
  ParallelSource,
  SplitEnumerator,
} from "../parallel-source";
import type { Operator } from "../runtime/operator";
import { Queue } from "../runtime/queue";
import type { PolledReader } from "./polled-reader";

/** The most messages that may wait, and that may follow one another before a checkpoint. */
const MESSAGES_MAX = 1_000_000;

/**
 * Carries messages between an enumerator and its readers. They are delivered in order and between
 * polls, so neither side is ever called from inside one of its own calls.
 */
export class SplitCoordinator {
  readonly #operator: Operator;
  readonly #source: ParallelSource<unknown, unknown>;
  readonly #readers: readonly PolledReader[];
  readonly #mail = new Queue<() => unknown>();
  readonly #stop = new AbortController();
  /** Calls of `callAsync` that are to be made again. */
  readonly #repeats = new Set<{ dueMs: number; call(): void }>();
  #enumerator: SplitEnumerator<unknown> | undefined;
  #restored: unknown;

  constructor(
    operator: Operator,
    source: ParallelSource<unknown, unknown>,
    readers: readonly PolledReader[],
  ) {
    this.#operator = operator;
    this.#source = source;
    this.#readers = readers;
  }

  async start(): Promise<void> {
    const created = this.#source.createEnumerator(this.#enumeratorContext(), this.#restored);
    const enumerator = (this.#enumerator = refuseAsync(created));
    await enumerator.start?.();
    for (const [index, polled] of this.#readers.entries()) {
      if (polled.ended || this.#stop.signal.aborted) continue;
      if (!(await polled.create(() => this.#source.createReader(this.#readerContext(index)))))
        return;
      this.#post(() => enumerator.addReader?.(index));
      await polled.reader!.start();
    }
  }

  #enumeratorContext(): EnumeratorContext<unknown> {
    return {
      parallelism: this.#readers.length,
      signal: this.#stop.signal,
      warn: this.#operator.warn,
      assignSplit: (split, index) =>
        this.#toReader(index, (reader) => reader.addSplits([split]), "a split"),
      signalNoMoreSplits: (index) => this.#toReader(index, (reader) => reader.notifyNoMoreSplits()),
      sendEventToReader: (event, index) =>
        this.#toReader(index, (reader) => handler(reader, "handleSourceEvent", "reader")(event)),
      callAsync: (find, handle, every) => this.#callAsync(find, handle, every),
    };
  }

  #readerContext(index: number): ParallelReaderContext {
    const enumerator = this.#enumerator!;
    return {
      index,
      parallelism: this.#readers.length,
      warn: this.#operator.warn,
      sendSplitRequest: () =>
        this.#post(() => handler(enumerator, "handleSplitRequest", "enumerator")(index)),
      sendSourceEvent: (event) =>
        this.#post(() => handler(enumerator, "handleSourceEvent", "enumerator")(event, index)),
    };
  }

  /** `mustArrive` names what would be lost if the reader has ended. */
  #toReader(
    index: number,
    tell: (reader: ParallelReader<unknown, unknown>) => unknown,
    mustArrive?: string,
  ): void {
    this.#post(() => {
      const polled = this.#readers[index];
      if (!polled)
        throw usageError(`there is no reader ${index}: they are 0 to ${this.#readers.length - 1}`);
      if (polled.ended && mustArrive)
        throw usageError(`reader ${index} was given ${mustArrive} after it had ended`);
      if (polled.ended) return;
      polled.waiting = false;
      return tell(polled.reader!);
    });
  }

  #callAsync<R>(find: () => R | Promise<R>, handle: (found: R) => void, every?: Duration): void {
    const pauseMs = every === undefined ? undefined : toMs(every, "every", 1);
    const handled = (found: R): unknown => {
      if (pauseMs) this.#repeats.add({ dueMs: this.#operator.job.elapsedMs() + pauseMs, call });
      return handle(found);
    };
    const call = (): void =>
      void new Promise<R>((resolve) => resolve(find())).then(
        (found) => this.#post(() => handled(found)),
        (error: unknown) => this.#stop.signal.aborted || this.#operator.blame(error),
      );
    call();
  }

  tick(): void {
    for (const repeat of this.#repeats) {
      if (repeat.dueMs > this.#operator.job.elapsedMs()) continue;
      this.#repeats.delete(repeat);
      // As mail, so that a manual clock waits for a call that answers at once.
      this.#post(() => repeat.call());
    }
  }

  /** It never throws, since it may be called from a socket's handler. */
  #post(deliver: () => unknown): void {
    if (this.#stop.signal.aborted) return;
    if (this.#mail.length >= MESSAGES_MAX) return void this.#operator.blame(tooManyMessages());
    this.#mail.push(deliver);
    this.#operator.job.wake();
  }

  get hasMail(): boolean {
    return this.#mail.length > 0;
  }

  /** Delivers what is there now, and answers how much that was. */
  deliver(): number {
    const { length } = this.#mail;
    try {
      for (let left = length; left > 0; left--) refuseAsync(this.#mail.shift()());
    } catch (error) {
      throw this.#operator.blame(error);
    }
    return length;
  }

  deliverAll(): void {
    for (let delivered = 0; this.hasMail; delivered += this.deliver())
      if (delivered > MESSAGES_MAX) throw this.#operator.blame(tooManyMessages());
  }

  snapshot(): unknown {
    return this.#enumerator ? this.#enumerator.snapshotState() : this.#restored;
  }

  restore(state: unknown): void {
    this.#restored = state;
  }

  async checkpointStored(state: unknown): Promise<void> {
    await this.#enumerator?.notifyCheckpointComplete?.(state);
  }

  async close(): Promise<void> {
    this.#stop.abort();
    await this.#enumerator?.close?.();
  }
}

/** A message that nothing takes would be lost in silence. */
function handler(owner: object, method: string, whose: string): (...values: unknown[]) => unknown {
  if (method in owner) return methodOf(owner, method);
  throw usageError(`its ${whose} was sent a message, and has no ${method} method`);
}

function tooManyMessages(): TidemarkError {
  const message = `its enumerator and readers sent more than the limit of ${MESSAGES_MAX} messages at once`;
  return new TidemarkError("limit", message);
}
