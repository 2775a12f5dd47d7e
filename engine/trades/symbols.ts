import { quote, TidemarkError } from "../errors";

export const SYMBOL_LENGTH_MAX = 64;

/** A symbol, or the part of one that a user has typed, in upper case and with no separators. */
export function symbolLetters(text: string): string {
  return text
    .normalize("NFKC")
    .replace(/[\s/-]/g, "")
    .toUpperCase();
}

/** `BTC/USDT` and `btc-usdt` are both `BTCUSDT`. */
export function normalizeSymbol(text: string): string {
  const symbol = symbolLetters(text);
  if (symbol === "" || symbol.length > SYMBOL_LENGTH_MAX) {
    const rule = `a symbol has 1 to ${SYMBOL_LENGTH_MAX} characters, such as BTCUSDT`;
    throw new TidemarkError("input", `symbol ${quote(text)} is not valid: ${rule}`, {
      field: "symbol",
    });
  }
  return symbol;
}

export const KEY_LENGTH_MAX = 256;

/** A plain event's key stays as it was written, and may be empty. UTF-8 can't hold half a surrogate pair. */
export function checkKey(text: string): string {
  if (text.length <= KEY_LENGTH_MAX) return text.replace(/\p{Surrogate}/gu, "\ufffd");
  const message = `key ${quote(text)} is longer than the limit of ${KEY_LENGTH_MAX} characters`;
  throw new TidemarkError("input", message, { field: "key" });
}

/** The name that a spelling stands for: a plain event's key, or else a symbol. */
export function nameFor(spelling: string, isKey: boolean): string {
  return isKey ? checkKey(spelling) : normalizeSymbol(spelling);
}

/** Numbers symbols in order of first sight, so that columns hold numbers. It only grows. */
export class SymbolTable {
  readonly names: string[] = [];
  /** Its names are the keys of plain events, and no symbols. */
  readonly hasKeys: boolean;
  readonly #indexes = new Map<string, number>();

  constructor(names: Iterable<string> = [], { hasKeys = false } = {}) {
    this.hasKeys = hasKeys;
    for (const name of names) this.intern(name);
  }

  /** The name under which this table would hold a spelling. */
  nameFor(spelling: string): string {
    return nameFor(spelling, this.hasKeys);
  }

  /** The number of a symbol in any spelling, adding it if it is new. */
  intern(spelling: string): number {
    let index = this.#indexes.get(spelling);
    if (index !== undefined) return index;
    const name = this.nameFor(spelling);
    index = this.#indexes.get(name) ?? this.names.push(name) - 1;
    this.#indexes.set(name, index).set(spelling, index);
    return index;
  }

  find(spelling: string): number | undefined {
    return this.#indexes.get(spelling) ?? this.#indexes.get(this.nameFor(spelling));
  }

  name(index: number): string {
    return this.names[index]!;
  }
}
