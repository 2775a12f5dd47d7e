import { memo, type ReactNode, useMemo } from "react";
import type { DayPoint } from "../../engine/queries/rows";
import { piecesOf, type Strip } from "../../lib/charts/history";
import { STRIP_GAP_PX } from "../../lib/charts/layout";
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
import { daysOf } from "../../lib/charts/running";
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

/** Its name and scale stand beside it, under the price axis. */
export function LowerPane({ pane, width, title, scale, children }: PaneProps): ReactNode {
  const top = pane.top - STRIP_GAP_PX;
  return (
    <>
      <path d={`M0 ${top + 0.5}H${width + 200}`} className="stroke-line" />
      <svg width={width} height={pane.top + pane.height}>
        {children}
      </svg>
      <g transform={`translate(${width + 8} ${top})`} data-strip={title}>
        <text y={11} className="chart-text text-[10px]">
          {title}
        </text>
        <text y={21.5} className="chart-text fill-soft text-[10px]">
          {scale}
        </text>
      </g>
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
  const { day, range, layout, placement } = model;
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
      title="Delta"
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

const KLINES_LABEL_PX = { short: 100, long: 210 };

/** Where klines stand for the trades, the late strip is grey, and has no bars for its label to hide. */
function NoLatenessData({
  klines,
  pane,
  width,
}: {
  klines: readonly Strip[];
  pane: ChartPane;
  width: number;
}): ReactNode {
  const name = useDashboard(klinesName);
  return (
    <svg width={width}>
      <path data-series="klines" d={boxesPath(klines, pane)} className="fill-muted/15" />
      {klines.map((strip, index) => {
        const [left, right] = [Math.max(0, strip.left), Math.min(width, strip.right)];
        return (
          right - left >= KLINES_LABEL_PX.short && (
            <text
              key={index}
              x={left + 6}
              y={pane.top + pane.height / 2 + 4}
              className="chart-text"
            >
              {right - left >= KLINES_LABEL_PX.long ? `${name}: no lateness data` : name}
            </text>
          )
        );
      })}
    </svg>
  );
}

export function LowerPanes({ model, stretches, x, gaps, klines }: LowerPanesProps): ReactNode {
  const { volume, delta, trades, late, plotWidth } = model.layout;
  const shared = { stretches, width: plotWidth };
  return (
    <>
      {volume && <Bars {...shared} pane={volume} title="Volume" layers={VOLUME_LAYERS} />}
      {delta && <VolumeDelta {...{ model, x, gaps }} pane={delta} />}
      {trades && <Bars {...shared} pane={trades} title="Trades" layers={TRADE_LAYERS} />}
      {late && klines.length > 0 && (
        <NoLatenessData klines={klines} pane={late} width={plotWidth} />
      )}
      {late && <Bars {...shared} pane={late} title="Late" layers={LATE_LAYERS} />}
    </>
  );
}
