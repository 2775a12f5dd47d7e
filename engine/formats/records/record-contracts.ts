import { quote } from "../../errors";
import { roughly } from "../values/numbers";
import type { RecordCollector } from "./collector";
import { type SizeKind, sizeKindOf } from "./contract-names";
import {
  byNotionals,
  bySize,
  byValue,
  type Conversion,
  inDollars,
  type SpelledAmounts,
} from "./contract-sizes";
import { type Hint, type RecordCells, recordCells, type RecordLayout } from "./layout";

/** Past this many symbols, what is known of them is worked out again. */
const SYMBOLS_KEPT = 10_000;
const KEPT_LENGTH_MAX = 200;
/** A whole number of coins worth this many dollars in one trade is more likely a number of dollars. */
const UNLIKELY_VALUE = 1e7;

/** Turns sizes in contracts into coins where the record says how, and warns where it doesn't. */
export class RecordContracts {
  readonly #collector: RecordCollector;
  readonly #number: (cell: string) => string;
  readonly #kinds = new Map<string, SizeKind | null>();
  /** Symbols that the first rows show with a fraction, which no count of contracts has. */
  readonly #fractional = new Set<string>();

  /** `number` reads a cell as the quantities are read. */
  constructor(collector: RecordCollector, number: (cell: string) => string) {
    this.#collector = collector;
    this.#number = number;
  }

  study(rows: readonly (readonly string[])[], layout: RecordLayout, assumed: string): void {
    for (const row of rows) {
      const record = recordCells(row, layout);
      const spelling = record.cell("symbol") ?? assumed;
      if (roughly(record.cell("quantity") ?? "") % 1 > 0) this.#fractional.add(spelling);
      if (layout.columns.exchange === undefined || layout.columns.symbol === undefined) continue;
      // The fast reader knows a contract only by its symbol.
      layout.needsPlainReader ||= sizeKindOf(spelling, exchangeOf(record)) !== undefined;
    }
  }

  /** The trade's quantity in coins if it can be told, and otherwise as it stands. */
  coinsOf(record: RecordCells, amounts: SpelledAmounts, hasUnitContracts: boolean): string {
    const { layout } = record;
    const { spelling, quantity } = amounts;
    if (layout.coinsAt === layout.columns.quantity) {
      if (layout.contracts) this.#noteConversion("its base quantities");
      return quantity;
    }
    const isSaid = layout.contracts || record.cell("margin") === "2" || hasUnitContracts;
    const kind = this.#kindOf(record, amounts) ?? (isSaid ? "contracts" : undefined);
    const conversion = layout.hints ? this.#convert(record, amounts, kind) : undefined;
    const [coins, source] = conversion ?? (kind === "dollars" ? inDollars(amounts) : []);
    if (coins !== undefined) {
      layout.needsPlainReader = true;
      if (Number(coins) !== Number(quantity)) this.#noteConversion(source!);
      return coins;
    }
    if (kind) this.#warn(spelling, kind === "either" && !isSaid);
    else if (record.hint("contractSize") && roughly(record.hint("contractSize")!) !== 1)
      this.#warn(spelling, true);
    return quantity;
  }

  /** Checks a layout's first trade against the value that it gives, if any. */
  checkValue({ hint, layout }: RecordCells, { spelling, price, quantity }: SpelledAmounts): void {
    const ratio = Math.abs(roughly(hint("value") ?? "")) / (Number(price) * Number(quantity));
    const isOff = ratio > 2 || (ratio > 0 && ratio < 0.5);
    if (!isOff || layout.columns.maker !== undefined || this.#kinds.get(spelling)) return;
    const name = layout.names?.[layout.hints!.value!] ?? "value";
    this.#collector.warnAbout(
      `has a first trade whose ${quote(name)} is not its price times its quantity. If its quantities are contracts, the volumes and quote volumes are wrong.`,
    );
  }

  #warn(spelling: string, isUnsure: boolean): void {
    const counts = isUnsure ? "may have quantities that are" : "has quantities that are";
    this.#collector.warn(
      `${spelling} ${counts} contracts, not coins, and its records don't say what one is worth. ` +
        `${isUnsure ? "If so, volumes" : "Volumes"} are in contracts, VWAP is weighted by them, and the quote volume is no sum of money.`,
    );
  }

  #noteConversion(source: string): void {
    this.#collector.warnAbout(
      `has sizes in contracts. They are converted to coins by ${source}, and quote volumes are price times coins.`,
    );
  }

  #kindOf(
    record: RecordCells,
    { spelling, price, quantity }: SpelledAmounts,
  ): SizeKind | undefined {
    const exchange = exchangeOf(record);
    const key = exchange === "" ? spelling : `${exchange}\0${spelling}`;
    let kind = this.#kinds.get(key);
    if (kind === undefined) {
      kind = sizeKindOf(spelling, exchange) ?? null;
      if (kind === "either") {
        // The first trade decides. Kraken, whose XBTUSD is spot, writes eight decimals.
        const isWhole = /^\d+(\.0)?$/.test(quantity) && !this.#fractional.has(spelling);
        const isLarge = Number(price) * Number(quantity) >= UNLIKELY_VALUE;
        if (!isWhole || !(isLarge || /^XBT/i.test(spelling))) kind = null;
      }
      if (this.#kinds.size >= SYMBOLS_KEPT) this.#kinds.clear();
      if (key.length <= KEPT_LENGTH_MAX) this.#kinds.set(key, kind);
    }
    return kind ?? undefined;
  }

  #convert(record: RecordCells, amounts: SpelledAmounts, kind?: SizeKind): Conversion | undefined {
    const number = (hint: Hint): string | undefined => {
      const cell = record.hint(hint)?.replace(/^-/, "");
      return cell !== undefined && roughly(cell) > 0 ? this.#number(cell) : undefined;
    };
    const isDerivative = kind !== undefined || amounts.spelling.includes(":");
    return (
      byNotionals(amounts, number("home"), number("foreign")) ??
      bySize(
        amounts,
        kind,
        number("contractSize"),
        number("contracts"),
        record.hint("contractUnit"),
      ) ??
      (isDerivative ? byValue(amounts, kind, number("value")) : undefined)
    );
  }
}

function exchangeOf({ cell, layout }: RecordCells): string {
  return cell("exchange")?.toLowerCase() ?? layout.venue ?? "";
}
