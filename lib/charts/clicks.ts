import type { Scale } from "./paths";
import type { AxisPlacement, ChartPoint } from "./points";

export type ClickAction = "anchor" | "story";

/** The marks of lateness lie this far above a window's price. */
const MARKS_PX = { least: 4, greatest: 21 };

/** Among the prices a click anchors a VWAP. On a mark of lateness, or lower down, it asks for the story. */
export function clickActionAt(
  yPx: number,
  point: ChartPoint,
  { atEnds }: AxisPlacement,
  prices: { height: number; y: Scale },
): ClickAction {
  const abovePx = prices.y(atEnds ? point.vwap : point.high) - yPx;
  const isOnMark =
    point.row.late + point.row.dropped > 0 &&
    abovePx >= MARKS_PX.least &&
    abovePx <= MARKS_PX.greatest;
  return isOnMark || yPx > prices.height ? "story" : "anchor";
}
