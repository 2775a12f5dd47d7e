import { untilAborted } from "../../io/until-aborted";
import { RECORD_BYTES_MAX } from "../file-options";

/** How long to wait for the next bytes, and for all of them. */
export interface Patience {
  quietMs: number;
  totalMs: number;
}

/** A stream of bytes whose start can be looked at first. No chunk is longer than a line may be. */
export class Chunks implements AsyncIterable<Buffer> {
  /** What has been looked at and not yet handed on. */
  head: Buffer = Buffer.alloc(0);
  ended = false;
  readonly #source: AsyncIterator<Uint8Array>;
  readonly #signal: AbortSignal;
  #pending: Promise<Buffer | null> | null = null;

  constructor(source: AsyncIterable<Uint8Array>, signal: AbortSignal) {
    this.#source = source[Symbol.asyncIterator]();
    this.#signal = signal;
  }

  /** Reads until the head is that long, the input ends, or the patience is used up. */
  async look(bytes: number, patience?: Patience): Promise<Buffer> {
    const parts = [this.head];
    const deadline = performance.now() + (patience?.totalMs ?? Infinity);
    for (let length = this.head.length; length < bytes && !this.ended;) {
      const waitMs = patience && Math.min(patience.quietMs, deadline - performance.now());
      const chunk = await (waitMs === undefined ? this.#next() : within(waitMs, this.#next()));
      if (chunk === undefined) break;
      this.#pending = null;
      this.ended = chunk === null;
      if (chunk) length += parts[parts.push(chunk) - 1]!.length;
    }
    return (this.head = parts.length > 1 ? Buffer.concat(parts) : this.head);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    let chunk: Buffer | null = this.head;
    this.head = Buffer.alloc(0);
    while (chunk) {
      for (let at = 0; at < chunk.length; at += RECORD_BYTES_MAX) {
        yield chunk.subarray(at, at + RECORD_BYTES_MAX);
      }
      chunk = this.ended ? null : await this.#next();
      this.#pending = null;
    }
  }

  async close(): Promise<void> {
    const closing = Promise.resolve(this.#source.return?.()).catch(() => {});
    // A source that is waiting for input closes only when that comes, which may be never.
    if (!this.#pending) await closing;
  }

  #next(): Promise<Buffer | null> {
    this.#signal.throwIfAborted();
    return (this.#pending ??= untilAborted(() => this.#source.next(), this.#signal).then((step) =>
      step.done ? null : Buffer.from(step.value.buffer, step.value.byteOffset, step.value.length),
    ));
  }
}

function within<Value>(ms: number, promise: Promise<Value>): Promise<Value | undefined> {
  let timer: NodeJS.Timeout;
  const late = new Promise<undefined>((resolve) => {
    // A busy process runs its timers first, so bytes that came meanwhile get one more turn.
    timer = setTimeout(() => setImmediate(resolve, undefined), Math.max(0, ms));
  });
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}
