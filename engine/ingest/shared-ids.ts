import type { TradeBatch } from "../trades/batch";
import { nounsFor } from "../trades/nouns";
import type { IngestListener } from "./listener";

/** An id that different rows share, such as an order's, must not lose them in silence. */
export class SharedIds {
  readonly #listener: IngestListener;
  #hasTold = false;

  constructor(listener: IngestListener) {
    this.#listener = listener;
  }

  /** What admission is to call for a duplicate that is unlike its original. Once is enough. */
  warnerFor(
    batch: TradeBatch,
    placeOf?: (row: number) => string,
  ): ((row: number) => void) | undefined {
    if (this.#hasTold) return undefined;
    return (row) => {
      this.#hasTold = true;
      const { trades } = nounsFor(batch.symbols.hasKeys);
      this.#listener.warn(
        `${placeOf?.(row) ?? "A row"} was skipped as a duplicate for its id, ${batch.id[row]}, but rows that differ have equal ids. If they are different ${trades}, the results lack some: count them all with --keep-duplicates, or leave the ids out with --columns id=-.`,
        "source",
      );
    };
  }
}
