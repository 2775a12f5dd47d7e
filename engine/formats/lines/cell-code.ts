// The code that reads each kind of cell, for `FastRows` to put in a layout's order. Each piece starts
// at `at` and leaves it just past the cell, or gives up on the line with `break rows`. Text is taken
// four bytes at a step, as one little-endian word, so a piece may look eight bytes past its cell.
import { BUY, SELL } from "../../trades/batch";
import { SYMBOL_LENGTH_MAX } from "../../trades/symbols";

/** Up to this many digits, a whole number is exact in a double, and so is a test for trailing zeros. */
const DIGITS_MAX = 15;

const wordOf = (text: string): number => Buffer.from(text.padEnd(4, "\0")).readInt32LE();
const LOWER_CASE_WORD = `(view.getInt32(at, true) | ${wordOf("    ")})`;

/** With `0` taken from each byte, adding 0x76 sets the top bit of any that is no digit. */
function digits(name: string): string {
  return `
    ${name} = 0;
    start = at;
    word = view.getInt32(at, true) ^ ${wordOf("0000")};
    while ((((word + 0x76767676) | word) & 0x80808080) === 0) {
      word = (Math.imul(word, 0xa01) >>> 8) & 0xff00ff;
      ${name} = ${name} * 10000 + (Math.imul(word, 0x640001) >>> 16);
      at = (at + 4) | 0;
      word = view.getInt32(at, true) ^ ${wordOf("0000")};
    }
    for (; (word & 0xff) < 10; word >>= 8) {
      ${name} = ${name} * 10 + (word & 0xff);
      at = (at + 1) | 0;
    }`;
}

/** After `digits`, `word` still holds the byte that ended them. */
const endedBy = (character: string): string =>
  `(word & 0xff) === ${wordOf(character) ^ wordOf("0")}`;

export function whole(name: string): string {
  return `${digits(name)}
    if (at === start || ${name} > ${Number.MAX_SAFE_INTEGER}) break rows;`;
}

interface TimeForms {
  takesSeconds: boolean;
  keepsNanos?: boolean;
  /** Either, if left out. */
  only?: "epoch" | "date";
}

/** Reads a date, or a present-day epoch time in any unit, as milliseconds, and perhaps the rest as `nanos`. */
export function time(name: string, { takesSeconds, keepsNanos, only }: TimeForms): string {
  const setNanos = (value: string): string => (keepsNanos ? `nanos = ${value};` : "");
  const take = (end: string): string => `
      at = ${end};
      if (at < 0) break rows;
      ${name} = timeCells.time;
      ${setNanos("timeCells.nanos")}`;
  if (only === "date") return take("timeCells.readDate(bytes, at)");
  const [epoch, date] = ["Epoch", "Date"].map((form) => `timeCells.read${form}(bytes, start)`);
  return `${digits(name)}
    ${setNanos("0")}
    if (${name} >= 1e15 && ${name} < 4e15) {
      ${setNanos(`(${name} - Math.floor(${name} / 1000) * 1000) * 1000`)}
      ${name} = Math.floor(${name} / 1000);
    } else if (${takesSeconds} && ${name} >= 1e9 && ${name} < 1e10 && !(${endedBy(".")})) ${name} *= 1000;
    else if (${name} < 1e12 || ${name} >= 1e13) {
      ${take(only ? epoch! : `${name} < 1e4 ? ${date} : ${epoch}`)}
    }`;
}

/** Units at the column's scale, which grows when a digit would otherwise be lost. */
export function amount(name: string): string {
  const scale = `${name}Scale`;
  return `${digits(name)}
    if (at === start) break rows;
    fraction = places = 0;
    if (${endedBy(".")}) {
      at = (at + 1) | 0;
      ${digits("fraction")}
      places = at - start;
      if (places > ${DIGITS_MAX}) break rows;
    }
    if (${endedBy("E")} || ${endedBy("e")}) {
      if (view.getUint8(at + 1) !== ${wordOf("-")}) break rows;
      at += 2;
      fraction += ${name} * powers[places];
      ${digits(name)}
      if (at === start || at > start + 2) break rows;
      places += ${name} | 0;
      if (places > ${DIGITS_MAX} || fraction >= 1e${DIGITS_MAX}) break rows;
      ${name} = 0;
    }
    for (; ; ${scale}++) {
      part = ${scale} < places ? fraction / powers[places - ${scale}] : fraction * powers[${scale} - places];
      if (part === Math.floor(part)) break;
    }
    ${name} = ${name} * powers[${scale}] + part;
    if (!(${name} > 0 && ${name} < ${Number.MAX_SAFE_INTEGER})) break rows;`;
}

