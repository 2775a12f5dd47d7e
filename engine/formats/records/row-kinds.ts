import { quote } from "../../errors";
import { Ambiguous, NotTrades, pastable } from "../faults";
import { isMissing } from "../values/words";
import type { RecordCollector } from "./collector";
import type { ColumnChoice } from "./column-choice";
import { squeeze } from "./header-names";
import type { RecordLayout } from "./layout";
import { recordTests, rowTest } from "./where";

const TRADE = /trade|match|^(t|fills?|executions?|deals?|prints?|last)$/i;
const OTHER =
  /book|depth|quote|bbo|ticker|kline|candle|funding|heartbeat|subscri|level ?\d|(^|[^a-z])l[123]|mark.?price|index|interest|^(orders?|open|new|add|done|received|change|modify|delete|remove|cancel+(ed)?|expired|rejected|pending|deposit|withdrawal|transfer)$/i;
/** Feeds say this of trades as well as of books. */
const UPDATE = /^(snapshot|update|delta|partial|insert)$/i;
/** Sides, kinds of order and kinds of market, which any trade may have. */
const NEUTRAL = /^(buy|sell|b|s|limit|market|filled|spot|[+-]?[01](\.0)?)$/i;
/** Beside `fill`, as at Kraken, these are trades. Beside `trade` they may repeat one. */
const SPECIAL_FILL = /^(liquidation|block|assignment|termination)$/i;
const BOOK_COLUMN = /^(issnapshot|(first|last|final)?updateid|level|pricelevel|booklevel)$/;
const ORDER_COLUMN = /^(remaining(size|qty|quantity)?|leavesqty|origqty|timeinforce)$/;
const BID_COLUMN = /^(best)?bid(price|px)?$/;
const WORDS_KEPT = 1000;

type WordKind = "trade" | "other" | "update" | "neutral" | "unknown";

/** A column that may tell kinds, with the first word seen there for a trade and the first unknown one. */
interface KindColumn {
  at: number;
  name: string;
  trade?: string;
  unknown?: string;
}

function kindOfWord(word: string): WordKind {
  if (isMissing(word) || NEUTRAL.test(word)) return "neutral";
  if (TRADE.test(word)) return "trade";
  // Free text may have any of these words in it.
  if (word.split(" ").length <= 2 && OTHER.test(word)) return "other";
  return UPDATE.test(word) ? "update" : "unknown";
}

/** Tells a table's trades from its other rows: book updates, quotes, orders. */
export class RowKinds {
  readonly #collector: RecordCollector;
  readonly #where: readonly string[] | undefined;
  /** The user has said which rows or columns are the trades'. */
  readonly #isVouchedFor: boolean;
  readonly #words = new Map<string, WordKind>();
  readonly #columns = new WeakMap<RecordLayout, KindColumn[]>();
  #hasWarned = false;

  constructor(
    collector: RecordCollector,
    where: readonly string[] | undefined,
    choice: ColumnChoice | undefined,
  ) {
    this.#collector = collector;
    this.#where = where;
    this.#isVouchedFor = Boolean(where?.length) || (choice?.columns.has("price") ?? false);
  }

  /** Forgets columns that tell no kinds in a full sample, so that the table may be read fast. */
  study(rows: readonly (readonly string[])[], layout: RecordLayout): void {
    layout.kindColumns = layout.kindColumns?.filter((at) =>
      rows.slice(1).some((row) => kindOfWord(row[at] ?? "") !== "neutral"),
    );
  }

  /** Throws where that can't be told. */
  isTrade(cells: readonly string[], layout: RecordLayout): boolean {
    let [isTrade, update] = [false, ""];
    for (const column of this.#columns.get(layout) ?? this.#begin(layout)) {
      const word = cells[column.at] ?? "";
      const kind = this.#kindOf(word);
      if (kind === "other") return this.#passOver(column.name, word);
      if (kind === "update") update = `${quote(word)} in ${quote(column.name)}`;
      if (kind === "trade") [isTrade, column.trade] = [true, column.trade ?? word];
      const isSpecialFill = SPECIAL_FILL.test(word) && !/trade/i.test(column.trade ?? "");
      if ((kind === "unknown" && !isSpecialFill) || kind === "update") column.unknown ??= word;
      if (column.trade === undefined || column.unknown === undefined) continue;
      const flag = pastable("--where", `${column.name}=${column.trade}`);
      const fault = `has rows of the kinds ${quote(column.trade)} and ${quote(column.unknown)}`;
      throw new Ambiguous(
        "column",
        column.name,
        `${fault}. Say which are trades, such as ${flag}, once for each kind`,
      );
    }
    if (update !== "" && !isTrade && layout.columns.id === undefined) {
      this.#warnOnce(
        `has rows marked ${update}. If they are an order book's, the candles mean nothing.`,
      );
    }
    return true;
  }

  #begin(layout: RecordLayout): KindColumn[] {
    const { names = [], kindColumns = [], columns, width } = layout;
    const { places } = rowTest(recordTests(this.#where), names, width);
    const taken = [...places, columns.kind, columns.symbol, columns.side, columns.maker];
    const found = kindColumns
      .filter((at) => !taken.includes(at))
      .map((at) => ({ at, name: names[at]! }));
    if (!this.#isVouchedFor) this.#checkHeader(layout, found);
    this.#columns.set(layout, found);
    return found;
  }

  #checkHeader({ names = [], columns }: RecordLayout, kinds: readonly KindColumn[]): void {
    const find = (pattern: RegExp): string | undefined =>
      names.find((name) => pattern.test(squeeze(name)));
    const [book, order, bid] = [BOOK_COLUMN, ORDER_COLUMN, BID_COLUMN].map(find);
    const flag = pastable("--columns", `price=${names[columns.price!]}`);
    const hasTradeIds = /trade|match|exec/i.test(names[columns.id ?? -1] ?? "");
    if (hasTradeIds) return;
    const hasKinds =
      columns.kind !== undefined || kinds.some(({ name }) => !/status|update/i.test(name));
    if (book !== undefined && !hasKinds) {
      const fault = `its column ${quote(book)} shows that it holds an order book, not trades`;
      throw new NotTrades(this.#collector.name, `${fault}. If its rows are trades, add ${flag}`);
    }
    const isTicker =
      bid !== undefined &&
      /^vol/i.test(names[columns.quantity!]!) &&
      (columns.side ?? columns.id) === undefined;
    const sign = order ?? (isTicker && !hasKinds ? bid : undefined);
    if (sign === undefined) return;
    const kind = order === undefined ? "quotes" : "orders";
    this.#collector.warnAbout(
      `has the column ${quote(sign)}, as a table of ${kind} does. If it is one, the candles mean nothing. If its rows are trades, add ${flag}`,
    );
  }

  #passOver(name: string, word: string): false {
    const flag = pastable("--where", `${name}=${word}`);
    this.#warnOnce(
      `has rows that are no trades, such as those with ${quote(word)} in ${quote(name)}. They are ignored. To read them instead, add ${flag}`,
    );
    return false;
  }

  #warnOnce(finding: string): void {
    if (!this.#hasWarned) this.#collector.warnAbout(finding);
    this.#hasWarned = true;
  }

  #kindOf(word: string): WordKind {
    let kind = this.#words.get(word);
    if (kind) return kind;
    kind = kindOfWord(word.slice(0, 200));
    if (this.#words.size < WORDS_KEPT && word.length <= 200) this.#words.set(word, kind);
    return kind;
  }
}
