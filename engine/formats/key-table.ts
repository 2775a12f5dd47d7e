import { quote, TidemarkError } from "../errors";
import type { SourceOptions } from "../io/trade-source";
import { SymbolTable } from "../trades/symbols";

/** The most keys that plain events may have, in a file or on a feed. */
export const KEYS_MAX = 10_000;

/** A file is refused, a feed's record is rejected, and one that `--symbols` leaves out is ignored. */
type PastTheLimit = "refuse" | "reject" | "ignore";

/** A record has a new key, and there is no room for it. */
export class TooManyKeys extends TidemarkError {
  readonly outcome: PastTheLimit;

  constructor(key: string, outcome: PastTheLimit) {
    const remedy = "Choose some with --symbols, or another column with --columns key=NAME";
    super(
      "limit",
      `key ${quote(key)} is past the limit of ${KEYS_MAX.toLocaleString("en")} keys. ${remedy}`,
    );
    this.outcome = outcome;
  }
}

/** The table that a reader numbers its symbols or keys in. */
export function tableFor(
  { events, symbols }: SourceOptions,
  outcome: PastTheLimit = "reject",
): SymbolTable {
  return events ? new KeyTable(symbols, symbols ? "ignore" : outcome) : new SymbolTable();
}

class KeyTable extends SymbolTable {
  readonly #wanted: ReadonlySet<string> | undefined;
  readonly #outcome: PastTheLimit;

  constructor(wanted: readonly string[] | undefined, outcome: PastTheLimit) {
    super([], { hasKeys: true });
    this.#outcome = outcome;
    this.#wanted = wanted && new Set(wanted);
  }

  override intern(key: string): number {
    if (this.names.length < KEYS_MAX || this.#wanted?.has(key)) return super.intern(key);
    const known = this.find(key);
    if (known === undefined) throw new TooManyKeys(key, this.#outcome);
    return known;
  }
}
