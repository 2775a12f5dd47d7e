import { RECORD_BYTES_MAX } from "../file-options";

/** The start of a record whose end is in a later chunk. */
export class HeldBytes {
  #buffer = Buffer.allocUnsafe(1024);
  length = 0;

  /** Returns false, adding nothing, if the record would pass its limit. */
  add(bytes: Buffer): boolean {
    const length = this.length + bytes.length;
    if (length > RECORD_BYTES_MAX) return false;
    if (length > this.#buffer.length) {
      this.#buffer = Buffer.concat([this.#buffer], Math.min(2 * length, RECORD_BYTES_MAX));
    }
    this.#buffer.set(bytes, this.length);
    this.length = length;
    return true;
  }

  /** Valid until the next `add`. */
  take(): Buffer {
    const bytes = this.#buffer.subarray(0, this.length);
    this.length = 0;
    return bytes;
  }
}
