import type { Delivery, Tie } from "../../io/trade-source";
import { roughPrice } from "../../tape/recent-rows";
import type { Piece } from "../records/collector";
import type { ReadRows } from "../records/read-rows";
import { IdSequence } from "./id-sequence";
import { PlainOrder } from "./plain-order";
import { RecentIds, stir } from "./recent-ids";
import { bigIdOf, compareBigIds } from "./tie-sort";

/** Rows of one millisecond are compared until a row of another takes their slot. */
const SLOTS = 1 << 14;
/** What a slot holds of a millisecond's last row, and whether its rows differ in price or are misordered. */
const [TIME, SYMBOL, NANOS, ID, PRICE, DIFFER, MISORDERED, FIELDS] = [0, 1, 2, 3, 4, 5, 6, 7];
/** Enough for the rows that the slots still know of. */
const IDS_KEPT = 4 * SLOTS;
/** With more ties than this, some are taken to be at a window's edge. */
const TIES_MAX = 20_000;

/** One symbol's last time, the one before that, and the tie at the last if there is one. */
interface TimeTrail {
  time: number;
  before: number;
  tie: Tie | null;
}

/** Notices trades of one millisecond that would open or close a window in the wrong order. */
export class TieWatch {
  /** Null from the first piece with a row that is out of order. */
  #plain: PlainOrder | null = new PlainOrder();
  readonly #sequence = new IdSequence();
  #slots: Float64Array | undefined;
  readonly #bigIds = new Map<number, string | undefined>();
  readonly #trails: (TimeTrail | undefined)[] = [];
  /** Where only the order of the rows says which trade was first. */
  readonly #ties: Tie[] = [];
  #firstTiePlace = "";
  /** Steps back in time, less steps forward. */
  #falls = 0;
  #ids: RecentIds | undefined;
  #hasTold = false;

  /** Adds a note to the piece if finer times or its ids show that its order is wrong. */
  see(piece: Piece): Piece {
    const { batch } = piece;
    if (batch.isOrderedById || this.#hasTold) return piece;
    this.#sequence.see(piece);
    if (this.#plain) {
      if (this.#plain.continuesWith(batch)) return piece;
      const { recent, rises } = this.#plain;
      this.#plain = null;
      if (recent) this.#look({ ...piece, batch: recent, placeOf: () => "" });
      // Its first row was a step from nowhere.
      this.#falls = -Math.max(0, rises - 1);
    }
    this.#look(piece);
    return piece;
  }

  #look(piece: Piece): void {
    const { batch } = piece;
    const { time, symbol, id, nanos, length } = batch;
    let row = 0;
    while (!this.#slots && row < length && nanos[row] === 0 && id[row]! >= 0) row++;
    for (; row < length; row++) {
      if (this.#repeats(batch, row)) continue;
      const trail = (this.#trails[symbol[row]!] ??= { time: NaN, before: NaN, tie: null });
      if (time[row] !== trail.time) this.#step(trail, time[row]!);
      const finding = this.#compare(batch, row);
      if (finding === "untold" && !trail.tie && this.#ties.length <= TIES_MAX) {
        const name = batch.symbols.name(symbol[row]!);
        trail.tie = { symbol: name, time: trail.time, neighbours: [trail.before, NaN] };
        this.#ties.push(trail.tie);
        this.#firstTiePlace ||= piece.placeOf(row);
      } else if (finding === "misordered") {
        this.#hasTold = true;
        const [cause, remedy] =
          id[row]! >= 0
            ? [
                "their ids, which decide, go against their finer times",
                "Leave the ids out with --columns id=-",
              ]
            : [
                "they are out of order by their finer times or their ids",
                "Sort the input oldest first",
              ];
        const message = `${piece.placeOf(row)} shares a millisecond with another trade, and ${cause}. A window's open or close may be wrong. ${remedy}.`;
        piece.notes.push({ kind: "ties", message });
        break;
      }
    }
  }

  /** What can be said once the input has ended. */
  end(name: string): Delivery[] {
    if (this.#falls <= 0 || this.#ties.length === 0) return [];
    const example = this.#firstTiePlace && `, as at ${this.#firstTiePlace}`;
    const message = `${name} is in newest-first order, and no id or finer time orders its trades of one millisecond${example}. A window's open or close may be wrong. Reverse the order of its rows.`;
    return [{ kind: "ties", message, ties: this.#ties.length > TIES_MAX ? undefined : this.#ties }];
  }

  /** Where downloads overlap, a millisecond's rows come a second time, and are skipped. */
  #repeats(rows: ReadRows, row: number): boolean {
    const id = rows.labelOf(row)?.id;
    if (id === undefined) return false;
    const contents = stir(stir(rows.time[row]!, rows.nanos[row]!), roughPrice(rows, row) * 1e6);
    return (
      (this.#ids ??= new RecentIds(IDS_KEPT)).see(`${rows.symbol[row]}\0${id}`, contents) ===
      "repeat"
    );
  }

  #step(trail: TimeTrail, time: number): void {
    this.#falls += +(time < trail.time) - +(time > trail.time);
    if (trail.tie) trail.tie.neighbours[1] = time;
    trail.before = trail.time;
    trail.time = time;
    trail.tie = null;
  }

  /** Against the last row of its symbol and millisecond, as the aggregate would: by id, none first. */
  #compare(rows: ReadRows, row: number): "untold" | "misordered" | null {
    const slots = (this.#slots ??= new Float64Array(SLOTS * FIELDS).fill(NaN));
    const time = rows.time[row]!;
    const symbol = rows.symbol[row]!;
    const id = rows.id[row]! >= 0 ? rows.id[row]! : -1;
    const price = roughPrice(rows, row);
    const bigId = id < 0 ? bigIdOf(rows, row) : undefined;
    const at = FIELDS * (((time | 0) + symbol * 4099) & (SLOTS - 1));
    let finding: "untold" | "misordered" | null = null;
    if (slots[at + TIME] === time && slots[at + SYMBOL] === symbol) {
      const [lastId, lastBigId] = [slots[at + ID]!, this.#bigIds.get(at)];
      const byBigId =
        bigId && lastId >= 0 ? 1 : lastBigId && id >= 0 ? -1 : compareBigIds(bigId, lastBigId);
      const shown = rows.nanos[row]! - slots[at + NANOS]! || byBigId;
      const differs = price !== slots[at + PRICE];
      if (differs) slots[at + DIFFER] = 1;
      // A row with the number of the last is a duplicate, and is never counted.
      if (shown * (id - lastId || +(id < 0)) < 0) slots[at + MISORDERED] = 1;
      if (slots[at + DIFFER] && slots[at + MISORDERED]) finding = "misordered";
      else if (differs && shown === 0 && id < 0 && lastId < 0) finding = "untold";
    } else slots[at + DIFFER] = slots[at + MISORDERED] = 0;
    slots[at + TIME] = time;
    slots[at + SYMBOL] = symbol;
    slots[at + NANOS] = rows.nanos[row]!;
    slots[at + ID] = id;
    slots[at + PRICE] = price;
    if (bigId !== undefined || this.#bigIds.size > 0) this.#bigIds.set(at, bigId);
    return finding;
  }
}
