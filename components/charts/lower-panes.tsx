import type { ReactNode } from "react";
import type { DayPoint } from "../../engine/queries/rows";
import { PANE_TITLE_PX } from "../../lib/charts/layout";
import { linePath, type Pane, type Scale, type Slot, stackedPaths } from "../../lib/charts/paths";
import type { Point } from "../../lib/charts/points";
import { formatCompact } from "../../lib/format/numbers";
import type { ChartModel } from "./chart-model";
import { sinceText } from "./readout";

interface PaneProps {
  pane: Pane;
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

interface BarsProps extends Omit<PaneProps, "scale" | "children"> {
  slots: readonly Slot[];
  layers: Record<string, (point: Point) => number>;
}

/** Each key of `layers` is the class of that layer's bars. */
function Bars({ slots, layers, ...props }: BarsProps): ReactNode {
  const { paths, greatest } = stackedPaths(slots, props.pane, Object.values(layers));
  return (
    <LowerPane {...props} scale={formatCompact(greatest)}>
      {Object.keys(layers).map((look, index) => (
        <path key={look} d={paths[index]} className={look} shapeRendering="crispEdges" />
      ))}
    </LowerPane>
  );
}

function VolumeDelta({ model, pane, x }: { model: ChartModel; pane: Pane; x: Scale }): ReactNode {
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
        d={linePath(shown, ({ time }) => x(time), y)}
        className="fill-none stroke-day stroke-[1.5]"
      />
    </LowerPane>
  );
}

const VOLUME_LAYERS: BarsProps["layers"] = {
  "fill-up/65": (point) => point.buyVolume,
  "fill-down/65": (point) => point.sellVolume,
  // Some files give no side. The margin keeps a float's rounding from drawing a bar.
  "fill-on-time/65": (point) => point.volume * (1 - 1e-9) - point.buyVolume - point.sellVolume,
};
const TRADE_LAYERS: BarsProps["layers"] = { "fill-on-time/70": (point) => point.row.trades };
const LATE_LAYERS: BarsProps["layers"] = {
  "fill-updated": (point) => point.row.late,
  "fill-dropped": (point) => point.row.dropped,
};

export function LowerPanes({
  model,
  slots,
  xOfEnd,
}: {
  model: ChartModel;
  slots: readonly Slot[];
  xOfEnd: Scale;
}): ReactNode {
  const { volume, delta, trades, late, plotWidth } = model.layout;
  const shared = { slots, width: plotWidth };
  return (
    <>
      <Bars {...shared} pane={volume} title="Buy and sell volume" layers={VOLUME_LAYERS} />
      {delta && <VolumeDelta model={model} pane={delta} x={xOfEnd} />}
      <Bars {...shared} pane={trades} title="Trades" layers={TRADE_LAYERS} />
      {late && <Bars {...shared} pane={late} title="Late and dropped" layers={LATE_LAYERS} />}
    </>
  );
}
