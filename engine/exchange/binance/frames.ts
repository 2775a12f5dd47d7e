import type { Duplex } from "node:stream";
import type { WebSocket } from "ws";

/** The first byte of a frame that holds a whole text message. */
const WHOLE_TEXT = 0x81;
const MASKED = 0x80;
/** Lengths that stand for one in the next two bytes, and in the next eight. */
const MEDIUM = 126;
const LONG = 127;

/** The message is `bytes[from, to)`. */
export type OnMessage = (bytes: Buffer, from: number, to: number) => void;

/**
 * `ws` makes several buffers for each frame, which costs more than decoding its trade. So this takes
 * short text frames straight from the bytes that were read, and leaves every other frame to `ws`.
 */
export function readMessages(socket: WebSocket, onMessage: OnMessage): void {
  let wire: Duplex;
  socket.once("upgrade", (response) => (wire = response.socket));
  socket.prependOnceListener("open", () => {
    const readers = wire.listeners("data") as ((bytes: Buffer) => void)[];
    const splitter = new FrameSplitter(onMessage, (bytes) => {
      for (const read of readers) read.call(wire, bytes);
    });
    wire.removeAllListeners("data").on("data", (bytes: Buffer) => splitter.write(bytes));
  });
  socket.on("message", (bytes: Buffer) => {
    // When a paused connection is cut, `ws` reads what is left, which may begin in mid-frame.
    if (!wire.destroyed) onMessage(bytes, 0, bytes.length);
  });
}

/** Parts a server's bytes into whole text messages below 64 KiB, and all other frames as they came. */
export class FrameSplitter {
  readonly #onMessage: OnMessage;
  readonly #onOther: (bytes: Buffer) => void;
  #unfinished: Buffer | null = null;
  /** The bytes still to come of a frame that is being passed on. */
  #passing = 0;

  constructor(onMessage: OnMessage, onOther: (bytes: Buffer) => void) {
    this.#onMessage = onMessage;
    this.#onOther = onOther;
  }

  write(more: Buffer): void {
    const bytes = this.#unfinished ? Buffer.concat([this.#unfinished, more]) : more;
    const { length } = bytes;
    let at = this.#passOn(bytes, 0);
    while (at + 2 <= length) {
      const second = bytes[at + 1]!;
      const code = second & ~MASKED;
      const from = at + (code < MEDIUM ? 2 : code === MEDIUM ? 4 : 10);
      if (from > length) break;
      const size = code === MEDIUM ? (bytes[at + 2]! << 8) | bytes[at + 3]! : code;
      if (bytes[at] === WHOLE_TEXT && second < LONG) {
        if (from + size > length) break;
        at = from + size;
        this.#onMessage(bytes, from, at);
      } else {
        const payload = code === LONG ? Number(bytes.readBigUInt64BE(at + 2)) : size;
        this.#passing = from - at + (second & MASKED ? 4 : 0) + payload;
        at = this.#passOn(bytes, at);
      }
    }
    this.#unfinished = at < length ? bytes.subarray(at) : null;
  }

  #passOn(bytes: Buffer, from: number): number {
    if (this.#passing === 0) return from;
    const part = bytes.subarray(from, Math.min(bytes.length, from + this.#passing));
    this.#passing -= part.length;
    this.#onOther(part);
    return from + part.length;
  }
}
