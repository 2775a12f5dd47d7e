import type { ReactNode } from "react";
import { basisOf, describeBasis } from "../../lib/charts/basis";
import { pointsWithin } from "../../lib/charts/points";
import { formatVolumeShare, sharesWithin } from "../../lib/charts/shares";
import { useDashboard } from "../../lib/store/context";
import { comparedKey } from "../../lib/store/series";
import { useMembers } from "../windows/use-markets";
import type { ChartModel } from "./chart-model";

/** The legend's lines about several markets. Both sum up the windows in sight. */

export function BasisLine({ model }: { model: ChartModel }): ReactNode {
  const { id, placement, range, overlaidSymbol } = model;
  const text = useDashboard(({ series, failures }) => {
    const [own, other] = [series[id], series[comparedKey(id)]];
    const failure = failures[comparedKey(id)];
    if (failure) return failure;
    if (!own || !other) return "loading";
    if (placement.stepMs === null)
      return "its windows have other bounds, so there is no difference";
    const shown = pointsWithin(own.points, placement, range.from, range.to);
    return describeBasis(basisOf(shown, other.points));
  });
  return (
    <p className="text-soft">
      ┅ {overlaidSymbol}: {text}
    </p>
  );
}

export function SharesLine({ model }: { model: ChartModel }): ReactNode {
  const { id, settings, symbol, placement, range, words } = model;
  const members = useMembers(settings, symbol);
  const text = useDashboard(({ series }) => {
    if (members.length === 0) return "";
    const shown = pointsWithin(series[id]?.points ?? [], placement, range.from, range.to);
    // Overlapping windows would count a trade many times.
    const shares = sharesWithin(placement.atEnds ? shown.slice(-1) : shown);
    if (shares.size === 0) return "";
    return members
      .map(({ symbol, label }) => `${label} ${formatVolumeShare(shares.get(symbol) ?? 0)}`)
      .join(", ");
  });
  if (!text) return null;
  const [last, inSight] = words.hasAmounts
    ? ["Last window's volume", "Volume in sight"]
    : ["Last window's events", "Events in sight"];
  return (
    <p className="text-soft">
      {placement.atEnds ? last : inSight}: {text}
    </p>
  );
}
