import { quote } from "../../errors";
import { BUY, SELL, type TradeBatch } from "../../trades/batch";
import type { Side } from "../../trades/trade";
import { badValue, pastable } from "../faults";
import { booleanNamedBy, readBoolean, sideNamedBy } from "../values/words";
import type { RecordCollector } from "./collector";
import type { ColumnChoice } from "./column-choice";
import { type RecordCells, recordCells, type RecordLayout } from "./layout";

/** `B` is a buy beside `S`, and `1` beside `-1`. Beside these, they could be either side. */
const OTHER_CODE = /^(a|[02](\.0)?)$/i;
const BUY_CODE = /^(b|\+?1(\.0)?)$/i;
const SELL_CODE = /^(s|-1(\.0)?)$/i;
/** A column of true and false by such a name says whether the trade was a buy. */
const ABOUT_BUYS = /^(?!.*(maker|sell)).*(buy|bid)/i;
const COINBASE = /^$|coinbase|gdax|^cb|^unknown/i;
const NO_SIDE = "so its trades count with no side";

/** The flag that reads a column as the side, going by one of its cells. */
export function sideRemedy(name: string, cell: string): string {
  const [asSide, asMaker] = ["side", "maker"].map((role) =>
    pastable("--columns", `${role}=${name}`),
  );
  if (booleanNamedBy(cell) !== undefined && ABOUT_BUYS.test(name)) {
    return `If true or 1 there means that the taker bought, add ${asSide}`;
  }
  if (booleanNamedBy(cell) !== undefined)
    return `If true or 1 there means that the taker sold, add ${asMaker}`;
  if (/^(bid|ask|a)$/i.test(cell))
    return "If its rows are an order book's, the candles mean nothing.";
  if (cell !== "" && !sideNamedBy(cell))
    return "A side is read from buy and sell, B and S, or 1 and -1.";
  return `If it gives the taker's side, add ${asSide}; if the maker's, ${asMaker}`;
}

function opposite(side: Side): Side {
  return side === "buy" ? "sell" : "buy";
}

/** Finds the taker's side. Where a record doesn't show it, the trade has none, and a warning says why. */
export class RecordSides {
  readonly #collector: RecordCollector;
  /** The user named the side's column, which is to say that it is the taker's. */
  readonly #isChosen: boolean;
  readonly #isDeclined: boolean;
  #isStudied = false;
  #sawSell = false;
  #sawPositiveSell = false;
  #doubtsCodes = false;
  #hasWarnedOfWord = false;

  constructor(collector: RecordCollector, choice: ColumnChoice | undefined) {
    this.#collector = collector;
    this.#isChosen = choice?.columns.has("side") ?? false;
    this.#isDeclined = (choice?.skipped.has("side") ?? false) && !choice?.columns.has("maker");
  }

