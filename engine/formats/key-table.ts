import { quote, TidemarkError } from "../errors";
import type { SourceOptions } from "../io/trade-source";
import { SymbolTable } from "../trades/symbols";

/** The most keys that plain events may have, in a file or on a feed. */
export const KEYS_MAX = 10_000;

/** A record has a new key, and there is no room for it. */
export class TooManyKeys extends TidemarkError {
  /** `--symbols` leaves the key out anyway. */
  readonly isUnwanted: boolean;

  constructor(key: string, isUnwanted: boolean) {
    const remedy = "Choose some with --symbols, or another column with --columns key=NAME";
    super(
      "limit",
      `key ${quote(key)} is past the limit of ${KEYS_MAX.toLocaleString("en")} keys. ${remedy}`,
    );
    this.isUnwanted = isUnwanted;
  }
}

/** The table that a reader numbers its symbols or keys in. */
export function tableFor({ events, symbols }: SourceOptions): SymbolTable {
  return events ? new KeyTable(symbols) : new SymbolTable();
}

class KeyTable extends SymbolTable {
  readonly #wanted: ReadonlySet<string> | undefined;

  constructor(wanted: readonly string[] | undefined) {
    super([], { hasKeys: true });
    this.#wanted = wanted && new Set(wanted);
  }

  override intern(key: string): number {
    if (this.names.length < KEYS_MAX || this.#wanted?.has(key)) return super.intern(key);
    const known = this.find(key);
    if (known === undefined) throw new TooManyKeys(key, this.#wanted !== undefined);
    return known;
  }
}
