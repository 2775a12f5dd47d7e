import type { ReactNode } from "react";
import { basisBars, basisOf } from "../../lib/charts/basis";
import type { ChartPane, PointSlot } from "../../lib/charts/paths";
import { formatSigned } from "../../lib/format/numbers";
import { useDashboard } from "../../lib/store/context";
import { comparedKey } from "../../lib/store/series";
import type { ChartModel } from "./chart-model";
import { LowerPane } from "./lower-panes";

interface BasisPaneProps {
  model: ChartModel;
  slots: readonly PointSlot[];
  pane: ChartPane;
}

/** How far the market that is laid over a card lies above the card's own. */
export function BasisPane({ model, slots, pane }: BasisPaneProps): ReactNode {
  const { id, layout } = model;
  const others = useDashboard(({ series }) => series[comparedKey(id)]?.points) ?? [];
  const points = slots.map(({ point }) => point);
  const { path, zeroY, extreme } = basisBars(slots, basisOf(points, others), pane);
  return (
    <LowerPane
      pane={pane}
      width={layout.plotWidth}
      title="Basis, bps"
      scale={extreme === null ? "" : formatSigned(extreme, Math.abs(extreme) < 100 ? 2 : 0)}
    >
      <path d={`M0 ${zeroY}H${layout.plotWidth}`} className="stroke-edge" />
      <path data-series="basis" d={path} className="fill-soft/75" shapeRendering="crispEdges" />
    </LowerPane>
  );
}
