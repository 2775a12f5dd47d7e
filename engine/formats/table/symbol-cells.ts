import type { SymbolTable } from "../../trades/symbols";
import { mayBeContracts } from "../records/contract-names";

/** A shorter word may be NULL or NaN, and a longer one is past the limit for a symbol. */
const [LENGTH_MIN, LENGTH_MAX] = [5, 64];

/** Finds symbols of plain letters and digits by their bytes, without making a string of each. */
export class SymbolCells {
  /** The symbol last read. */
  symbol = -1;
  readonly #symbols: SymbolTable;
  readonly #byHash = new Map<number, { bytes: Buffer; symbol: number }>();

  constructor(symbols: SymbolTable) {
    this.#symbols = symbols;
  }

  /** Returns where the cell ends, or -1 if it is unusual. */
  read(bytes: Buffer, from: number, delimiter: number): number {
    let hash = 0;
    let at = from;
    for (; isLetterOrDigit(bytes[at]!); at++) hash = (Math.imul(hash, 31) + bytes[at]!) & 0xfffffff;
    const isWholeCell = bytes[at] === delimiter || bytes[at] === 10 || bytes[at] === 13;
    if (!isWholeCell || at - from < LENGTH_MIN || at - from > LENGTH_MAX) return -1;
    let known = this.#byHash.get(hash);
    if (!known) {
      const spelling = Buffer.from(bytes.subarray(from, at));
      const text = spelling.toString("latin1");
      if (mayBeContracts(text) && this.#symbols.find(text) === undefined) return -1;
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
