/** A stretch is this many rejected rows, with no more good rows than that among them. */
const STRETCH_ROWS = 20;
/** An input with no good row is lost once it has this many bad ones. */
const LOST_ROWS_MIN = 3;

/** Notices where one input's rejected rows lie close together, or are most of it. */
export class RejectionRuns {
  #rejected = 0;
  /** The newest rejected rows: where each is, and how many good rows came before it. */
  #newest: { place: string; kept: number }[] = [];

  /** Says what is wrong if this row completes a stretch. */
  add(place: string, text: string, kept: number): string | undefined {
    this.#rejected++;
    // A stack trace in a log, or the notes under a table, took the place of no row.
    if (!/\d{4}|\d[,;\t|]"?\d/.test(text)) return undefined;
    if (this.#newest.push({ place, kept }) < STRETCH_ROWS) return undefined;
    const first = this.#newest.shift()!;
    if (kept - first.kept > STRETCH_ROWS) return undefined;
    this.#newest = [];
    return `a whole stretch of rows was rejected, from ${first.place} on`;
  }

  /** Says what is wrong with the input as a whole, once it has ended. */
  ofWhole(name: string, kept: number): string | undefined {
    const rejected = this.#rejected;
    if (rejected < LOST_ROWS_MIN || rejected < kept) return undefined;
    return kept === 0
      ? `every row of ${name} was rejected`
      : `${rejected} of the ${rejected + kept} rows of ${name} were rejected`;
  }
}
