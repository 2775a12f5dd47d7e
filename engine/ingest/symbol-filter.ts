import { quote } from "../errors";
import type { TradeBatch } from "../trades/batch";
import { nounsFor } from "../trades/nouns";
import { symbolLetters, type SymbolTable } from "../trades/symbols";

/** Takes out of a batch the rows whose symbol is refused. `takes` is asked once for each symbol. */
export function keepSymbols(
  batch: TradeBatch,
  takes: (symbol: string) => boolean,
  onRefused?: (symbol: string) => void,
): void {
  const { symbol, symbols } = batch;
  const answers: boolean[] = [];
  let kept = 0;
  for (let row = 0; row < batch.length; row++) {
    const index = symbol[row]!;
    if (!(answers[index] ??= takes(symbols.name(index)))) onRefused?.(symbols.name(index));
    else if (kept++ < row) batch.setRow(kept - 1, batch, row);
  }
  batch.length = kept;
}

/** Takes out of a batch the rows whose symbols would take `known` past `most`. */
export function limitSymbols(
  batch: TradeBatch,
  known: SymbolTable,
  most: number,
  reject: (cause: string, symbol: string) => void,
): void {
  if (known.names.length + batch.symbols.names.length <= most) return;
  const noun = nounsFor(known.hasKeys).symbol;
  const cause = `its ${noun} is past the limit of ${most.toLocaleString("en")} live ${noun}s. Choose some with --symbols`;
  const findsRoom = (symbol: string): boolean => {
    if (known.names.length < most) known.intern(symbol);
    return known.find(symbol) !== undefined;
  };
  keepSymbols(batch, findsRoom, (symbol) => reject(cause, symbol));
}

/** A warning names no more than this many of the input's symbols. */
const NAMED_MAX = 10;

/** The symbols that are wanted, in any spelling, and which of them have yet to come. */
export class SymbolFilter {
  readonly wanted: ReadonlySet<string>;
  readonly #absent: Set<string>;
  readonly #seen = new Set<string>();
  readonly #hasKeys: boolean;

  /** The keys of plain events match only as they are written. */
  constructor(symbols: readonly string[], hasKeys = false) {
    this.#hasKeys = hasKeys;
    this.wanted = new Set(hasKeys ? symbols : symbols.map(symbolLetters).filter(Boolean));
    this.#absent = new Set(this.wanted);
  }

  readonly takes = (symbol: string): boolean => {
    if (this.#seen.size <= NAMED_MAX) this.#seen.add(symbol);
    this.#absent.delete(symbol);
    return this.wanted.has(symbol);
  };

  /** Null before the first trade, and once every wanted symbol has come. */
  warning(): string | null {
    if (this.#absent.size === 0 || this.#seen.size === 0) return null;
    const more = this.#seen.size > NAMED_MAX ? " and more" : "";
    const list = (names: string[]): string =>
      names.map((name) => (this.#hasKeys ? quote(name) : name)).join(", ");
    const named = list([...this.#seen].slice(0, NAMED_MAX)) + more;
    const none = this.#hasKeys ? "no event with the key" : "no trade of";
    return `There was ${none} ${list([...this.#absent])}. The input has ${named}.`;
  }
}
