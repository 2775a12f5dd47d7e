import type { WindowResult } from "../../engine/queries/rows";
import type { WindowShape } from "../../engine/queries/window-shape";

/** A result with its numbers as floats, for pixels only. A price that it lacks is NaN. */
export interface ChartPoint {
  row: WindowResult;
  open: number;
  high: number;
  low: number;
  close: number;
  vwap: number;
  volume: number;
  buyVolume: number;
  sellVolume: number;
}

export function toPoint(row: WindowResult): ChartPoint {
  return {
    row,
    open: Number(row.open ?? NaN),
    high: Number(row.high ?? NaN),
    low: Number(row.low ?? NaN),
    close: Number(row.close ?? NaN),
    vwap: Number(row.vwap ?? NaN),
    volume: Number(row.volume),
    buyVolume: Number(row.buyVolume),
    sellVolume: Number(row.sellVolume),
  };
}

/** Plain events are charted by their count: it stands where a price would, on a bar from 0. */
export function toCountPoint(row: WindowResult): ChartPoint {
  const count = row.trades;
  return { ...toPoint(row), open: 0, low: 0, high: count, close: count, vwap: count };
}

/** An empty window that `fill` gave the last close. In a gap, nothing says that it was empty. */
export function isFilledSilence({ trades, close, incomplete }: WindowResult): boolean {
  return trades === 0 && close !== null && !incomplete;
}

/** How a kind of window lies on the time axis. */
export interface AxisPlacement {
  /** Windows that overlap are drawn at their ends; any other covers its own span. */
  atEnds: boolean;
  /** The distance between windows, where they lie on a grid. */
  stepMs: number | null;
}

export function placementOf(shape: WindowShape): AxisPlacement {
  switch (shape.kind) {
    case "tumbling":
      return { atEnds: false, stepMs: shape.sizeMs };
    case "sliding":
      return { atEnds: true, stepMs: shape.slideMs };
    case "cumulative":
      return { atEnds: true, stepMs: shape.stepMs };
    case "count":
      return { atEnds: shape.slide < shape.size, stepMs: null };
    default:
      return { atEnds: false, stepMs: null };
  }
}

export type Bounds = Pick<WindowResult, "start" | "end">;

export function centreOf({ start, end }: Bounds, { atEnds }: AxisPlacement): number {
  return atEnds ? end : (start + end) / 2;
}

export function widthOf({ start, end }: Bounds, { atEnds, stepMs }: AxisPlacement): number {
  return atEnds ? (stepMs ?? 0) : end - start;
}

/** The points that show between two times. */
export function pointsWithin(
  points: readonly ChartPoint[],
  placement: AxisPlacement,
  from: number,
  to: number,
): ChartPoint[] {
  return points.filter(({ row }) => {
    const centre = centreOf(row, placement);
    const half = widthOf(row, placement) / 2;
    return centre + half > from && centre - half < to;
  });
}

/** The point that lies under a time, or else nearest to it. */
export function nearestPoint(
  points: readonly ChartPoint[],
  placement: AxisPlacement,
  time: number,
): ChartPoint | undefined {
  let nearest: ChartPoint | undefined;
  let least = Infinity;
  for (const point of points) {
    const distance =
      Math.abs(centreOf(point.row, placement) - time) - widthOf(point.row, placement) / 2;
    if (distance <= least) [nearest, least] = [point, distance];
  }
  return nearest;
}
