// Columns that look like the symbol, or like an event's key, under a name that isn't known.
import { quote } from "../../errors";
import { Ambiguous, pastable } from "../faults";
import { isMoney, looksLikeSymbol } from "../values/assets";
import { roughly } from "../values/numbers";
import { squeeze } from "./header-names";
import { type RecordLayout, unusedColumns } from "./layout";

const ABOUT_SYMBOL =
  /symbol|ticker|pair|instrument|product|contract|asset|security|stock|token|coin|underlying|market|currency|ccy|^base$|^isin$/;
const MAY_BE_SYMBOL = /^(code|name|book|item|secid|conid)$/;
const ABOUT_OTHER =
  /fee|commission|quote|settle|margin|type|class|maker|exchange|venue|side|hash|price|time/;
const TICKER = /^(?=.*[A-Z])[A-Z0-9][A-Z0-9._/:-]{0,31}$/;
const ABOUT_KEY =
  /key|user|device|sensor|page|url|path|host|name|symbol|topic|source|session|customer|account|station|machine|type|.id$/;
/** One instrument's price doesn't leap this much from one row to the next, time and again. */
const LEAP = 1.5;
const RECORDS_SEARCHED = 200;

/** What the cells of one column have shown so far. */
class ColumnClues {
  readonly #at: number;
  readonly #name: string;
  readonly #isNamedSo: boolean;
  /** Its name is telling enough for any value to pass as a ticker. */
  readonly #takesAnyValue: boolean;
  readonly #values = new Set<string | undefined>();
  #first: string | undefined;
  #last: string | undefined;
  #rows = 0;
  /** Cells that look like a symbol, less those that don't. */
  #lead = 0;
  #hasLeapt = false;
  #mayPartPrices = true;

  constructor(at: number, name: string) {
    this.#at = at;
    this.#name = name;
    this.#isNamedSo = ABOUT_SYMBOL.test(squeeze(name));
    this.#takesAnyValue = this.#isNamedSo || MAY_BE_SYMBOL.test(squeeze(name));
  }

  add(cells: readonly string[], priceLeaps: boolean): void {
    const cell = cells[this.#at];
    if (cell) {
      this.#first ??= cell;
      this.#lead += this.#isSymbol(cell) ? 1 : -1;
    }
    const isNoTicker = this.#rows > 0 && !this.#takesAnyValue && !TICKER.test(cell ?? "");
    if (isNoTicker || (priceLeaps && cell === this.#last)) this.#mayPartPrices = false;
    this.#hasLeapt ||= priceLeaps;
    this.#values.add(cell);
    this.#last = cell;
    this.#rows++;
  }

  refusal(): Ambiguous | undefined {
    if (this.#lead <= 0 && !this.#partsPrices()) return undefined;
    const remedy = `If it is, add ${pastable("--columns", `symbol=${this.#name}`)}. If all rows are of one symbol, name it with --assume-symbol`;
    const fault = `looks like the symbol, with values such as ${quote(this.#first!)}. ${remedy}`;
    return new Ambiguous("column", this.#name, fault);
  }

  #isSymbol(cell: string): boolean {
    return (
      looksLikeSymbol(cell) ||
      (this.#isNamedSo &&
        /\p{L}/u.test(cell) &&
        !/^[[{]|^(true|false|null|nan|spot)$/i.test(cell) &&
        !isMoney(cell.toUpperCase()))
    );
  }

  /** Whether it has a few tickers, and the price leaps where they change and nowhere else. */
  #partsPrices(): boolean {
    const values = this.#values;
    const hasFewTickers = values.size < this.#rows && !values.has("BUY") && !values.has("B");
    return this.#mayPartPrices && this.#hasLeapt && (this.#takesAnyValue || hasFewTickers);
  }
}

/** Looks for a column that is the symbol, since its symbols would share one candle. */
export class SymbolSearch {
  readonly #layout: RecordLayout;
  readonly #columns: ColumnClues[];
  #price = NaN;
  #rows = 0;
  #refusal: Ambiguous | undefined;

  constructor(layout: RecordLayout) {
    this.#layout = layout;
    this.#columns = unusedColumns(layout)
      .filter(({ name }) => !ABOUT_OTHER.test(squeeze(name)))
      .map(({ at, name }) => new ColumnClues(at, name));
  }

  /** Throws if these rows, with any before them, show such a column. */
  check(rows: readonly (readonly string[])[]): void {
    for (const cells of rows) {
      const price = roughly(cells[this.#layout.columns.price!] ?? "");
      const leaps = Math.max(this.#price / price, price / this.#price) > LEAP;
      for (const column of this.#columns) column.add(cells, leaps);
      this.#price = price;
    }
    this.#rows += rows.length;
    for (const column of this.#columns) this.#refusal ??= column.refusal();
    if (this.#refusal) throw this.#refusal;
  }

  /** The same for records that come one by one, as one alone shows no leap in price. */
  see(cells: readonly string[], layout: RecordLayout): void {
    if (layout !== this.#layout) return;
    // A feed goes on after a refusal, and its later records are no clearer.
    if (this.#refusal) throw this.#refusal;
    if (this.#rows < RECORDS_SEARCHED) this.check([cells]);
  }
}

/** What to tell the user if events have no key, though a column could be one. */
export function missedKeyNote(cells: readonly string[], layout: RecordLayout): string | undefined {
  const unused = unusedColumns(layout).filter(({ at }) => !/^[[{]…/.test(cells[at] ?? ""));
  const likely =
    unused.find(({ name }) => ABOUT_KEY.test(squeeze(name))) ??
    unused.find(({ at }) => /^[\p{L}/]\S*$/u.test(cells[at] ?? ""));
  if (!likely) return undefined;
  const flag = pastable("--columns", `key=${likely.name}`);
  return `has no column named key, so its events are all counted together. To count by ${quote(likely.name)}, add ${flag}`;
}
