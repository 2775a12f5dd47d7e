import { type MarketName, markSymbol, splitSymbol } from "../trades/market-symbols";
import { normalizeSymbol, SymbolTable } from "../trades/symbols";

/** A view of a table, through which every bare symbol gets a market's mark. It shares that table's numbers. */
export class MarkedSymbols extends SymbolTable {
  override readonly names: string[];
  readonly #table: SymbolTable;
  readonly #market: MarketName;
  readonly #numbers = new Map<string, number>();

  constructor(table: SymbolTable, market: MarketName) {
    super();
    this.names = table.names;
    this.#table = table;
    this.#market = market;
  }

  override intern(spelling: string): number {
    let number = this.#numbers.get(spelling);
    if (number === undefined)
      this.#numbers.set(spelling, (number = this.#table.intern(this.nameFor(spelling))));
    return number;
  }

  override find(spelling: string): number | undefined {
    return this.#table.find(this.nameFor(spelling));
  }

  override nameFor(spelling: string): string {
    const symbol = normalizeSymbol(spelling);
    return splitSymbol(symbol).market ? symbol : markSymbol(symbol, this.#market);
  }
}
