import { formatFixed, NO_VALUE } from "../format/numbers";
import type { ChartPoint } from "./points";

/** Each member's share of the volume of these windows together. Empty if they have no volume. */
export function sharesWithin(points: readonly ChartPoint[]): Map<string, number> {
  const volumes = new Map<string, number>();
  let total = 0;
  for (const { row } of points) {
    for (const { symbol, volume } of row.shares ?? []) {
      volumes.set(symbol, (volumes.get(symbol) ?? 0) + Number(volume));
      total += Number(volume);
    }
  }
  return new Map(total > 0 ? [...volumes].map(([symbol, volume]) => [symbol, volume / total]) : []);
}

/** It reads 0% or 100% only if that is so. */
export function formatVolumeShare(share: number | undefined): string {
  if (share === undefined) return NO_VALUE;
  if (share === 0 || share === 1) return `${share * 100}%`;
  if (share < 0.001) return "<0.1%";
  return share > 0.999 ? ">99.9%" : `${formatFixed(share * 100, 1)}%`;
}

/** A member's share of one window. A window with no volume has no shares. */
export function shareIn({ shares, volume }: ChartPoint["row"], member: string): number | undefined {
  return Number(volume) > 0 ? shares?.find(({ symbol }) => symbol === member)?.share : undefined;
}
