import { bigPowerOfTen, DIGITS_MAX, divideHalfEven, formatDecimal } from "./decimal";

/** The scale of every price and volume here. Quote volumes have twice as much. */
export const SCALE = DIGITS_MAX;
const VWAP_PLACES = 12;

/** A window's first or last trade. A missing id is -1, so that it sorts first. */
export interface Edge {
  readonly price: bigint;
  readonly time: number;
  readonly id: number;
}

/** The plain form of the trade aggregate: BigInt throughout, and never changed once made. */
export interface ExactSums {
  readonly open: Edge;
  readonly close: Edge;
  readonly high: bigint;
  readonly low: bigint;
  readonly volume: bigint;
  readonly quote: bigint;
  readonly buy: bigint;
  readonly sell: bigint;
}

export function isBefore(time: number, id: number, otherTime: number, otherId: number): boolean {
  // Ids first: they nearly always rise, while equal times come at random and would be mispredicted.
  return time < otherTime || (id < otherId && time === otherTime);
}

/** Among trades with the same time and id, those in `later` arrived later. */
export function combine(earlier: ExactSums | null, later: ExactSums): ExactSums {
  if (!earlier) return later;
  const precedes = (a: Edge, b: Edge): boolean => isBefore(a.time, a.id, b.time, b.id);
  return {
    open: precedes(later.open, earlier.open) ? later.open : earlier.open,
    close: precedes(later.close, earlier.close) ? earlier.close : later.close,
    high: later.high > earlier.high ? later.high : earlier.high,
    low: later.low < earlier.low ? later.low : earlier.low,
    volume: earlier.volume + later.volume,
    quote: earlier.quote + later.quote,
    buy: earlier.buy + later.buy,
    sell: earlier.sell + later.sell,
  };
}

/** Ids of different symbols can't be compared, so among trades of one time the members' order decides. */
export function edgesOfGroup(members: readonly ExactSums[]): { open: string; close: string } {
  let { open, close } = members[0]!;
  for (const each of members) {
    if (each.open.time < open.time) open = each.open;
    if (each.close.time >= close.time) close = each.close;
  }
  return { open: formatDecimal(open.price, SCALE), close: formatDecimal(close.price, SCALE) };
}

/** Rounded half to even. The quote volume's scale is the volume's plus `priceScale`. */
export function formatVwap(quote: bigint, volume: bigint, priceScale: number): string {
  const units = divideHalfEven(
    quote * bigPowerOfTen(VWAP_PLACES),
    volume * bigPowerOfTen(priceScale),
  );
  return formatDecimal(units, VWAP_PLACES);
}
