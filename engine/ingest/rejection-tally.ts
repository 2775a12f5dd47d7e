import { quote } from "../errors";
import type { RejectedRow } from "../io/trade-source";
import { BUY, SELL, type TradeBatch } from "../trades/batch";
import type { SymbolTable } from "../trades/symbols";

/** Rejected rows are too many once there are at least `rows`, and they are that share of all. */
type Thresholds = readonly { rows: number; share: number }[];

const OF_ALL: Thresholds = [
  { rows: 10, share: 0.05 },
  { rows: 3, share: 0.25 },
];
/** Of one side, or one symbol. */
const OF_A_PART: Thresholds = [
  { rows: 10, share: 0.1 },
  { rows: 3, share: 0.5 },
];
/** Garbage may hold any number of symbols. Further ones count only towards the whole. */
const NAMES_MAX = 2000;

function isTooMany(rejected: number, kept: number, thresholds: Thresholds): boolean {
  return thresholds.some(
    ({ rows, share }) => rejected >= rows && rejected >= share * (rejected + kept),
  );
}

function portion(rejected: number, kept: number, rows: string): string {
  return `${kept === 0 ? "all" : `${rejected} of`} ${rejected + kept} ${rows} were rejected`;
}

/** Counts good and rejected rows, to tell when the rejected are a large or lopsided share. */
export class RejectionTally {
  kept = 0;
  rejected = 0;
  /** What a source has found of the places of its rejected rows. */
  finding: string | undefined;
  readonly #keptBySide = { buy: 0, sell: 0 };
  readonly #rejectedBySide = { buy: 0, sell: 0 };
  readonly #keptBySymbol: number[] = [];
  readonly #rejectedBySymbol = new Map<string, number>();

  keep({ flags, symbol, symbols, length }: TradeBatch): void {
    let [buys, sells] = [0, 0];
    for (let row = 0; row < length; row++) {
      buys += flags[row]! & BUY;
      sells += flags[row]! & SELL;
    }
    this.kept += length;
    this.#keptBySide.buy += buys / BUY;
    this.#keptBySide.sell += sells / SELL;
    const counts = this.#keptBySymbol;
    while (counts.length < symbols.names.length) counts.push(0);
    if (counts.length === 1) counts[0]! += length;
    else for (let row = 0; row < length; row++) counts[symbol[row]!]!++;
  }

  /** The row's symbol is spelled as the table of the kept rows has it. */
  reject({ side, symbol }: RejectedRow): void {
    this.rejected++;
    if (side) this.#rejectedBySide[side]++;
    const counts = this.#rejectedBySymbol;
    if (symbol === undefined || (counts.size >= NAMES_MAX && !counts.has(symbol))) return;
    counts.set(symbol, (counts.get(symbol) ?? 0) + 1);
  }

  /** Why the rejected rows are too many, if they are. A part that is hit harder than the rest is named. */
  fault(symbols: SymbolTable): string | undefined {
    const { kept, rejected } = this;
    const parts = (["sell", "buy"] as const).map((side) => ({
      rows: `${side}s`,
      lost: this.#rejectedBySide[side],
      left: this.#keptBySide[side],
    }));
    // Where the good rows have no side, a bad row's is no sign of anything.
    if (parts.every(({ left }) => left === 0)) parts.length = 0;
    for (const [name, lost] of this.#rejectedBySymbol) {
      const rows = `rows of ${symbols.hasKeys ? `the key ${quote(name)}` : name}`;
      parts.push({ rows, lost, left: this.#keptBySymbol[symbols.find(name) ?? -1] ?? 0 });
    }
    const hit = parts.filter(({ lost, left }) => isTooMany(lost, left, OF_A_PART));
    const shareOfAll = rejected / (rejected + kept);
    const lopsided = hit.find(({ lost, left }) => lost / (lost + left) > 1.2 * shareOfAll);
    if (!lopsided && isTooMany(rejected, kept, OF_ALL)) {
      return [portion(rejected, kept, "rows"), this.finding].filter(Boolean).join(", and ");
    }
    return lopsided ? portion(lopsided.lost, lopsided.left, lopsided.rows) : this.finding;
  }
}
