import { useEffect, useEffectEvent } from "react";
import { useShallow } from "zustand/react/shallow";
import type { AxisPlacement } from "../../lib/charts/points";
import {
  rowsWanted,
  type TimeRange,
  type Viewport,
  zoomToFitRows,
} from "../../lib/charts/viewport";
import { useDashboard, useServices } from "../../lib/store/context";
import { pannableRange, setCardView } from "../../lib/store/state";

/** The moves that a chart makes by itself, so that it shows what it should. */

interface ShownChart {
  id: string;
  view: Viewport;
  range: TimeRange;
  placement: AxisPlacement;
}

/** Pans to the late trade that is chosen if its window is out of sight, or a live chart is about to leave it. */
function useChosenInView({ id, view, range: { from, to }, placement }: ShownChart): void {
  const { store } = useServices();
  const event = useDashboard(({ chosen }) => (chosen?.windowId === id ? chosen.event : null));
  const time = event && (placement.atEnds ? event.windowEnd : event.time);
  const spanMs = Math.round(to - from);
  const isInSight = time !== null && time > from + spanMs / 8 && time <= to;
  const isLeaving = !isInSight && view.to === undefined;
  const reveal = useEffectEvent(() => {
    if (time === null || isInSight) return;
    setCardView(store, id, { spanMs, to: Math.round(time + spanMs / 2) });
  });
  useEffect(() => reveal(), [event, isLeaving]);
}

/** A pan can pass the oldest kline before the server has said where that is. */
function useStopAtListing({ id, view: { to, spanMs = 0 } }: ShownChart): void {
  const { store } = useServices();
  const oldest = useDashboard((state) =>
    typeof state.series[id]?.history?.klinesFrom === "number"
      ? pannableRange(state, id).from
      : null,
  );
  useEffect(() => {
    if (to !== undefined && oldest !== null && to <= oldest)
      setCardView(store, id, { to: Math.round(oldest + spanMs / 2) });
  }, [store, id, to, spanMs, oldest]);
}

/** Zooms in while sessions or bars are too many to load, or part of the chart would look empty. */
function useZoomToFitRows({ id, view, range, placement }: ShownChart): void {
  const { store } = useServices();
  const next = useDashboard(
    useShallow(({ series }) => {
      const { points = [], asked } = series[id] ?? {};
      const wanted = rowsWanted(view, placement);
      const isAnswered =
        asked?.limit === wanted.limit && asked.from === wanted.from && asked.to === wanted.to;
      if (placement.stepMs !== null || !isAnswered) return null;
      return zoomToFitRows(view, range, points, wanted.limit);
    }),
  );
  useEffect(() => {
    if (next) setCardView(store, id, next);
  }, [store, id, next]);
}

export function useChartBounds(chart: ShownChart): void {
  useChosenInView(chart);
  useStopAtListing(chart);
  useZoomToFitRows(chart);
}
