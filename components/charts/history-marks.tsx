import type { ReactNode } from "react";
import type { Strip } from "../../lib/charts/history";
import type { Scales } from "./chart-frame";

const LABEL_PX = 88;
const GAP_LABEL_PX = 60;

/** Left of the trades' beginning the chart rests on klines, and left of theirs it is bare. */
export function Beginning({
  of,
  label = `${of} begin`,
  time,
  scales,
  top,
  labelY,
}: {
  of: "trades" | "klines";
  label?: string;
  time: number | null;
  scales: Scales;
  top: number;
  labelY: number;
}): ReactNode {
  const at = Math.round(scales.x(time ?? NaN));
  if (!(at >= 0 && at <= scales.width)) return null;
  const fitsLeft = at > LABEL_PX;
  return (
    <g data-series={`${of}-begin`}>
      <path d={`M${at + 0.5} ${top}V${scales.height}`} className="stroke-muted/70" />
      <text
        x={at + (fitsLeft ? -5 : 6)}
        y={labelY}
        textAnchor={fitsLeft ? "end" : "start"}
        className="chart-text chart-halo"
      >
        {label}
      </text>
    </g>
  );
}

/** Names each hatched gap that has the room, or it could pass for a quiet market. */
export function GapLabels({
  gaps,
  width,
  y,
}: {
  gaps: readonly Strip[];
  width: number;
  y: number;
}): ReactNode {
  return gaps.map((gap, index) => {
    const [left, right] = [Math.max(0, gap.left), Math.min(width, gap.right)];
    return (
      right - left >= GAP_LABEL_PX && (
        <text
          key={index}
          x={(left + right) / 2}
          y={y}
          textAnchor="middle"
          className="chart-text chart-halo"
        >
          no data
        </text>
      )
    );
  });
}
