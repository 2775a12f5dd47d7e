import { quote } from "../../errors";
import { ID_CHECKED, REPEATED } from "../../tape/admission";
import { roughPrice, roughQuantity } from "../../tape/recent-rows";
import { nounsFor } from "../../trades/nouns";
import type { Piece } from "../records/collector";
import type { ReadRows } from "../records/read-rows";
import { RecentIds, stir } from "./recent-ids";

const contents = new Float64Array(3);
const contentWords = new Int32Array(contents.buffer);

/**
 * Finds the duplicates that admission can't: those whose ids fit no number, or are of a symbol's
 * second exchange. It only flags them, so a source's count of rows and its offsets stay as they are.
 */
export class Repeats {
  readonly #ids = new RecentIds();
  /** By symbol, the first exchange that was named. Its numbers are left to admission. */
  readonly #firstExchanges: (string | undefined)[] = [];
  #toldOfExchanges = false;
  #toldOfReuse = false;

  /** Changes the piece in place. Pieces must come in the source's final order. */
  flag(piece: Piece): Piece {
    const { batch } = piece;
    if (!batch.hasOwnLabels && this.#isOfFirstExchange(batch)) return piece;
    for (let row = 0; row < batch.length; row++) {
      const label = batch.labelOf(row);
      if (!label) continue;
      const other = this.#otherExchange(piece, row, label.exchange);
      const id = label.id ?? (other && batch.id[row]! >= 0 ? String(batch.id[row]) : undefined);
      if (id !== undefined) this.#check(piece, row, other, id);
    }
    return piece;
  }

  /** The fast way for rows that all have one label. */
  #isOfFirstExchange({ usualLabel, symbol, length }: ReadRows): boolean {
    const exchange = usualLabel?.exchange;
    if (exchange === undefined) return true;
    for (let row = 0, last = -1; row < length; last = symbol[row++]!) {
      if (symbol[row] !== last && (this.#firstExchanges[symbol[row]!] ??= exchange) !== exchange)
        return false;
    }
    return true;
  }

  /** Empty for the symbol's first exchange, and for a row that names none. */
  #otherExchange({ batch, notes }: Piece, row: number, exchange: string | undefined): string {
    if (exchange === undefined) return "";
    const symbol = batch.symbol[row]!;
    const first = (this.#firstExchanges[symbol] ??= exchange);
    if (exchange === first || exchange.toLowerCase() === first.toLowerCase()) return "";
    if (!this.#toldOfExchanges) {
      this.#toldOfExchanges = true;
      const message = `${batch.symbols.name(symbol)} has trades of several exchanges, ${quote(first)} and ${quote(exchange)}. Those with the same symbol are summed together, even if their ids are equal.`;
      notes.push({ kind: "warning", message });
    }
    return exchange.toLowerCase();
  }

  #check({ batch, notes, placeOf }: Piece, row: number, exchange: string, id: string): void {
    contents[0] = batch.time[row]!;
    contents[1] = roughPrice(batch, row);
    contents[2] = roughQuantity(batch, row);
    const scoped = `${batch.symbol[row]}\0${exchange}\0${id}`;
    const sighting = this.#ids.see(scoped, contentWords.reduce(stir, 1));
    batch.flags[row]! |= sighting === "repeat" ? REPEATED : ID_CHECKED;
    if (sighting !== "reused" || this.#toldOfReuse) return;
    this.#toldOfReuse = true;
    const { trade } = nounsFor(batch.symbols.hasKeys);
    const message = `${placeOf(row)} has the id ${quote(id)} of an earlier row that differs from it, so these may be no ${trade} ids. Rows that differ all count. One that repeats another in full is a duplicate, unless --keep-duplicates is given.`;
    notes.push({ kind: "warning", message });
  }
}
