// These take four bytes of text at a step, as one little-endian word. So they may look at up to
// four bytes past the cell that they read.

/** Reads a run of digits into `values[slot]`, and answers where it ends. */
export function readDigits(
  view: DataView,
  from: number,
  values: Float64Array,
  slot: number,
): number {
  let value = 0;
  let at = from;
  let word = view.getInt32(at, true) ^ 0x30303030;
  // Adding 0x76 sets the top bit of a byte that is above 9.
  while ((((word + 0x76767676) | 0 | word) & 0x80808080) === 0) {
    value =
      value * 10_000 + (Math.imul((Math.imul(word, 0xa01) >>> 8) & 0xff00ff, 0x640001) >>> 16);
    at += 4;
    word = view.getInt32(at, true) ^ 0x30303030;
  }
  for (; (word & 0xff) < 10; word >>= 8) {
    value = value * 10 + (word & 0xff);
    at++;
  }
  values[slot] = value;
  return at;
}

/** Answers where a cell ends: at the delimiter, or at a byte below `#`, such as a quote or space. */
export function skipCell(view: DataView, from: number, delimiters: number): number {
  for (let at = from; ; at += 4) {
    const word = view.getInt32(at, true);
    const matched = word ^ delimiters;
    // Subtracting sets the top bit of the first byte that is too small.
    const stops =
      ((((matched - 0x01010101) | 0) & ~matched) | (((word - 0x23232323) | 0) & ~word)) &
      0x80808080;
    if (stops !== 0) return at + ((31 - Math.clz32(stops & (~stops + 1))) >> 3);
  }
}
