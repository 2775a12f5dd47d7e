import { RECORD_BYTES_MAX } from "../file-options";

export interface TextRecord {
  /** Null if it was longer than the limit. */
  text: string | null;
  /** The byte offset in the input at which the next record starts. */
  end: number;
}

/** Cuts UTF-8 bytes into records, wherever the chunks happen to end. Lines may end in CR LF. */
export class RecordSplitter {
  readonly #delimiter: Buffer;
  readonly #takesLines: boolean;
  #rest: Buffer = Buffer.alloc(0);
  #restOffset: number;
  #skipping = false;

  constructor(delimiter = "\n", offset = 0) {
    this.#delimiter = Buffer.from(delimiter);
    this.#takesLines = delimiter === "\n";
    this.#restOffset = offset;
  }

  push(chunk: Uint8Array): TextRecord[] {
    const width = this.#delimiter.length;
    const searched = Math.max(0, this.#rest.length - width + 1);
    const bytes = Buffer.concat([this.#rest, chunk]);
    const records: TextRecord[] = [];
    let from = 0;
    let at = bytes.indexOf(this.#delimiter, searched);
    for (; at !== -1; at = bytes.indexOf(this.#delimiter, from)) {
      if (!this.#skipping) records.push(this.#record(bytes, from, at, at + width));
      this.#skipping = false;
      from = at + width;
    }
    if (!this.#skipping && bytes.length - from > RECORD_BYTES_MAX + width) {
      records.push({ text: null, end: this.#restOffset + bytes.length });
      this.#skipping = true;
    }
    // Of a record that is too long, only what may be the start of a delimiter is kept.
    if (this.#skipping) from = Math.max(from, bytes.length - width + 1);
    this.#rest = bytes.subarray(from);
    this.#restOffset += from;
    return records;
  }

  /** The last record, if no delimiter followed it. */
  finish(): TextRecord[] {
    const { length } = this.#rest;
    return length === 0 || this.#skipping ? [] : [this.#record(this.#rest, 0, length, length)];
  }

  #record(bytes: Buffer, from: number, to: number, next: number): TextRecord {
    if (this.#takesLines && to > from && bytes[to - 1] === 0x0d) to--;
    const text = to - from > RECORD_BYTES_MAX ? null : bytes.toString("utf8", from, to);
    const hasMark = this.#restOffset + from === 0 && text?.startsWith("\ufeff");
    return { text: hasMark ? text!.slice(1) : text, end: this.#restOffset + next };
  }
}
