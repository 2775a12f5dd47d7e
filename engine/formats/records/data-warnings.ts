import { quote } from "../../errors";
import { isNear, roughly } from "../values/numbers";
import type { RecordCollector } from "./collector";
import type { RecordLayout } from "./layout";

const COIN_MARGINED = /USD_(PERP|\d{6})$/;
/** ccxt's name for a future that is settled in its own coin, such as BTC/USD:BTC. */
const INVERSE = /^(\w+)\/USD:\1\b/;
/** What is left of 1.70407E+12 once it is formatted as a number. */
const ROUNDED_TIME = /^\d{6}0{7,}$/;
const ROUNDED_ROWS_MIN = 5;

/** Warns of data that can be read, but may not mean what the user expects. */
export class DataWarnings {
  readonly #collector: RecordCollector;
  readonly #checked = new WeakSet<RecordLayout>();

  constructor(collector: RecordCollector) {
    this.#collector = collector;
  }

  hasChecked(layout: RecordLayout): boolean {
    return layout.positional === true || this.#checked.has(layout);
  }

  /** Checks a layout's first trade. If its quantity is a quote amount, picks the base column. */
  checkLayout(layout: RecordLayout, cells: readonly string[]): void {
    this.#checked.add(layout);
    const { columns, otherQuantities = [], unreadSide } = layout;
    const value = (at: number | undefined): number => roughly(cells[at!] ?? "");
    const [price, quantity] = [value(columns.price), value(columns.quantity)];
    const base = otherQuantities.find(({ at }) => isNear(quantity, price * value(at)));
    if (base && Math.abs(price - 1) > 0.05) {
      columns.quantity = base.at;
      this.#collector.warnAbout(
        `has its base quantities in ${quote(base.name)}, going by its first trade.`,
      );
    }
    if (unreadSide !== undefined && (columns.side ?? columns.maker) === undefined) {
      const remedy = "If it gives the taker's side, name it with --columns side=… or maker=…";
      this.#collector.warnAbout(
        `has no known side column, and ${quote(unreadSide)} isn't read. ${remedy}`,
      );
    }
  }

  checkTimes(cells: readonly string[]): void {
    const times = cells.filter((cell) => /^\d/.test(cell));
    if (times.length < ROUNDED_ROWS_MIN || !times.every((time) => ROUNDED_TIME.test(time))) return;
    this.#collector.warnAbout(
      `has only times such as ${times[0]}. If a spreadsheet rounded them, use the original file.`,
    );
  }

  /** `spelling` is the symbol as the input has it. */
  checkContracts(symbol: string, spelling: string | undefined, known = false): void {
    if (!known && !COIN_MARGINED.test(symbol) && !INVERSE.test(spelling ?? "")) return;
    this.#collector.warn(
      `${symbol} is a COIN-M future, whose quantities are contracts, not coins. Volumes are in contracts, and VWAP is weighted by them.`,
    );
  }
}