  study(rows: readonly (readonly string[])[], layout: RecordLayout): void {
    this.#isStudied = true;
    const records = rows.map((row) => recordCells(row, layout));
    const words = records.map((record) => sideCell(record) ?? "");
    const hasSellCode = words.some((word) => SELL_CODE.test(word));
    this.#doubtsCodes = !hasSellCode && words.some((word) => OTHER_CODE.test(word));
    this.#sawPositiveSell = records.some(
      ({ cell }, at) => sideNamedBy(words[at]!) === "sell" && /^\d/.test(cell("quantity") ?? ""),
    );
  }

  read(record: RecordCells, isNegative: boolean): Side | null {
    const { layout, cell } = record;
    const { columns } = layout;
    if (this.#isDeclined) return null;
    if (columns.side === columns.quantity || (layout.sideIs === "sign" && !this.#isChosen)) {
      return isNegative ? "sell" : "buy";
    }
    const maker = cell("maker");
    const written = maker === undefined ? this.#written(record) : null;
    if (isNegative) this.#checkNegative(record, written);
    else if (written === "sell" && !this.#isStudied) this.#sawPositiveSell = true;
    if (maker !== undefined) {
      // The maker's side in words says the same as whether the buyer was the maker.
      const word = booleanNamedBy(maker) === undefined ? sideNamedBy(maker) : null;
      return (word ? word === "buy" : readBoolean("buyer-is-maker", maker)) ? "sell" : "buy";
    }
    if (written === null) return null;
    // A table of several exchanges may have borrowed Coinbase's names.
    const isCoinbase = layout.sideIs === "coinbase" && COINBASE.test(cell("exchange") ?? "");
    if (layout.sideIs === "maker" || isCoinbase) return opposite(written);
    return this.#isChosen ? written : this.#takersOf(record, written);
  }

  /** As `read` for each row from `first` on, if their sides were written as buy and sell. */
  noteWritten({ flags, length }: TradeBatch, first: number): void {
    for (let row = first; row < length && !(this.#sawSell && this.#sawPositiveSell); row++)
      if (flags[row]! & SELL) this.#sawSell = this.#sawPositiveSell = true;
  }

  /** The side that the record names, whoever's it is. */
  #written(record: RecordCells): Side | null {
    const word = sideCell(record);
    if (word === undefined) {
      const isBuyer = record.hint("isMaker") && booleanNamedBy(record.hint("isBuyer") ?? "");
      return typeof isBuyer === "boolean" ? (isBuyer ? "buy" : "sell") : null;
    }
    if (record.layout.sideIs === "letters" && /^[ABN]$/.test(word)) {
      return word === "N" ? null : word === "B" ? "buy" : "sell";
    }
    const { names, columns } = record.layout;
    const isFlag = this.#isChosen && ABOUT_BUYS.test(names?.[columns.side!] ?? "");
    const isBuy = isFlag ? booleanNamedBy(word) : undefined;
    if (isBuy !== undefined) return isBuy ? "buy" : "sell";
    const side = sideNamedBy(word);
    if (side === "sell") this.#sawSell = true;
    if (side && !(this.#doubtsCodes && BUY_CODE.test(word))) return side;
    if (side || /^unknown$/i.test(word)) return null;
    if (OTHER_CODE.test(word) && !this.#isStudied && !this.#sawSell) this.#doubtCodes();
    this.#warnOfWord(record.layout, word);
    return null;
  }

  /** The buys that were read before the other code came are in doubt too. */
  #doubtCodes(): void {
    if (this.#doubtsCodes) return;
    this.#doubtsCodes = true;
    const { flags, length } = this.#collector.batch;
    for (let row = 0; row < length; row++) flags[row]! &= ~BUY;
  }

  #warnOfWord({ columns, names }: RecordLayout, word: string): void {
    if (this.#hasWarnedOfWord) return;
    this.#hasWarnedOfWord = true;
    const name = names?.[columns.side!] || `${columns.side! + 1}`;
    const outcome = this.#doubtsCodes ? NO_SIDE : "so such trades count with no side";
    this.#collector.warnAbout(
      `has the side ${quote(word)}, which is neither buy nor sell, ${outcome}. ${sideRemedy(name, word)}`,
    );
  }

  /** A minus may mark a sell. It is a fault on a buy, and where other sells have none. */
  #checkNegative({ cell, layout }: RecordCells, written: Side | null): void {
    const isFault = written === "buy" || this.#sawPositiveSell || cell("maker") !== undefined;
    if (isFault) throw badValue("quantity", cell("quantity")!, "is below zero");
    if (written) return;
    const at = layout.columns.quantity!;
    const name = layout.names?.[at] || `${at + 1}`;
    const flag = pastable("--columns", `quantity=${name},side=${name}`);
    this.#collector.warnAbout(
      `has negative quantities. They count by their size, with no side. If a minus means that the taker sold, add ${flag}`,
    );
  }

  /** A user's own fills give the user's side, which is the taker's only where the user took. */
  #takersOf(record: RecordCells, written: Side): Side | null {
    const { layout, hint } = record;
    if (!layout.hints) return written;
    const name = layout.names?.[layout.columns.side ?? layout.columns.type ?? -1] ?? "side";
    if (/taker|aggress/i.test(name)) return written;
    const hasFee = /^-?[\d.]*[1-9]/.test(hint("fee") ?? "");
    const hasOrder = hint("order") !== undefined;
    const isOwn =
      layout.sideIs === "account" ||
      (hasOrder && hint("fee") !== undefined) ||
      hint("isBuyer") !== undefined;
    const wasMaker = wasMakerIn(record, isOwn || hasFee);
    if (wasMaker !== undefined) return wasMaker ? opposite(written) : written;
    // ccxt gives public trades an order and an empty fee too.
    const isSurelyOwn =
      layout.sideIs === "account" || (hasOrder && /^-?[\d.]/.test(hint("fee") ?? ""));
    if (!isSurelyOwn && !hasFee) return written;
    const flag = pastable("--columns", `side=${name}`);
    this.#collector.warnAbout(
      isSurelyOwn
        ? `holds one account's fills, whose side is the account's and not the taker's, ${NO_SIDE}. To split the volume by it anyway, add ${flag}`
        : `has fees, as one account's fills do. If so, buy and sell volumes are by the account's side, not the taker's. ${flag} accepts that.`,
    );
    return isSurelyOwn ? null : written;
  }
}

/** A `type` is taken for the side only if it says so in full. */
function sideCell({ cell }: RecordCells): string | undefined {
  const [side, type = ""] = [cell("side"), cell("type")];
  return side ?? (/^(buy|sell)(er)?$/i.test(type) ? type : undefined);
}

/** Whether the account was the maker. In public trades, a flag by that name is about the buyer. */
function wasMakerIn({ hint, layout }: RecordCells, isOwn: boolean): boolean | undefined {
  const word = hint("liquidity");
  if (
    word !== undefined &&
    (isOwn || !/takerormaker/i.test(layout.names?.[layout.hints!.liquidity!] ?? ""))
  ) {
    if (/^(m|maker|added(liquidity)?)$/i.test(word)) return true;
    if (/^(t|taker|removed(liquidity)?)$/i.test(word)) return false;
  }
  if (!isOwn) return undefined;
  const wasTaker = booleanNamedBy(hint("isTaker") ?? "");
  return wasTaker === undefined ? booleanNamedBy(hint("isMaker") ?? "") : !wasTaker;
}
