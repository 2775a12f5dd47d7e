import { quote } from "../../errors";
import { isNear, roughly } from "../values/numbers";
import { sideNamedBy } from "../values/words";
import type { RecordCollector } from "./collector";
import type { ColumnChoice } from "./column-choice";
import { squeeze } from "./header-names";
import { type RecordCells, settles, unusedColumns } from "./layout";
import { sideRemedy } from "./record-sides";

const ABOUT_SIDE =
  /^(is|was)?(buy|sell|maker|taker|aggress|initiat)(?!.*(id|qty|vol|fee|price|ormaker))|^(?!in|out|position|pos).*side$|^(bs|dir|sign|bidask|isbid|isask)$/;
const SIDE_WORD = /^(buy|sell|bid|ask|bought|sold)$/i;
/** What a column named `type` may hold for a side. */
const SIDE_CODE = /^([+-]?[012](\.0)?|[abs]|bid|ask)$/i;
/** What is left of 1.70407E+12 once it is formatted as a number. */
const ROUNDED_TIME = /^\d{6}0{7,}$/;
const ROUNDED_ROWS_MIN = 5;

/** Warns of data that can be read, but may not mean what the user expects. */
export class DataWarnings {
  readonly #collector: RecordCollector;
  readonly #isSideSettled: boolean;

  constructor(collector: RecordCollector, choice: ColumnChoice | undefined) {
    this.#collector = collector;
    this.#isSideSettled = settles(choice, "side") || settles(choice, "maker");
  }

  /** Checks a layout's first trade. If its quantity is a quote amount, picks the base column. */
  checkQuantity({ cells, layout }: RecordCells): void {
    const { columns, otherQuantities = [] } = layout;
    const value = (at: number | undefined): number => roughly(cells[at!] ?? "");
    const [price, quantity] = [value(columns.price), value(columns.quantity)];
    const base = otherQuantities.find(({ at }) => isNear(quantity, price * value(at)));
    if (!base || Math.abs(price - 1) <= 0.05) return;
    columns.quantity = layout.coinsAt = base.at;
    this.#collector.warnAbout(
      `has its base quantities in ${quote(base.name)}, going by its first trade.`,
    );
  }

  checkPrice({ layout, cell }: RecordCells): void {
    if (layout.venue !== "databento" || !/^\d{7,}$/.test(cell("price") ?? "")) return;
    this.#collector.warnAbout(
      "has Databento's columns, whose whole prices are in billionths. They are read as written, so prices and quote volumes are a billion times too high. Export it with decimal prices (pretty_px).",
    );
  }

  /** Looks in a layout's first trade for a side that no known column gives. */
  checkSide({ cells, layout, cell, hint }: RecordCells): void {
    const { columns, names = [] } = layout;
    const isRead = (columns.side ?? columns.maker) !== undefined || layout.sideIs === "sign";
    if (this.#isSideSettled) return;
    if (layout.mayGiveMakers) {
      this.#collector.warnAbout(
        "has the columns of Coinbase's trades, whose side is the maker's. If it is from there, add --columns maker=side. Otherwise --columns side=side says that the side is the taker's, as it is now read.",
      );
    }
    if (isRead || (hint("isBuyer") && hint("isMaker"))) return;
    const type = cell("type") ?? "";
    if (type.length > 2 && sideNamedBy(type)) return;
    const typeColumn = SIDE_CODE.test(type)
      ? [{ at: columns.type!, name: names[columns.type!]! }]
      : [];
    const found = [...unusedColumns(layout), ...typeColumn].find(
      ({ at, name }) =>
        at === columns.type ||
        name === "S" ||
        ABOUT_SIDE.test(squeeze(name)) ||
        SIDE_WORD.test(cells[at] ?? ""),
    );
    if (!found) return;
    const remedy = sideRemedy(found.name, cells[found.at] ?? "");
    this.#collector.warnAbout(
      `has no known side column, and ${quote(found.name)} isn't read, so its trades count with no side. ${remedy}`,
    );
  }

  checkTimes(cells: readonly string[]): void {
    const times = cells.filter((cell) => /^\d/.test(cell));
    if (times.length < ROUNDED_ROWS_MIN || !times.every((time) => ROUNDED_TIME.test(time))) return;
    this.#collector.warnAbout(
      `has only times such as ${times[0]}. If a spreadsheet rounded them, use the original file.`,
    );
  }
}
