import { memo, type ReactNode } from "react";
import { ComposedChart, XAxis, YAxis } from "recharts";
import { TIME_AXIS_PX } from "../../lib/charts/layout";
import type { Ticks } from "../../lib/charts/ticks";
import { useScales } from "./use-scales";

interface Axis extends Ticks {
  domain: [number, number];
}

interface Sides {
  axisWidth: number;
  /** Room inside the plot that the y scale leaves free. */
  padding: { top: number; bottom: number };
}

interface ChartFrameProps extends Sides {
  width: number;
  height: number;
  x: Axis;
  y: Axis;
  children: ReactNode;
}

const NO_MARGIN = { top: 0, right: 0, bottom: 0, left: 0 };
const AXIS = {
  type: "number",
  allowDataOverflow: true,
  interval: 0,
  tickLine: false,
  axisLine: { className: "stroke-line", shapeRendering: "crispEdges" },
} as const;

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

/** Any new prop makes Recharts work out all of an axis again, so axes are compared by value. */
function looksSame(a: Axis, b: Axis): boolean {
  const look = (axis: Axis): string => JSON.stringify([axis, axis.values.map(axis.label)]);
  return look(a) === look(b);
}

const BottomAxis = memo(function BottomAxis(x: Axis) {
  return (
    <XAxis
      {...AXIS}
      // Without a key, Recharts numbers the rows of its data and ignores the domain.
      dataKey="x"
      domain={x.domain}
      ticks={x.values}
      tick={plainTick(x, "middle", 7)}
      height={TIME_AXIS_PX}
    />
  );
}, looksSame);

const RightAxis = memo(function RightAxis(y: Axis & Sides) {
  return (
    <YAxis
      {...AXIS}
      orientation="right"
      domain={y.domain}
      ticks={y.values}
      tick={plainTick(y, "start", 4)}
      width={y.axisWidth}
      padding={y.padding}
    />
  );
}, looksSame);

function Grid({ x, y }: { x: Axis; y: Axis }): ReactNode {
  const scales = useScales();
  if (!scales) return null;
  const lines = [
    ...x.values.map((value) => `M${scales.x(value)} 0V${scales.height}`),
    ...y.values.map((value) => `M0 ${scales.y(value)}H${scales.width}`),
  ];
  return <path d={lines.join("")} className="stroke-grid" shapeRendering="crispEdges" />;
}

/**
 * Axes and a grid, with no data. Children draw the series through Recharts' scale hooks, so this
 * renders again only when a domain moves.
 */
export function ChartFrame({
  x,
  y,
  width,
  height,
  children,
  ...sides
}: ChartFrameProps): ReactNode {
  return (
    <div aria-hidden className="pointer-events-none absolute inset-0 contain-strict">
      <ComposedChart width={width} height={height} margin={NO_MARGIN} accessibilityLayer={false}>
        <Grid x={x} y={y} />
        <BottomAxis {...x} />
        <RightAxis {...y} {...sides} />
        {children}
      </ComposedChart>
    </div>
  );
}
