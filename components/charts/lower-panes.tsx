import { memo, type ReactNode, useMemo } from "react";
import type { DayPoint } from "../../engine/queries/rows";
import { piecesOf, type Strip } from "../../lib/charts/history";
import { PANE_TITLE_PX } from "../../lib/charts/layout";
import {
  boxesPath,
  type ChartPane,
  greatestStack,
  type Layer,
  linePath,
  runningScale,
  type Scale,
  stackedPaths,
  type Stretch,
} from "../../lib/charts/paths";
import { daysOf, describeDay } from "../../lib/charts/running";
import { formatCompact } from "../../lib/format/numbers";
import { useDashboard } from "../../lib/store/context";
import { klinesName } from "../../lib/store/state";
import type { ChartModel } from "./chart-model";
import { stretchMarks } from "./stretch";

interface PaneProps {
  pane: ChartPane;
  width: number;
  title: string;
  /** The value at the top of its scale. */
  scale: string;
  children: ReactNode;
}

export function LowerPane({ pane, width, title, scale, children }: PaneProps): ReactNode {
  const top = pane.top - PANE_TITLE_PX;
  return (
    <>
      <path d={`M0 ${top + 0.5}H${width + 200}`} className="stroke-line" />
      <svg width={width} height={pane.top + pane.height}>
        {children}
      </svg>
      <text x={10} y={top + 12} className="chart-text chart-halo">
        {title}
      </text>
      <text x={width + 8} y={top + 18} className="chart-text">
        {scale}
      </text>
    </>
  );
}

/** Each key is the class of that layer's bars. */
type Layers = Record<string, Layer>;

interface StacksProps {
  stretch: Stretch;
  pane: ChartPane;
  layers: Layers;
  greatest: number;
}

const Stacks = stretchMarks(function Stacks({ stretch, pane, layers, greatest }: StacksProps) {
  const paths = stackedPaths(stretch.slots, pane, Object.values(layers), greatest);
  return Object.keys(layers).map(
    (look, index) =>
      paths[index] && (
        <path key={look} d={paths[index]} className={look} shapeRendering="crispEdges" />
      ),
  );
});

interface BarsProps extends Omit<PaneProps, "scale" | "children"> {
  stretches: readonly Stretch[];
  layers: Layers;
}

function Bars({ stretches, layers, pane, width, title }: BarsProps): ReactNode {
  const greatest = Math.max(
    ...stretches.map(({ slots }) => greatestStack(slots, Object.values(layers))),
  );
  const scale = useMemo(() => formatCompact(greatest), [greatest]);
  return (
    <LowerPane {...{ pane, width, title, scale }}>
      {stretches.map((stretch, index) => (
        <Stacks key={index} {...{ stretch, pane, layers, greatest }} />
      ))}
    </LowerPane>
  );
}

interface LowerPanesProps {
  model: ChartModel;
  stretches: readonly Stretch[];
  x: Scale;
  gaps: readonly Strip[];
  /** Where klines stand for the trades. */
  klines: readonly Strip[];
}

type DeltaProps = Pick<LowerPanesProps, "model" | "x" | "gaps"> & { pane: ChartPane };

const VolumeDelta = memo(function VolumeDelta({ model, pane, x, gaps }: DeltaProps): ReactNode {
  const { day, range, layout, placement, clock } = model;
  const at = runningScale(placement, x);
  const shown = day.points.filter(({ time }) => time >= range.from && time <= range.to);
  const least = shown.reduce((low, { volumeDelta }) => Math.min(low, volumeDelta), Infinity);
  const greatest = shown.reduce((high, { volumeDelta }) => Math.max(high, volumeDelta), least);
  const y = ({ volumeDelta }: DayPoint): number =>
    pane.top + (pane.height - 3) * ((greatest - volumeDelta) / (greatest - least || 1));
  const last = shown.at(-1);
  return (
    <LowerPane
      pane={pane}
      width={layout.plotWidth}
      title={`Volume delta ${last ? `${formatCompact(last.volumeDelta)} ${describeDay(last, clock)}` : ""}`}
      scale={last ? formatCompact(greatest) : ""}
    >
      <path
        data-series="volume-delta"
        d={daysOf(shown, placement)
          .flatMap((points) => piecesOf(points, at, gaps))
          .map((points) => linePath(points, at, y))
          .join("")}
        className="fill-none stroke-day stroke-[1.5]"
      />
    </LowerPane>
  );
});

const VOLUME_LAYERS: Layers = {
  "fill-up/65": (point) => point.buyVolume,
  "fill-down/65": (point) => point.sellVolume,
  // Some files give no side. The margin keeps a float's rounding from drawing a bar.
  "fill-on-time/65": (point) => point.volume * (1 - 1e-9) - point.buyVolume - point.sellVolume,
};
const TRADE_LAYERS: Layers = { "fill-on-time/70": (point) => point.row.trades };
const LATE_LAYERS: Layers = {
  "fill-updated": (point) => point.row.late,
  "fill-dropped": (point) => point.row.dropped,
};

const LONG_TITLE_PX = 345;

export function LowerPanes({ model, stretches, x, gaps, klines }: LowerPanesProps): ReactNode {
  const { volume, delta, trades, late, plotWidth } = model.layout;
  const shared = { stretches, width: plotWidth };
  const name = useDashboard(klinesName);
  const lateTitle =
    klines.length === 0
      ? "Revised and dropped"
      : plotWidth < LONG_TITLE_PX
        ? `Late · grey: ${name}, no lateness data`
        : `Revised and dropped · grey: ${name}, no lateness data`;
  return (
    <>
      {volume && (
        <Bars {...shared} pane={volume} title="Buy and sell volume" layers={VOLUME_LAYERS} />
      )}
      {delta && <VolumeDelta {...{ model, x, gaps }} pane={delta} />}
      {trades && <Bars {...shared} pane={trades} title="Trades" layers={TRADE_LAYERS} />}
      {late && klines.length > 0 && (
        <svg width={plotWidth}>
          <path data-series="klines" d={boxesPath(klines, late)} className="fill-muted/25" />
        </svg>
      )}
      {late && <Bars {...shared} pane={late} title={lateTitle} layers={LATE_LAYERS} />}
    </>
  );
}
