import { usageError } from "../../errors";
import type { Source } from "../../io/source";
import type { InputStatus, ReaderOutput, SourceReader } from "../../io/source-reader";

/** Few, so that a slow sink is never far behind. */
const RECORDS_PER_POLL = 64;

/** A reader that never has to wait. Its one split is the count of records given so far. */
abstract class CountingReader<T> implements SourceReader<T, number> {
  protected given = 0;

  abstract pollNext(output: ReaderOutput<T>): InputStatus;
  start(): void {}
  notifyNoMoreSplits(): void {}
  close(): void {}

  isAvailable(): Promise<void> {
    return Promise.resolve();
  }

  snapshotState(): number[] {
    return [this.given];
  }

  addSplits([given = 0]: number[]): void {
    this.given = given;
  }
}

class ArrayReader<T> extends CountingReader<T> {
  readonly #records: readonly T[];

  constructor(records: readonly T[]) {
    super();
    this.#records = records;
  }

  pollNext(output: ReaderOutput<T>): InputStatus {
    const records = this.#records;
    const end = Math.min(this.given + RECORDS_PER_POLL, records.length);
    for (let index = this.given; index < end; index++) output.collect(records[index]!);
    this.given = end;
    return end < records.length ? "more" : "end";
  }
}

class IteratorReader<T> extends CountingReader<T> {
  readonly #iterator: Iterator<T>;
  #taken = 0;

  constructor(records: Iterable<T>) {
    super();
    this.#iterator = records[Symbol.iterator]();
  }

  pollNext(output: ReaderOutput<T>): InputStatus {
    for (let count = 0; count < RECORDS_PER_POLL; count++) {
      const next = this.#iterator.next();
      if (next.done) return "end";
      // After a restore, what the checkpoint covers is read again and passed over.
      if (++this.#taken <= this.given) continue;
      this.given++;
      output.collect(next.value);
    }
    return "more";
  }

  override close(): void {
    this.#iterator.return?.();
  }
}

class SequenceReader extends CountingReader<number> {
  readonly #from: number;
  readonly #length: number;

  constructor(from: number, to: number) {
    super();
    this.#from = from;
    this.#length = to - from + 1;
  }

  pollNext(output: ReaderOutput<number>): InputStatus {
    const end = Math.min(this.given + RECORDS_PER_POLL, this.#length);
    while (this.given < end) output.collect(this.#from + this.given++);
    return end < this.#length ? "more" : "end";
  }
}

export function collectionSource<T>(records: Iterable<T>): Source<T, number> {
  if (typeof records?.[Symbol.iterator] !== "function") {
    throw usageError("fromCollection takes an iterable. For an async one, use fromAsyncIterable.");
  }
  return {
    createReader: () =>
      Array.isArray(records) ? new ArrayReader<T>(records) : new IteratorReader(records),
  };
}

export function sequenceSource(from: number, to: number): Source<number, number> {
  if (!Number.isSafeInteger(from) || !(Number.isSafeInteger(to) || to === Infinity) || to < from) {
    const rule = "A sequence runs from a whole number up to another, or to Infinity";
    throw usageError(`${rule}, not from ${from} to ${to}.`);
  }
  return { createReader: () => new SequenceReader(from, to) };
}
