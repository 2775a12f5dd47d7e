import { type ClickAction, clickActionAt } from "../../lib/charts/clicks";
import { centreOf, type ChartPoint, nearestPoint, pointsWithin } from "../../lib/charts/points";
import { anchorOf } from "../../lib/charts/running";
import { panned, type TimeRange, type Viewport, zoomed } from "../../lib/charts/viewport";
import { useServices } from "../../lib/store/context";
import {
  isReplayable,
  openStory,
  pannableRange,
  setCardView,
  showNewest,
} from "../../lib/store/state";
import { hasStory, targetOfRow } from "../../lib/story/target";
import type { ChartModel } from "./chart-model";

/** A thin window can be missed by this much. */
const CLICK_SLACK_PX = 6;

export interface Click {
  point: ChartPoint;
  action: ClickAction;
}

interface ChartMoves {
  spanMs: number;
  msPerPx: number;
  hoverAt: (time: number | null, action?: ClickAction) => void;
  stepHover: (by: number) => void;
  hoveredPoint: () => ChartPoint | undefined;
  pan: (byMs: number, from?: TimeRange) => void;
  zoom: (factor: number, about?: number) => void;
  reset: () => void;
  goLive: () => void;
  goBack: () => void;
  clickAt: (time: number, yPx: number) => Click | undefined;
  act: (action: ClickAction, point: ChartPoint | undefined) => void;
  removeAnchor: () => void;
}

/** What the pointer and the keys do on a chart. */
export function useChartMoves(model: ChartModel, viewport: Viewport): ChartMoves {
  const { store } = useServices();
  const { id, range, placement, layout } = model;
  const spanMs = range.to - range.from;
  const msPerPx = spanMs / layout.plotWidth;
  const loaded = (): readonly ChartPoint[] => store.getState().series[id]?.points ?? [];
  const hoverAt = (time: number | null, action?: ClickAction): void =>
    store.setState({ hover: time === null ? null : { windowId: id, time, action } });
  const show = (next: Viewport): void => {
    hoverAt(null);
    const returnsToLive = viewport.to !== undefined && next.to === undefined;
    (returnsToLive ? showNewest : setCardView)(store, id, next);
  };
  const pan = (byMs: number, from: TimeRange = range): void =>
    show(panned(from, byMs, pannableRange(store.getState(), id)));
  const pointAt = (time: number): ChartPoint | undefined => {
    const slackMs = CLICK_SLACK_PX * msPerPx;
    const near = pointsWithin(loaded(), placement, time - slackMs, time + slackMs);
    return nearestPoint(near, placement, time);
  };
  return {
    spanMs,
    msPerPx,
    hoverAt,
    pan,
    reset: () => showNewest(store, id, { spanMs: undefined }),
    goLive: () => showNewest(store, id),
    /** To where the trades begin, and from there to the oldest kline. */
    goBack: () => {
      const tradesFrom = store.getState().series[id]?.history?.tradesFrom ?? Infinity;
      pan(tradesFrom < range.from ? tradesFrom + spanMs / 2 - range.to : -Infinity);
    },
    zoom: (factor, about) => show(zoomed(viewport, range, placement, loaded(), factor, about)),
    clickAt: (time, yPx) => {
      const point = pointAt(time);
      if (!model.words.hasAmounts) return point && { point, action: "story" };
      const prices = { height: layout.price.height, y: model.yOfPrice };
      return point && { point, action: clickActionAt(yPx, point, placement, prices) };
    },
    act: (action, point) => {
      if (!point || !isReplayable(store.getState(), id)) return;
      if (action === "story" && hasStory(point.row)) openStory(store, targetOfRow(id, point.row));
      if (action === "anchor" && model.words.hasAmounts)
        setCardView(store, id, { anchor: anchorOf(point.row, placement) });
    },
    removeAnchor: () => setCardView(store, id, { anchor: undefined }),
    hoveredPoint: () => {
      const { hover } = store.getState();
      return hover?.windowId === id ? pointAt(hover.time) : undefined;
    },
    stepHover: (by) => {
      const { hover } = store.getState();
      const shown = pointsWithin(loaded(), placement, range.from, range.to);
      const current = hover?.windowId === id && nearestPoint(shown, placement, hover.time);
      const next = current ? shown[shown.indexOf(current) + by] : shown.at(-1);
      if (next) hoverAt(centreOf(next.row, placement));
      else pan((by * spanMs) / 4);
    },
  };
}
