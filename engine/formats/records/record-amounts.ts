import { quote } from "../../errors";
import { DIGITS_MAX } from "../../trades/decimal";
import { Ambiguous, badValue, lacks } from "../faults";
import type { DecimalMark } from "../file-options";
import { UNKNOWN_SYMBOL } from "../file-symbol";
import { converted, roundedToLimit } from "../values/arithmetic";
import { isMoney, legOf, looksLikeSymbol, splitUnit } from "../values/assets";
import { AmountColumn, markShownBy } from "../values/numbers";
import { commonest } from "../values/votes";
import type { RecordCollector } from "./collector";
import type { SpelledAmounts } from "./contract-sizes";
import type { RecordCells, RecordLayout } from "./layout";
import { RecordContracts } from "./record-contracts";

const ENDS_IN_DIGIT = /\d$/;
const CONTRACTS = /^cont(s|racts?)?$/i;

/** A quantity as its cell gives it. */
export interface WrittenQuantity {
  /** A plain decimal with no sign. */
  size: string;
  isNegative: boolean;
  unit?: string;
}

/** Reads prices and quantities: their spelling, units, surplus digits and contracts. */
export class RecordAmounts {
  readonly contracts: RecordContracts;
  readonly #collector: RecordCollector;
  readonly #price: AmountColumn;
  readonly #quantity: AmountColumn;
  /** In records with no symbol, the unit of the first quantity that had one. */
  #onlyUnit: string | undefined;

  constructor(collector: RecordCollector, mark: DecimalMark | undefined, pointIsUsual: boolean) {
    this.#collector = collector;
    this.#price = new AmountColumn("price", mark, pointIsUsual);
    this.#quantity = new AmountColumn("quantity", mark, pointIsUsual);
    this.contracts = new RecordContracts(collector, (cell) => this.#quantity.read(cell));
  }

  get readsPoints(): boolean {
    return this.#price.mark === "point" && this.#quantity.mark === "point";
  }

  /** Learns the decimal mark from the first rows, as one value may not show it. */
  study(rows: readonly (readonly string[])[], { columns }: RecordLayout): void {
    const [price, quantity] = [columns.price, columns.quantity].map((at = -1) => {
      const column = rows.map((row) => splitUnit(row[at] ?? "", "")?.number ?? row[at] ?? "");
      const marked = column.filter((cell) => /[.,]/.test(cell)).slice(0, 200);
      return commonest(marked, markShownBy) ?? markShownBy(column.find(markShownBy) ?? "");
    });
    this.#price.mark ??= price ?? quantity;
    this.#quantity.mark ??= quantity ?? price;
  }

  quantityOf({ cell, hint }: RecordCells, spelling: string): WrittenQuantity {
    const text = cell("quantity") ?? lacks("quantity");
    const parts =
      ENDS_IN_DIGIT.test(text) && !/[a-z]/i.test(text) ? null : splitUnit(text, spelling);
    const signed = this.#quantity.read(parts?.number ?? text);
    const isNegative = signed.startsWith("-");
    const size = isNegative ? signed.slice(1) : signed;
    if (parts) this.#checkUnit(text, parts.unit, spelling);
    return { size, isNegative, unit: parts?.unit ?? hint("sizeUnit") };
  }

  /** The price, and the quantity in coins wherever that can be told. */
  read(record: RecordCells, { size, unit }: WrittenQuantity, spelling: string): SpelledAmounts {
    const price = this.#withinLimit(this.#priceOf(record, spelling));
    const amounts = { spelling, price, quantity: this.#withinLimit(size) };
    const leg = unit === undefined ? undefined : legOf(unit, spelling);
    if (leg === "quote") {
      this.#collector.warnAbout(
        `has quantities in ${unit}, the quote asset. They are divided by the price.`,
      );
      amounts.quantity = converted(amounts.quantity, "1", price);
    } else if (leg === undefined) {
      amounts.quantity = this.contracts.coinsOf(record, amounts, CONTRACTS.test(unit ?? ""));
    }
    if (amounts.quantity === "0")
      throw badValue("quantity", size, `is below the limit of ${DIGITS_MAX} digits in coins`);
    return amounts;
  }

  #priceOf({ cell }: RecordCells, spelling: string): string {
    const text = cell("price") ?? lacks("price");
    const parts = ENDS_IN_DIGIT.test(text) ? null : splitUnit(text, "");
    const isQuoted =
      parts &&
      (spelling === UNKNOWN_SYMBOL ? isMoney(parts.unit) : legOf(parts.unit, spelling) === "quote");
    return this.#price.read(isQuoted ? parts.number : text);
  }

  #checkUnit(text: string, unit: string, spelling: string): void {
    if (CONTRACTS.test(unit) || legOf(unit, spelling)) return;
    if (!/^[A-Z][A-Z\d]{2,}$/.test(unit)) throw badValue("quantity", text, "is not a number");
    if (spelling !== UNKNOWN_SYMBOL) {
      throw badValue("quantity", text, `has a unit that is no asset of ${quote(spelling)}`);
    }
    // Any other unit may be the quote asset, or have begun with digits.
    if (looksLikeSymbol(unit) && unit === (this.#onlyUnit ??= unit)) return;
    const remedy =
      "Name the symbol's column with --columns symbol=NAME, or give one with --assume-symbol";
    throw new Ambiguous(
      "quantity",
      text,
      `has a unit, but no symbol to tell which asset that is. ${remedy}`,
    );
  }

  #withinLimit(text: string): string {
    const rounded = roundedToLimit(text);
    if (rounded === undefined) return text;
    this.#collector.warnAbout(
      `has numbers with more than ${DIGITS_MAX} digits after the point, as floats have when printed in full. They are rounded to ${DIGITS_MAX}.`,
    );
    return rounded;
  }
}
