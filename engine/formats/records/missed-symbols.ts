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

type Rows = readonly (readonly string[])[];

/** Looks for a missed symbol in records that come one by one, as one alone shows no leap in price. */
export class SymbolSearch {
  readonly #layout: RecordLayout;
  readonly #rows: (readonly string[])[] = [];
  #refusal: Ambiguous | undefined;

  constructor(layout: RecordLayout) {
    this.#layout = layout;
  }

  see(cells: readonly string[], layout: RecordLayout): void {
    if (layout !== this.#layout) return;
    if (!this.#refusal && this.#rows.length < RECORDS_SEARCHED) {
      this.#rows.push([...cells]);
      this.#refusal = missedSymbolIn(this.#rows, layout);
    }
    // A feed goes on after a refusal, and its later records are no clearer.
    if (this.#refusal) throw this.#refusal;
  }
}

/** Throws if a column of these first rows looks like the symbol, since its symbols would share one candle. */
export function refuseMissedSymbol(rows: Rows, layout: RecordLayout): void {
  const refusal = missedSymbolIn(rows, layout);
  if (refusal) throw refusal;
}

function missedSymbolIn(rows: Rows, layout: RecordLayout): Ambiguous | undefined {
  for (const { at, name } of unusedColumns(layout)) {
    const key = squeeze(name);
    if (ABOUT_OTHER.test(key)) continue;
    const cells = rows.map((row) => row[at] ?? "").filter((cell) => cell !== "");
    const isNamedSo = ABOUT_SYMBOL.test(key);
    const isSymbol = (cell: string): boolean =>
      looksLikeSymbol(cell) ||
      (isNamedSo &&
        /\p{L}/u.test(cell) &&
        !/^[[{]|^(true|false|null|nan|spot)$/i.test(cell) &&
        !isMoney(cell.toUpperCase()));
    const isFound =
      cells.filter(isSymbol).length > cells.length / 2 ||
      partsPrices(rows, at, layout, isNamedSo || MAY_BE_SYMBOL.test(key));
    if (!isFound) continue;
    const remedy = `If it is, add ${pastable("--columns", `symbol=${name}`)}. If all rows are of one symbol, name it with --assume-symbol`;
    return new Ambiguous(
      "column",
      name,
      `looks like the symbol, with values such as ${quote(cells[0]!)}. ${remedy}`,
    );
  }
  return undefined;
}

/** Whether a column has a few tickers, and the price leaps where they change and nowhere else. */
function partsPrices(
  rows: Rows,
  at: number,
  { columns }: RecordLayout,
  isNamedSo: boolean,
): boolean {
  let leaps = 0;
  for (let row = 1; row < rows.length; row++) {
    const [before, after] = [rows[row - 1]!, rows[row]!];
    const [from, to] = [before, after].map((cells) => roughly(cells[columns.price!] ?? "")) as [
      number,
      number,
    ];
    if (!isNamedSo && !TICKER.test(after[at] ?? "")) return false;
    if (!(Math.max(from / to, to / from) > LEAP)) continue;
    if (before[at] === after[at]) return false;
    leaps++;
  }
  const values = new Set(rows.map((row) => row[at]));
  return (
    leaps > 0 &&
    (isNamedSo || (values.size < rows.length && !values.has("BUY") && !values.has("B")))
  );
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
