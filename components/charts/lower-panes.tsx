import { type ReactNode, useMemo } from "react";
import type { DayPoint } from "../../engine/queries/rows";
import { PANE_TITLE_PX } from "../../lib/charts/layout";
import {
  type ChartPane,
  greatestStack,
  type Layer,
  linePath,
  type Scale,
  stackedPaths,
  type Stretch,
} from "../../lib/charts/paths";
import { formatCompact } from "../../lib/format/numbers";
import type { ChartModel } from "./chart-model";
import { sinceText } from "./readout";
import { stretchMarks } from "./stretch";

interface PaneProps {
  pane: ChartPane;
  width: number;
  title: string;
  /** The value at the top of its scale. */
  scale: string;
  children: ReactNode;
}

function LowerPane({ pane, width, title, scale, children }: PaneProps): ReactNode {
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
  xOfEnd: Scale;
}

function VolumeDelta({ model, pane, xOfEnd }: LowerPanesProps & { pane: ChartPane }): ReactNode {
  const { day, range, layout, clock } = model;
  const shown = day.filter(({ time }) => time >= range.from && time <= range.to);
  const deltas = shown.map(({ volumeDelta }) => volumeDelta);
  const [least, greatest] = [Math.min(...deltas), Math.max(...deltas)];
  const y = ({ volumeDelta }: DayPoint): number =>
    pane.top + (pane.height - 3) * ((greatest - volumeDelta) / (greatest - least || 1));
  const last = shown.at(-1);
  return (
    <LowerPane
      pane={pane}
      width={layout.plotWidth}
      title={`Volume delta ${last ? `${formatCompact(last.volumeDelta)} ${sinceText(last, clock)}` : ""}`}
      scale={last ? formatCompact(greatest) : ""}
    >
      <path
        data-series="volume-delta"
        d={linePath(shown, ({ time }) => xOfEnd(time), y)}
        className="fill-none stroke-day stroke-[1.5]"
      />
    </LowerPane>
  );
}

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

export function LowerPanes(props: LowerPanesProps): ReactNode {
  const { volume, delta, trades, late, plotWidth } = props.model.layout;
  const shared = { stretches: props.stretches, width: plotWidth };
  return (
    <>
      <Bars {...shared} pane={volume} title="Buy and sell volume" layers={VOLUME_LAYERS} />
      {delta && <VolumeDelta {...props} pane={delta} />}
      <Bars {...shared} pane={trades} title="Trades" layers={TRADE_LAYERS} />
      {late && <Bars {...shared} pane={late} title="Revised and dropped" layers={LATE_LAYERS} />}
    </>
  );
}
