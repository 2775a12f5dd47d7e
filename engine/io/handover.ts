import { type InputStatus, recordsOnly, type SourceReader } from "./source-reader";

/** A reader's hand-over queue. The rule at its limit: the producer waits for `room`. */
export class Handover<T> {
  readonly #limit: number;
  #items: T[] = [];
  #ended = false;
  #failure: { error: unknown } | null = null;
  #waiters: (() => void)[] = [];

  constructor(limit: number) {
    this.#limit = limit;
  }

  get full(): boolean {
    return this.#items.length >= this.#limit;
  }

  get ended(): boolean {
    return this.#ended;
  }

  put(item: T): void {
    this.#items.push(item);
    this.#wake();
  }

  /** What is queued is still handed over. */
  end(): void {
    this.#ended = true;
    this.#wake();
  }

  /** `poll` throws this once the queue is empty. */
  fail(error: unknown): void {
    if (!this.#ended) this.#failure = { error };
    this.end();
  }

  poll(take: (item: T) => void): InputStatus {
    if (this.#items.length > 0) {
      take(this.#items.shift()!);
      this.#wake();
      return "more";
    }
    if (this.#failure) throw this.#failure.error;
    return this.#ended ? "end" : "nothing";
  }

  async available(): Promise<void> {
    while (this.#items.length === 0 && !this.#ended) await this.#change();
  }

  async room(): Promise<void> {
    while (this.full && !this.#ended) await this.#change();
  }

  #change(): Promise<void> {
    return new Promise((resolve) => this.#waiters.push(resolve));
  }

  #wake(): void {
    if (this.#waiters.length > 0) for (const waiter of this.#waiters.splice(0)) waiter();
  }
}

/** Starts a reader and gives its records, without their watermarks. It closes the reader when done. */
export async function* readAll<T>(
  reader: SourceReader<T>,
  signal?: AbortSignal,
): AsyncGenerator<T> {
  const records: T[] = [];
  const output = recordsOnly<T>((record) => records.push(record));
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= (async () => reader.close())());
  // A failure to close is thrown by the `finally` below.
  const onAbort = (): void => void close().catch(() => {});
  signal?.addEventListener("abort", onAbort);
  try {
    await reader.start();
    while (!signal?.aborted) {
      const status = reader.pollNext(output);
      yield* records.splice(0);
      if (status === "end") return;
      if (status === "nothing") await reader.isAvailable();
    }
  } finally {
    signal?.removeEventListener("abort", onAbort);
    await close();
  }
}
