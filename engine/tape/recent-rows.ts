import { TradeBatch } from "../trades/batch";
import { POWERS_OF_TEN } from "../trades/decimal";
import type { SymbolTable } from "../trades/symbols";

/** How far back a duplicate's original is looked for. */
const ROWS = 128;

/** As a float, which is the same at any scale. It serves only to tell rows apart. */
export function roughPrice(batch: TradeBatch, row: number): number {
  return (
    (batch.price[row]! || Number(batch.priceUnits(row))) / POWERS_OF_TEN[batch.priceScale[row]!]!
  );
}

export function roughQuantity(batch: TradeBatch, row: number): number {
  return (
    (batch.quantity[row]! || Number(batch.quantityUnits(row))) /
    POWERS_OF_TEN[batch.quantityScale[row]!]!
  );
}

const isNear = (one: number, other: number): boolean => Math.abs(one - other) <= 1e-15 * one;

/** The last rows that were admitted, to tell whether a duplicate really repeats one. */
export class RecentRows {
  /** A ring. */
  readonly #rows: TradeBatch;
  #added = 0;

  constructor(symbols: SymbolTable) {
    this.#rows = new TradeBatch(symbols, ROWS);
  }

  add(admitted: TradeBatch): void {
    for (let row = Math.max(0, admitted.length - ROWS); row < admitted.length; row++) {
      this.#rows.setRow(this.#added++ % ROWS, admitted, row);
    }
  }

  /**
   * Whether the row with this one's id has another time or amount, or undefined if it is too far
   * back. The batch's first `kept` rows are admitted.
   */
  contradict(batch: TradeBatch, row: number, symbol: number, kept: number): boolean | undefined {
    const id = batch.id[row]!;
    let differs: true | undefined;
    for (let at = kept - 1; at >= Math.max(kept - ROWS, -this.#added); at--) {
      const rows = at >= 0 ? batch : this.#rows;
      const earlier = at >= 0 ? at : (this.#added + at) % ROWS;
      if (rows.id[earlier] !== id || rows.symbol[earlier] !== symbol) continue;
      const isSame =
        rows.time[earlier] === batch.time[row] &&
        isNear(roughPrice(rows, earlier), roughPrice(batch, row)) &&
        isNear(roughQuantity(rows, earlier), roughQuantity(batch, row));
      if (isSame) return false;
      // The row that it repeats may yet be found, behind another exchange's with the same number.
      differs = true;
    }
    return differs;
  }
}
