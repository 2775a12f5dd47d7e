import { RECORD_TOO_LONG } from "../file-options";
import type { RecordCollector } from "../records/collector";
import { HeldBytes } from "./held-bytes";

export const NEWLINE = 10;

export interface LineReader {
  /** `whole` is false for a last line with no line end. */
  line(bytes: Buffer, whole: boolean): void;
  /** A fast path, which may read any number of whole lines from `at`. Returns where it stopped. */
  readMany?(bytes: Buffer, at: number): number;
  /** Whether a line that is too long, and starts like this, is of a kind that is ignored anyway. */
  passesOver?(start: string): boolean;
  end(): void;
}

/** Cuts chunks into lines, and keeps the collector's position at the last line read. */
export class LineSplitter {
  readonly #collector: RecordCollector;
  readonly #reader: LineReader;
  readonly #held = new HeldBytes();
  #skipping = false;

  constructor(collector: RecordCollector, reader: LineReader) {
    this.#collector = collector;
    this.#reader = reader;
  }

  /** A chunk must be no longer than the longest line allowed. */
  push(bytes: Buffer): void {
    for (let at = 0; at < bytes.length;) {
      const begun = this.#held.length > 0 || this.#skipping;
      if (!begun) at = this.#reader.readMany?.(bytes, at) ?? at;
      const end = bytes.indexOf(NEWLINE, at);
      if (end < 0) return this.#hold(bytes.subarray(at));
      if (begun) this.#hold(bytes.subarray(at, end));
      if (!this.#skipping) this.#line(begun ? this.#held.take() : bytes.subarray(at, end), true);
      this.#skipping = false;
      at = end + 1;
    }
  }

  end(): void {
    if (this.#held.length > 0) this.#line(this.#held.take(), false);
    this.#reader.end();
  }

  #line(bytes: Buffer, whole: boolean): void {
    this.#collector.position++;
    this.#reader.line(bytes, whole);
  }

  #hold(bytes: Buffer): void {
    if (this.#skipping || this.#held.add(bytes)) return;
    this.#skipping = true;
    this.#collector.position++;
    const start = Buffer.concat([this.#held.take(), bytes], 400).toString();
    if (this.#reader.passesOver?.(start)) this.#collector.ignore();
    else this.#collector.reject(RECORD_TOO_LONG, start);
  }
}
