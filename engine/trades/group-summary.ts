import type { TradeBatch } from "./batch";
import { formatDecimal } from "./decimal";
import { SCALE } from "./exact-sums";
import { addRow, exactSums, memberIn, mergeSummary, type TradeSummary } from "./summary";

/** Sums over several symbols' trades. Each adds to the whole, and to its own among the `members`. */

export interface MemberShare {
  symbol: string;
  volume: string;
  /** Of the row's volume, from 0 to 1. It is 0 in a row that has none. */
  share: number;
}

/** `member` is the row's symbol, or null if that is in no group. */
export function addRowOf(
  member: string | null,
  summary: TradeSummary,
  batch: TradeBatch,
  row: number,
): void {
  addRow(summary, batch, row);
  if (member !== null) addRow(memberIn(summary, member), batch, row);
}

/** `from` holds only that member's trades. */
export function mergeSummaryOf(
  member: string | null,
  into: TradeSummary,
  from: TradeSummary,
): TradeSummary {
  if (member !== null) mergeSummary(memberIn(into, member), from);
  return mergeSummary(into, from);
}

/** In the order of `members`. Null stands for no trades. */
export function sharesOf(summary: TradeSummary | null, members: readonly string[]): MemberShare[] {
  const volumes = members.map((member) => {
    const own = summary?.members?.find(({ symbol }) => symbol === member);
    return own ? exactSums(own.summary).volume : 0n;
  });
  const whole = Number(volumes.reduce((sum, volume) => sum + volume));
  return volumes.map((volume, at) => ({
    symbol: members[at]!,
    volume: formatDecimal(volume, SCALE),
    share: whole > 0 ? Number(volume) / whole : 0,
  }));
}
