import type { FileOptions } from "../file-options";
import { isNumber, readWhole } from "../values/numbers";
import type { RecordCollector } from "./collector";
import { type CellOf, type RecordLayout, streamOf } from "./layout";

/** What tells one record from another. */
export class RecordIds {
  readonly options: FileOptions;
  readonly #collector: RecordCollector;
  #exchange: string | undefined;

  constructor(collector: RecordCollector, options: FileOptions) {
    this.#collector = collector;
    this.options = options;
  }

  /** Looks at a table's first rows, before any is read. */
  study(rows: readonly (readonly string[])[], { columns }: RecordLayout): void {
    for (const row of rows) this.#checkExchange(row[columns.exchange!]);
  }

  /** The id that the record's event gets. */
  numberOf(cell: CellOf, layout: RecordLayout): number | null {
    const text = cell("id");
    if (text === undefined) return null;
    if (layout.positional || streamOf(layout) || isNumber(text)) return readWhole("id", text);
    this.#collector.warnAbout(
      "has ids that aren't numbers, so repeats of those rows aren't found.",
    );
    return null;
  }

  /** Settles the row that was just added to the batch, and says whether it stays there. */
  keepLast(cell: CellOf, layout: RecordLayout): boolean {
    this.#collector.mark(this.#collector.batch.length - 1);
    if (!layout.events) this.#checkExchange(cell("exchange"));
    return true;
  }

  #checkExchange(name: string | undefined): void {
    if (!name || name === (this.#exchange ??= name)) return;
    this.#collector.warnAbout(
      "has trades of several exchanges. Those with the same symbol are summed together.",
    );
  }
}
