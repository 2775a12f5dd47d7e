import { createContext, memo, type ReactNode, useContext, useMemo } from "react";
import { ComposedChart, XAxis, YAxis } from "recharts";
import { TIME_AXIS_PX } from "../../lib/charts/layout";
import { linearScale, type Scale } from "../../lib/charts/paths";
import type { Ticks } from "../../lib/charts/ticks";

export interface Axis extends Ticks {
  domain: [number, number];
}

interface FrameMargins {
  axisWidth: number;
  /** Room inside the plot that the y scale leaves free. */
  padding: { top: number; bottom: number };
}

interface ChartFrameProps extends FrameMargins {
  width: number;
  height: number;
  x: Axis;
  y: Axis;
  /** Draws the marks, as SVG. */
  children: (scales: Scales) => ReactNode;
}

export interface Scales {
  x: Scale;
  y: Scale;
  width: number;
  height: number;
}

const NO_MARGIN = { top: 0, right: 0, bottom: 0, left: 0 };
const AXIS = {
  type: "number",
  allowDataOverflow: true,
  interval: 0,
  niceTicks: "none",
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

const RightAxis = memo(function RightAxis(y: Axis & FrameMargins) {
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

const AxesContext = createContext<{ x: Axis; y: Axis & FrameMargins } | null>(null);

function CurrentAxes(): ReactNode {
  const { x, y } = useContext(AxesContext)!;
  return (
    <>
      <BottomAxis {...x} />
      <RightAxis {...y} />
    </>
  );
}

/** The axes come by context, as new children would make Recharts render all of its own parts. */
const Axes = memo(function Axes(size: { width: number; height: number }) {
  return (
    <ComposedChart {...size} margin={NO_MARGIN} accessibilityLayer={false}>
      <CurrentAxes />
    </ComposedChart>
  );
});

function Grid({ x, y, scales }: { x: Axis; y: Axis; scales: Scales }): ReactNode {
  const lines = [
    ...x.values.map((value) => `M${scales.x(value)} 0V${scales.height}`),
    ...y.values.map((value) => `M0 ${scales.y(value)}H${scales.width}`),
  ];
  return <path d={lines.join("")} className="stroke-grid" shapeRendering="crispEdges" />;
}

/**
 * A grid, axes and marks, each in its own SVG, so that the browser repaints only the marks when
 * they change. The marks get their own scales, as Recharts' lag one render behind a new domain.
 */
export function ChartFrame({
  x,
  y,
  width,
  height,
  children,
  ...sides
}: ChartFrameProps): ReactNode {
  const [[left, right], [low, high]] = [x.domain, y.domain];
  const { top, bottom } = sides.padding;
  const [plotWidth, plotHeight] = [width - sides.axisWidth, height - TIME_AXIS_PX];
  const scales = useMemo(
    () => ({
      x: linearScale(left, right, 0, plotWidth),
      y: linearScale(low, high, plotHeight - bottom, top),
      width: plotWidth,
      height: plotHeight,
    }),
    [left, right, low, high, top, bottom, plotWidth, plotHeight],
  );
  return (
    <div aria-hidden className="pointer-events-none absolute inset-0 contain-strict">
      <svg className="absolute size-full">
        <Grid {...{ x, y, scales }} />
      </svg>
      <AxesContext value={{ x, y: { ...y, ...sides } }}>
        <Axes width={width} height={height} />
      </AxesContext>
      <svg className="absolute inset-0 size-full">{children(scales)}</svg>
    </div>
  );
}
