import type { Period } from "../../time/periods";

/** Shorter runs are quicker to take singly. */
export const RUN_ROWS_PER_SYMBOL = 24;
const REST_BATCHES_MAX = 64;

/** The first row from `from` on whose time is outside the slice. */
export function endOfRun(
  times: Float64Array,
  from: number,
  to: number,
  { start, end }: Period,
): number {
  let row = from;
  while (row < to && times[row]! >= start && times[row]! < end) row++;
  return row;
}

/** Says which batches to search for runs: ever fewer, while searches find none. */
export class RunSearch {
  #batchesInVain = 0;
  #rest = 0;

  isDue(): boolean {
    return this.#rest-- <= 0;
  }

  note(found: boolean): void {
    this.#batchesInVain = found ? 0 : this.#batchesInVain + 1;
    this.#rest = Math.min(REST_BATCHES_MAX, Math.max(0, this.#batchesInVain - 2) ** 4);
  }
}
