import { ReadRows } from "../records/read-rows";

const ROWS_KEPT = 4096;

/** Passes over an input for as long as each row follows the last in every way, as most do. */
export class PlainOrder {
  /** Steps forward in time. */
  rises = 0;
  /** At least the last few thousand rows that it passed over. */
  recent: ReadRows | undefined;
  #last = { time: -Infinity, nanos: 0, id: NaN };

  continuesWith(rows: ReadRows): boolean {
    if (rows.hasOwnLabels) return false;
    const { time: times, nanos: allNanos, id: ids, length } = rows;
    let { time, nanos, id } = this.#last;
    let rises = 0;
    for (let row = 0; row < length; row++) {
      const next = ids[row]!;
      if (times[row]! > time) rises++;
      else if (times[row]! < time || allNanos[row]! < nanos || (id >= 0 && !(next >= id)))
        return false;
      time = times[row]!;
      nanos = allNanos[row]!;
      id = next;
    }
    this.#last = { time, nanos, id };
    this.rises += rises;
    this.#remember(rows);
    return true;
  }

  #remember(rows: ReadRows): void {
    let recent = (this.recent ??= new ReadRows(rows.symbols));
    if (rows.length >= ROWS_KEPT) recent.clear();
    else if (recent.length >= 2 * ROWS_KEPT) {
      const longer = recent;
      recent = this.recent = new ReadRows(rows.symbols);
      recent.appendRows(longer, longer.length - ROWS_KEPT);
    }
    recent.appendRows(rows, Math.max(0, rows.length - ROWS_KEPT));
  }
}
