import type { ReactNode } from "react";
import { membersOf } from "../../engine/queries/definition";
import { compare } from "../../lib/charts/comparison";
import { piecesOf, type Strip, stripsOf, unfilledGaps } from "../../lib/charts/history";
import { endScale, levelsPath, linePath, type PointSlot, stripsPath } from "../../lib/charts/paths";
import type { ChartPoint } from "../../lib/charts/points";
import { useDashboard } from "../../lib/store/context";
import { comparedKey } from "../../lib/store/series";
import type { Scales } from "./chart-frame";
import type { ChartModel } from "./chart-model";

interface ComparedProps {
  model: ChartModel;
  scales: Scales;
  slots: PointSlot[];
}

/** The other series' VWAP as a dashed line, and a tint behind the windows that differ. */
export function Compared({
  model,
  scales,
  points,
  slots,
  gaps,
}: ComparedProps & { points: ChartPoint[]; gaps: readonly Strip[] }): ReactNode {
  const { overlaidSymbol } = model;
  const series = useDashboard((state) => state.series[comparedKey(model.id)]);
  const others = series?.points ?? [];
  // Two markets differ in every window, and each has gaps of its own.
  const { differing } = compare(overlaidSymbol ? [] : points, others);
  const breaks = overlaidSymbol
    ? stripsOf(
        unfilledGaps(series?.history, membersOf(model.settings, overlaidSymbol)),
        scales.x,
        scales.width,
      )
    : gaps;
  const xOfEnd = endScale(model.placement, scales.x);
  const x = ({ row }: ChartPoint): number => xOfEnd(row.end);
  return (
    <>
      <path
        data-series="differences"
        d={stripsPath(
          slots.filter(({ point }) => differing.has(point)),
          model.layout.price,
        )}
        className="fill-ink/8"
      />
      <path
        data-series="compared"
        d={piecesOf(others, x, breaks)
          .map((piece) => linePath(piece, x, ({ vwap }) => scales.y(vwap)))
          .join("")}
        className="fill-none stroke-ink stroke-[1.25]"
        strokeDasharray="4 3"
      />
    </>
  );
}

/** The other series' count, across each window that ends when one of its own does. */
export function ComparedCounts({ model, scales, slots }: ComparedProps): ReactNode {
  const others = useDashboard(({ series }) => series[comparedKey(model.id)]?.points) ?? [];
  const { pairs } = compare(
    slots.map(({ point }) => point),
    others,
  );
  const paired = slots.flatMap((slot) => {
    const point = pairs.get(slot.point);
    return point ? { ...slot, point } : [];
  });
  return (
    <path data-series="compared" d={levelsPath(paired, scales.y)} className="stroke-ink stroke-2" />
  );
}
