const [DASH, COLON, POINT, PLUS, SPACE, LETTER_T, LETTER_Z] = Buffer.from("-:.+ TZ");
/** The length of `2024-01-31T12:00:00`. */
const SECONDS_END = 19;
const SECONDS_DIGITS = 10;

/** Reads the times that are no short whole number, without making a string of each. */
export class TimeCells {
  /** The time last read, and the nanoseconds that were floored off it. */
  time = NaN;
  nanos = 0;
  readonly #offsetMs: number;
  #day = -1;
  #midnight = NaN;

  /** `offsetMs` is the zone of a date that names none. */
  constructor(offsetMs: number) {
    this.#offsetMs = offsetMs;
  }

  /** Present-day seconds with a fraction, or nanoseconds. Returns where they end, or else -1. */
  readEpoch(bytes: Buffer, from: number): number {
    let at = from;
    let seconds = 0;
    for (; at < from + SECONDS_DIGITS; at++) {
      if (!isDigit(bytes[at])) return -1;
      seconds = seconds * 10 + bytes[at]! - 48;
    }
    const hasPoint = bytes[at] === POINT;
    const start = hasPoint ? ++at : at;
    let nanos = 0;
    for (let worth = 100_000_000; isDigit(bytes[at]); worth = (worth / 10) | 0)
      nanos += (bytes[at++]! - 48) * worth;
    if (seconds < 1e9 || (hasPoint ? at === start : at !== start + 9)) return -1;
    this.nanos = nanos % 1_000_000;
    this.time = seconds * 1000 + (nanos - this.nanos) / 1_000_000;
    return at;
  }

  /** An ISO date with seconds, as pandas writes it. Returns where it ends, or else -1. */
  readDate(bytes: Buffer, from: number): number {
    const isDate = bytes[from + 4] === DASH && bytes[from + 7] === DASH;
    const hasClock = bytes[from + 10] === LETTER_T || bytes[from + 10] === SPACE;
    if (!isDate || !hasClock || bytes[from + 16] !== COLON) return -1;
    let time = this.#midnightAt(bytes, from) + minutesAt(bytes, from + 11);
    time += pairAt(bytes, from + 17, 60) * 1000;
    let at = from + SECONDS_END;
    let nanos = 0;
    if (bytes[at] === POINT && isDigit(bytes[at + 1])) {
      for (let worth = 100_000_000; isDigit(bytes[++at]); worth = (worth / 10) | 0) {
        nanos += (bytes[at]! - 48) * worth;
      }
      if (at > from + SECONDS_END + 10) return -1;
    }
    this.nanos = nanos % 1_000_000;
    time += (nanos - this.nanos) / 1_000_000;
    if (bytes[at] === LETTER_Z) at++;
    else if (bytes[at] === PLUS || bytes[at] === DASH) {
      time += (bytes[at] === PLUS ? -1 : 1) * minutesAt(bytes, at + 1);
      at += 6;
    } else time -= this.#offsetMs;
    this.time = time;
    return Number.isNaN(time) ? -1 : at;
  }

  #midnightAt(bytes: Buffer, from: number): number {
    const year = pairAt(bytes, from, 30) * 100 + pairAt(bytes, from + 2, 100);
    const month = pairAt(bytes, from + 5, 13);
    const day = pairAt(bytes, from + 8, 32);
    const key = (year * 100 + month) * 100 + day;
    if (key !== this.#day) {
      const date = new Date(Date.UTC(year, month - 1, day));
      this.#day = key;
      this.#midnight = year >= 1000 && date.getUTCMonth() === month - 1 ? date.getTime() : NaN;
    }
    return this.#midnight;
  }
}

function isDigit(byte = 0): boolean {
  return byte >= 48 && byte <= 57;
}

/** Two digits that come to less than `limit`, or else NaN. */
function pairAt(bytes: Buffer, at: number, limit: number): number {
  if (!isDigit(bytes[at]) || !isDigit(bytes[at + 1])) return NaN;
  const value = (bytes[at]! - 48) * 10 + bytes[at + 1]! - 48;
  return value < limit ? value : NaN;
}

/** `hh:mm` in milliseconds, or else NaN. */
function minutesAt(bytes: Buffer, at: number): number {
  if (bytes[at + 2] !== COLON) return NaN;
  return (pairAt(bytes, at, 24) * 60 + pairAt(bytes, at + 3, 60)) * 60_000;
}
