import { basisPoints, formatSignedBasisPoints } from "../format/numbers";
import { boxesPath, type ChartPane, linearScale, type PointSlot } from "./paths";
import type { ChartPoint } from "./points";

/** How far another market's VWAP lies above a window's own, in basis points. */
export type Basis = Map<ChartPoint, number>;

/**
 * A window has a figure only if both markets traded in the very same span of time. If either lacks
 * trades, the price's move within the window would pass for a difference between them.
 */
export function basisOf(points: readonly ChartPoint[], others: readonly ChartPoint[]): Basis {
  const byEnd = new Map(others.map((other) => [other.row.end, other]));
  const basis: Basis = new Map();
  for (const point of points) {
    const other = byEnd.get(point.row.end);
    if (other?.row.start !== point.row.start || point.row.incomplete || other.row.incomplete)
      continue;
    const bps = basisPoints(other.vwap, point.vwap);
    if (Number.isFinite(bps)) basis.set(point, bps);
  }
  return basis;
}

export function describeBasis(basis: Basis): string {
  const figures = [...basis.values()];
  const last = figures.at(-1);
  if (last === undefined) return "no complete window here has trades on both";
  const mean = figures.reduce((sum, bps) => sum + bps) / figures.length;
  return `last ${formatSignedBasisPoints(last)}, mean ${formatSignedBasisPoints(mean)}`;
}

export interface BasisBars {
  path: string;
  zeroY: number;
  /** The figure that is furthest from zero. */
  extreme: number | null;
}

/** Bars up and down from zero. One for no difference still shows, unlike a window with no figure. */
export function basisBars(slots: readonly PointSlot[], basis: Basis, pane: ChartPane): BasisBars {
  let [least, greatest] = [0, 0];
  for (const bps of basis.values())
    [least, greatest] = [Math.min(least, bps), Math.max(greatest, bps)];
  const scale = linearScale(least, greatest > least ? greatest : 1, pane.height - 2, 1);
  const y = (bps: number): number => pane.top + Math.round(scale(bps));
  let path = "";
  for (const { point, left, width } of slots) {
    const bps = basis.get(point);
    if (bps === undefined) continue;
    const top = y(Math.max(0, bps));
    const height = y(Math.min(0, bps)) - top + 1;
    path += boxesPath([{ left, right: left + width }], { top, height });
  }
  const extreme = basis.size === 0 ? null : -least > greatest ? least : greatest;
  return { path, zeroY: y(0) + 0.5, extreme };
}
