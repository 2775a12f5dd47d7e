import type { ReactNode } from "react";
import { isBars } from "../../engine/queries/definition";
import { parseDuration } from "../../engine/time/duration";
import type { ChartPoint } from "../../lib/charts/points";
import { formatFixed } from "../../lib/format/numbers";
import { useDashboard } from "../../lib/store/context";
import { isCardAbandoned } from "../../lib/store/state";
import type { Scales } from "./chart-frame";
import type { ChartModel } from "./chart-model";

/** The two marks that have a label on an axis, which hides the ticks beneath it. */

const WATERMARK_LABEL_PX = 64;
const HALF_DIGIT_PX = 3.6;

export interface LayerProps {
  model: ChartModel;
  scales: Scales;
}

/** The line that fires windows. The tint behind it covers the window ends that can still change. */
export function Watermark({
  model,
  scales,
  watermark,
}: LayerProps & { watermark: number | null }): ReactNode {
  const tried = useDashboard(({ series }) => series[model.id]?.asked?.lateness);
  const latenessMs =
    (tried === undefined ? null : parseDuration(tried)) ?? model.settings.latenessMs;
  if (watermark === null || isBars(model.settings.shape)) return null;
  const at = Math.round(scales.x(watermark));
  if (!(at >= 0 && at <= scales.width)) return null;
  const closedAt = Math.max(0, Math.round(scales.x(watermark - latenessMs)));
  const [top, half] = [model.layout.legendHeight, WATERMARK_LABEL_PX / 2];
  const labelAt = Math.max(half, Math.min(scales.width - half, at));
  // A time that showed only in part would read as another.
  const { values, label } = model.timeTicks;
  const covered = values
    .map((time) => ({ x: scales.x(time), reach: label(time).length * HALF_DIGIT_PX }))
    .filter(({ x, reach }) => Math.abs(x - labelAt) < half + reach);
  return (
    <g data-series="watermark">
      <path
        d={`M${closedAt} ${top}H${at}V${scales.height}H${closedAt}z`}
        className="fill-watermark/8"
      />
      <path
        d={`M${at + 0.5} ${top}V${scales.height + 3}`}
        className="stroke-watermark"
        strokeDasharray="3 3"
      />
      {covered.map(({ x, reach }) => (
        <rect
          key={x}
          x={x - reach}
          y={scales.height + 4}
          width={2 * reach}
          height={16}
          className="fill-panel"
        />
      ))}
      {/* A transform moves the label without laying out its text again. */}
      <g transform={`translate(${labelAt} ${scales.height})`}>
        <rect x={-half} y={3} width={2 * half} height={16} className="fill-panel" />
        <rect x={-half} y={3} width={2 * half} height={16} rx={2} className="fill-watermark/15" />
        <text y={15} textAnchor="middle" className="chart-text fill-watermark">
          watermark
        </text>
      </g>
    </g>
  );
}

export function LastPrice({
  model,
  scales,
  point,
  places,
}: LayerProps & { point: ChartPoint; places: number }): ReactNode {
  const { price, axisWidth } = model.layout;
  const isOld = useDashboard((state) => isCardAbandoned(state, model.id));
  const at = Math.round(scales.y(point.close));
  if (!(at >= 0 && at <= price.height)) return null;
  const y = Math.max(8, Math.min(at, price.height - 8));
  const covered = model.priceTicks.map(scales.y).filter((tick) => Math.abs(tick - y) < 14);
  return (
    <>
      {covered.map((tick) => (
        <rect
          key={tick}
          x={scales.width + 2}
          y={tick - 6}
          width={axisWidth - 4}
          height={13}
          className="fill-panel"
        />
      ))}
      <g transform={`translate(${scales.width + 1} ${y})`}>
        <rect
          y={-8}
          width={axisWidth - 3}
          height={16}
          rx={2}
          className={isOld ? "fill-muted" : point.close >= point.open ? "fill-up" : "fill-down"}
        />
        <text
          data-series="last-price"
          x={7}
          y={4}
          className="chart-text fill-on-accent font-medium"
        >
          {formatFixed(point.row.close, places)}
        </text>
      </g>
    </>
  );
}
