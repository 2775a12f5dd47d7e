import type { Bounds } from "../../lib/charts/points";
import { formatBounds, formatDay, spansDays } from "../../lib/format/times";
import { useDashboard } from "../../lib/store/context";
import { crossesMidnight } from "../../lib/store/state";

/** Names a window of that series, with its day where history crosses a midnight. */
export function useDatedBounds(seriesKey: string): (bounds: Bounds) => string {
  const clock = useDashboard(({ view }) => view.clock);
  const isDated = useDashboard((state) => crossesMidnight(state, seriesKey));
  return (bounds) =>
    (isDated && !spansDays(bounds) ? `${formatDay(bounds.start, clock)} ` : "") +
    formatBounds(bounds, clock);
}
