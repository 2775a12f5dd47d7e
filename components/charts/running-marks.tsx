import { memo, type ReactNode } from "react";
import type { DayPoint } from "../../engine/queries/rows";
import { piecesOf, type Strip } from "../../lib/charts/history";
import { bandPath, linePath, runningScale } from "../../lib/charts/paths";
import { daysOf } from "../../lib/charts/running";
import type { Scales } from "./chart-frame";
import type { ChartModel } from "./chart-model";

/** These lines are read once a second, so updates of the rows don't draw them again. */

interface RunningProps {
  model: ChartModel;
  scales: Scales;
  gaps: readonly Strip[];
}

/** The day's running VWAP, within bands of one and two deviations. */
export const DayBands = memo(function DayBands({ model, scales, gaps }: RunningProps): ReactNode {
  const x = runningScale(model.placement, scales.x);
  const pieces = daysOf(model.day.points, model.placement).flatMap((day) => piecesOf(day, x, gaps));
  const level = (deviations: number) => (point: DayPoint) =>
    scales.y(point.vwap + deviations * point.deviation);
  const band = (deviations: number): string =>
    pieces.map((points) => bandPath(points, x, level(deviations), level(-deviations))).join("");
  const line = (deviations: number): string =>
    pieces.map((points) => linePath(points, x, level(deviations))).join("");
  return (
    <g data-series="day-vwap">
      <path d={band(2)} className="fill-day/3" />
      <path d={band(1)} className="fill-day/5" />
      <path
        data-series="2σ"
        d={line(2) + line(-2)}
        strokeDasharray="4 3"
        className="fill-none stroke-day/70"
      />
      <path data-series="1σ" d={line(1) + line(-1)} className="fill-none stroke-day/70" />
      <path data-series="day-line" d={line(0)} className="fill-none stroke-day stroke-[1.75]" />
    </g>
  );
});

/** The VWAP since the anchor, from a dot where it starts. */
export const AnchoredLine = memo(function AnchoredLine(props: RunningProps): ReactNode {
  const { model, scales, gaps } = props;
  const { anchor = NaN, anchored, placement } = model;
  const x = runningScale(placement, scales.x);
  const y = ({ vwap }: DayPoint): number => scales.y(vwap);
  const first = anchored.points[0];
  return (
    <g data-series="anchored-vwap" className="stroke-anchor stroke-[1.75]">
      <path
        d={piecesOf(anchored.points, x, gaps)
          .map((points) => linePath(points, x, y))
          .join("")}
        className="fill-none"
      />
      {first && scales.x(anchor) >= 0 && (
        <circle cx={x(first)} cy={y(first)} r={3.5} className="fill-panel" />
      )}
    </g>
  );
});
