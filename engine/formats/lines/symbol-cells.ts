import { SYMBOL_LENGTH_MAX, type SymbolTable } from "../../trades/symbols";
import { mayBeContracts, sizeKindOf } from "../records/contract-names";

/** A shorter word may be NULL or NaN. */
const LENGTH_MIN = 5;
const JOINERS = [...Buffer.from("-_./")];
const SLOT_BITS = 10;
/** A slot has a symbol's length and number, and then its bytes and the next one, four to a word. */
const [LENGTH, SYMBOL, WORDS, SLOT_LENGTH] = [0, 1, 2, 8];

/** Keeps so many bytes of a word. */
const maskOf = (bytes: number): number => (bytes >= 4 ? -1 : (1 << (8 * bytes)) - 1);

/** Finds plainly spelled symbols by their bytes, without making a string of each. */
export class SymbolCells {
  /** The symbol last read. */
  symbol = -1;
  readonly #symbols: SymbolTable;
  readonly #end: number;
  readonly #isInTable: boolean;
  /** Symbols met lately, each in the slot that its first bytes give. */
  readonly #recent = new Int32Array(SLOT_LENGTH << SLOT_BITS);
  readonly #byHash = new Map<number, { bytes: Buffer; symbol: number }>();

  /** `end` is the byte after each, unless that is a line's end. */
  constructor(symbols: SymbolTable, end: number, isInTable: boolean) {
    this.#symbols = symbols;
    this.#end = end;
    this.#isInTable = isInTable;
  }

  /** Returns where the cell ends, or -1 if it is unusual. It may look eight bytes past a line. */
  read(bytes: Buffer, view: DataView, from: number): number {
    const recent = this.#recent;
    // Six bytes are all a symbol's own, or the one after it.
    const start = view.getInt32(from, true) ^ (view.getUint16(from + 4, true) << 7);
    const slot = (Math.imul(start, 0x9e3779b1) >>> (32 - SLOT_BITS)) * SLOT_LENGTH;
    const length = recent[slot + LENGTH]!;
    let isSame = length > 0;
    for (let at = 0; isSame && at <= length; at += 4) {
      const word = view.getInt32(from + at, true) & maskOf(length + 1 - at);
      isSame = word === recent[slot + WORDS + (at >> 2)];
    }
    if (isSame) {
      this.symbol = recent[slot + SYMBOL]!;
      return from + length;
    }
    const end = this.#find(bytes, from);
    if (end < 0 || end - from >= 4 * (SLOT_LENGTH - WORDS)) return end;
    recent[slot + LENGTH] = end - from;
    recent[slot + SYMBOL] = this.symbol;
    for (let at = from; at <= end; at += 4)
      recent[slot + WORDS + ((at - from) >> 2)] = view.getInt32(at, true) & maskOf(end + 1 - at);
    return end;
  }

  #find(bytes: Buffer, from: number): number {
    let hash = 0;
    let at = from;
    for (;;) {
      for (; isLetterOrDigit(bytes[at]!); at++)
        hash = (Math.imul(hash, 31) + bytes[at]!) & 0xfffffff;
      // A table may have columns by which a future such as BTC-USD-SWAP is converted.
      if (bytes[at] === this.#end || this.#isInTable || at === from) break;
      if (!JOINERS.includes(bytes[at]!) || !isLetterOrDigit(bytes[at + 1]!)) break;
      at++;
    }
    const isWholeCell = bytes[at] === this.#end || bytes[at] === 10 || bytes[at] === 13;
    if (!isWholeCell || at - from < LENGTH_MIN || at - from > SYMBOL_LENGTH_MAX) return -1;
    let known = this.#byHash.get(hash);
    if (!known) {
      const spelling = Buffer.from(bytes.subarray(from, at));
      const text = spelling.toString("latin1");
      const isDoubtful = this.#isInTable ? mayBeContracts(text) : sizeKindOf(text) !== undefined;
      if (isDoubtful && this.#symbols.find(text) === undefined) return -1;
      known = { bytes: spelling, symbol: this.#symbols.intern(text) };
      this.#byHash.set(hash, known);
    }
    if (known.bytes.length !== at - from) return -1;
    for (let byte = from; byte < at; byte++) {
      if (bytes[byte] !== known.bytes[byte - from]) return -1;
    }
    this.symbol = known.symbol;
    return at;
  }
}

function isLetterOrDigit(byte: number): boolean {
  return (byte >= 48 && byte <= 57) || ((byte | 0x20) >= 97 && (byte | 0x20) <= 122);
}
