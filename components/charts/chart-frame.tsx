import type { ReactNode } from "react";
import { CartesianGrid, ComposedChart, XAxis, YAxis } from "recharts";
import { TIME_AXIS_PX } from "../../lib/charts/layout";
import type { Ticks } from "../../lib/charts/ticks";

export interface Axis extends Ticks {
  domain: [number, number];
}

interface ChartFrameProps {
  width: number;
  height: number;
  x: Axis;
  y: Axis;
  axisWidth: number;
  /** Room inside the plot that the y scale leaves free. */
  padding: { top: number; bottom: number };
  children: ReactNode;
}

const NO_MARGIN = { top: 0, right: 0, bottom: 0, left: 0 };
const AXIS = { type: "number", allowDataOverflow: true, interval: 0, tickLine: false } as const;

interface TickPlace {
  x: number | string;
  y: number | string;
  payload: { value: unknown };
}

/** Recharts' own tick measures its text in the DOM, which costs a layout for each. */
function plainTick({ label }: Ticks, anchor: "middle" | "start", dy: number) {
  return ({ x, y, payload }: TickPlace): ReactNode => (
    <text x={x} y={y} dy={dy} textAnchor={anchor} className="chart-text">
      {label(payload.value as number)}
    </text>
  );
}

/**
 * Axes and a grid, with no data. Children draw the series through Recharts' scale hooks, so this
 * renders again only when a domain moves.
 */
export function ChartFrame({
  x,
  y,
  axisWidth,
  padding,
  children,
  ...size
}: ChartFrameProps): ReactNode {
  return (
    <div aria-hidden className="pointer-events-none absolute inset-0">
      <ComposedChart {...size} margin={NO_MARGIN} accessibilityLayer={false}>
        <CartesianGrid
          className="stroke-grid"
          shapeRendering="crispEdges"
          horizontalValues={y.values}
          verticalValues={x.values}
        />
        <XAxis
          {...AXIS}
          // Without a key, Recharts numbers the rows of its data and ignores the domain.
          dataKey="x"
          domain={x.domain}
          ticks={x.values}
          tick={plainTick(x, "middle", 7)}
          height={TIME_AXIS_PX}
          axisLine={{ className: "stroke-line", shapeRendering: "crispEdges" }}
        />
        <YAxis
          {...AXIS}
          orientation="right"
          domain={y.domain}
          ticks={y.values}
          tick={plainTick(y, "start", 4)}
          width={axisWidth}
          padding={padding}
          axisLine={{ className: "stroke-line", shapeRendering: "crispEdges" }}
        />
        {children}
      </ComposedChart>
    </div>
  );
}
