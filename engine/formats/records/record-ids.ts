import type { FileOptions } from "../file-options";
import { isNumber, isRounded, readWhole } from "../values/numbers";
import type { RecordCollector } from "./collector";
import { type CellOf, type RecordLayout, streamOf } from "./layout";

const HEX_WITH_LETTER = /^(?=.*[a-df])[\da-f]{6,}$/i;

/** Binance's ids follow the order of its trades, so finer times add nothing to them. */
export function isOrderedById(layout: RecordLayout): boolean {
  return streamOf(layout) !== undefined && layout.columns.id !== undefined;
}

/** Notes what tells one record from another, and which of two came first. */
export class RecordIds {
  readonly options: FileOptions;
  readonly #collector: RecordCollector;
  /** The id of the record being read, if it fits no number. */
  #text: string | undefined;
  /** The ids are hexadecimal and this long, so one that has only digits is no number either. */
  #hexLength = 0;
  #isStudied = false;

  constructor(collector: RecordCollector, options: FileOptions) {
    this.#collector = collector;
    this.options = options;
  }

  get areHexadecimal(): boolean {
    return this.#hexLength > 0;
  }

  /** Looks at a table's first rows, before any is read. */
  study(rows: readonly (readonly string[])[], layout: RecordLayout): void {
    this.#isStudied = rows.length > 0;
    const hex = rows
      .map((row) => row[layout.columns.id!] ?? "")
      .filter((id) => HEX_WITH_LETTER.test(id));
    if (layout.positional || hex.length === 0 || 2 * hex.length < rows.length) return;
    this.#hexLength = hex[0]!.length;
    layout.needsPlainReader = true;
  }

  /** The id that the record's event gets. */
  numberOf(cell: CellOf, layout: RecordLayout): number | null {
    const text = cell("id");
    this.#text = undefined;
    if (text === undefined) return null;
    if (layout.hasHashIds) {
      // Bare digits would order trades, as a big id does.
      this.#text = `hash ${text}`;
      return null;
    }
    if (text.length !== this.#hexLength) {
      if (/^\d{1,15}$/.test(text)) return Number(text);
      // In a dump with no header, anything but digits is a sign of damage.
      if (layout.positional && !/^\d+$/.test(text)) return readWhole("id", text);
      if (/^\d(\.\d+)?e\+\d\d$/i.test(text) && isRounded(text, 0)) {
        this.#collector.warnAbout(
          "has ids that a spreadsheet has rounded, so repeats of those rows aren't found. Use the original file.",
        );
        return null;
      }
      const number = wholeIn(text);
      if (number !== null) return number;
      if (!this.#isStudied && HEX_WITH_LETTER.test(text)) this.#hexLength = text.length;
    }
    this.#text = text.replace(/^(\d+)\.0+$/, "$1");
    return null;
  }

  /** Settles the row that was just added to the batch, and says whether it stays there. */
  keepLast(cell: CellOf, layout: RecordLayout): boolean {
    const collector = this.#collector;
    const { batch } = collector;
    const row = batch.length - 1;
    const [id, exchange] = [this.#text, layout.events ? undefined : cell("exchange")];
    if (collector.rows === 1 && exchange !== undefined) collector.usualLabel = { exchange };
    const usual = collector.usualLabel?.exchange;
    const isUsual = id === undefined && (exchange ?? usual) === usual;
    batch.setLabel(row, isUsual ? undefined : { exchange: exchange ?? usual, id });
    const needsNoTime = layout.events || (isOrderedById(layout) && batch.id[row]! >= 0);
    if (!needsNoTime) collector.isOrderedById = false;
    batch.nanos[row] = needsNoTime ? 0 : nanosIn(cell("time") ?? "", batch.time[row]!);
    collector.mark(row);
    return true;
  }
}

function wholeIn(text: string): number | null {
  // Most that aren't numbers are told without the cost of an error.
  if (/^\d{17,}$/.test(text) ? text[0] !== "0" : /^-|\d-/.test(text) || !isNumber(text))
    return null;
  try {
    return readWhole("id", text);
  } catch {
    return null;
  }
}

/** The digits of a time's text that come after its millisecond, as nanoseconds. */
function nanosIn(text: string, time: number): number {
  let finer: string | undefined;
  if (text.includes(":")) finer = /:\d\d[.,]\d{3}(\d+)/.exec(text)?.[1];
  else if (text.length > 13) {
    const [digits, millis] = [text.replace(/e.*|\D/gi, ""), String(time)];
    if (digits.startsWith(millis)) finer = digits.slice(millis.length);
  }
  return finer ? Number(finer.slice(0, 6).padEnd(6, "0")) : 0;
}