/** Reads buyer-is-maker without branching on it, since the CPU can't predict the side. */
export const MAKER = `
    word = ${LOWER_CASE_WORD};
    isBuy = +(word === ${wordOf("fals")}) & +((view.getUint8(at + 4) | 0x20) === ${wordOf("e")});
    if ((isBuy | +(word === ${wordOf("true")})) === 0) break rows;
    flags = ${SELL} + isBuy * ${BUY - SELL};
    at = (at + 4 + isBuy) | 0;`;

export const SIDE = `
    word = ${LOWER_CASE_WORD};
    isBuy = +((word & 0xffffff) === ${wordOf("buy")});
    if ((isBuy | +(word === ${wordOf("sell")})) === 0) break rows;
    flags = ${SELL} + isBuy * ${BUY - SELL};
    at = (at + 4 - isBuy) | 0;`;

/** Backfilled trades are few, and are left to the plain reader. */
export const NO_BACKFILL = `
    if (view.getInt32(at, true) !== ${wordOf("fals")} || view.getUint8(at + 4) !== ${wordOf("e")}) break rows;
    at = (at + 5) | 0;`;

export const SYMBOL = `
    at = symbolCells.read(bytes, view, at);
    if (at < 0) break rows;
    symbol = symbolCells.symbol;`;

/** A plain decimal. */
export const SKIP_NUMBER = `${digits("part")}
    if (at === start) break rows;
    if (${endedBy(".")}) {
      at = (at + 1) | 0;
      ${digits("part")}
    }`;

/** Lower-case letters and digits, as the symbol is in the name of a stream. */
export const SKIP_NAME = `
    start = at;
    for (word = view.getUint8(at); (word - 97) >>> 0 < 26 || (word - 48) >>> 0 < 10; word = view.getUint8(at))
      at = (at + 1) | 0;
    if (at === start || at > start + ${SYMBOL_LENGTH_MAX}) break rows;`;

/** Takes only this ASCII text, which enters the code as numbers. */
export function exactly(text: string): string {
  if (text.length <= 1) return text && expect(text.charCodeAt(0));
  const width = text.length < 8 ? 4 : 8;
  const tests = Array.from({ length: Math.ceil(text.length / width) }, (_, index) => {
    // The last step overlaps the one before, so as not to pass the text's end.
    const from = Math.max(0, Math.min(width * index, text.length - width));
    const part = text.slice(from, from + width);
    // Eight ASCII bytes are never NaN or zero, so equal doubles mean equal bytes.
    if (width === 8)
      return `view.getFloat64(at + ${from}, true) !== ${Buffer.from(part).readDoubleLE()}`;
    const mask = -1 >>> (32 - 8 * part.length);
    return `(view.getInt32(at + ${from}, true) & ${mask}) !== ${wordOf(part)}`;
  });
  return `
    if (${tests.join(" || ")}) break rows;
    at = (at + ${text.length}) | 0;`;
}

/**
 * Stops at the delimiter, or at a byte below `#` other than a space: a quote or a line end.
 * Subtracting sets the top bit of the first byte that is too small.
 */
export function skip(delimiter: number): string {
  return `
    for (;;) {
      word = view.getInt32(at, true);
      stops = word ^ ${Math.imul(delimiter, 0x01010101)};
      stops = (((stops - 0x01010101) & ~stops) | ((word - ${wordOf("####")}) & ~word)) & 0x80808080;
      if (stops === 0) at = (at + 4) | 0;
      else {
        at = (at + ((31 - Math.clz32(stops ^ (stops - 1))) >> 3)) | 0;
        if (view.getUint8(at) !== ${wordOf(" ")}) break;
        at++;
      }
    }`;
}

function expect(byte: number): string {
  return `
    if (view.getUint8(at) !== ${byte}) break rows;
    at = (at + 1) | 0;`;
}

export const LINE_END = `
    if (view.getUint8(at) === ${wordOf("\r")}) at++;${expect(wordOf("\n"))}`;
