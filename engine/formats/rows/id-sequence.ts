import { roughPrice } from "../../tape/recent-rows";
import type { Piece } from "../records/collector";

/** After this many steps from one time to another, ids that follow the times are trusted. */
const STEPS_JUDGED = 4096;
/** Random ids go against the time in half of all steps. */
const CONTRARY_SHARE = 0.25;
const CONTRARY_MIN = 3;

/** Notices ids that are no sequence, such as hashes. Within a millisecond they still decide open and close. */
export class IdSequence {
  /** By symbol, its last row. */
  readonly #last: ({ time: number; id: number; price: number } | undefined)[] = [];
  #steps = 0;
  #contrary = 0;
  /** The first row that its id puts before an earlier one with the same time and another price. */
  #swapped: string | undefined;
  #isSettled = false;

  see({ batch, notes, placeOf }: Piece): void {
    if (batch.symbols.hasKeys) return;
    for (let row = 0; row < batch.length && !this.#isSettled; row++) {
      const [time, id] = [batch.time[row]!, batch.id[row]!];
      // Another exchange has a sequence of its own.
      if (!(id >= 0) || batch.labelOf(row)?.exchange !== batch.usualLabel?.exchange) continue;
      const price = roughPrice(batch, row);
      const last = this.#last[batch.symbol[row]!];
      this.#last[batch.symbol[row]!] = { time, id, price };
      if (!last) continue;
      if (time !== last.time) {
        this.#steps++;
        if ((time - last.time) * (id - last.id) < 0) this.#contrary++;
      } else if (id < last.id && price !== last.price) this.#swapped ??= placeOf(row);

      const isRandom = this.#contrary >= Math.max(CONTRARY_MIN, CONTRARY_SHARE * this.#steps);
      if (!isRandom) this.#isSettled = this.#steps >= STEPS_JUDGED;
      else if (this.#swapped !== undefined) {
        this.#isSettled = true;
        const message = `${this.#swapped} shares a millisecond with another trade, and their ids decide which was first, though the ids don't rise with the times. A window's open or close may be wrong. To go by the order of the rows, leave the ids out with --columns id=-.`;
        notes.push({ kind: "ties", message });
      }
    }
  }
}
