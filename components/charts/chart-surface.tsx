import { ChevronsRight, Minus, Plus } from "lucide-react";
import {
  type KeyboardEvent,
  type MouseEvent,
  type PointerEvent,
  type ReactNode,
  useEffect,
  useEffectEvent,
  useRef,
} from "react";
import { centreOf, nearestPoint, pointsWithin } from "../../lib/charts/points";
import { panned, type TimeRange, type Viewport, zoomed } from "../../lib/charts/viewport";
import { useDashboard, useServices } from "../../lib/store/context";
import { hasStories, isRewound, keptRange, openStory, setCardView } from "../../lib/store/state";
import { type StoryTarget, targetOfRow } from "../../lib/story/target";
import { Button, IconButton } from "../ui/button";
import type { ChartModel } from "./chart-model";

const ZOOM_STEP = 1.5;
const DRAG_MIN_PX = 4;
/** A thin window can be missed by this much. */
const CLICK_SLACK_PX = 6;
const DOUBLE_CLICK_MS = 350;
/** Stands in for a grid's step where windows have none, to bound the zoom. */
const SPANS_ZOOM_MS = { least: 20, greatest: 3_600_000 };

interface ChartSurfaceProps {
  model: ChartModel;
  viewport: Viewport;
  label: string;
}

/** What the pointer and the keys do on a chart. */
function useChartMoves({ model, viewport }: ChartSurfaceProps) {
  const { store } = useServices();
  const { id, range, placement, layout } = model;
  const spanMs = range.to - range.from;
  const stepMs =
    placement.stepMs ??
    Math.max(SPANS_ZOOM_MS.least, Math.min(SPANS_ZOOM_MS.greatest, spanMs / 100));
  const hoverAt = (time: number | null): void =>
    store.setState({ hover: time === null ? null : { windowId: id, time, range } });
  const show = (next: Viewport): void => {
    hoverAt(null);
    setCardView(store, id, next);
  };
  const pan = (byMs: number, from: TimeRange = range): void =>
    show(panned(from, byMs, keptRange(store.getState(), id)));
  return {
    spanMs,
    msPerPx: spanMs / layout.plotWidth,
    hoverAt,
    pan,
    reset: () => show({ spanMs: undefined, to: undefined }),
    goLive: () => show({ to: undefined }),
    zoom: (factor: number, anchor?: number) =>
      show(zoomed(viewport, range, stepMs, factor, anchor)),
    /** The window that is drawn at a time, if it has a story. */
    storyAt: (time: number | undefined): StoryTarget | undefined => {
      const state = store.getState();
      if (time === undefined || !hasStories(state, id)) return undefined;
      const slackMs = (CLICK_SLACK_PX * spanMs) / layout.plotWidth;
      const points = state.series[id]?.points ?? [];
      const near = pointsWithin(points, placement, time - slackMs, time + slackMs);
      const point = nearestPoint(near, placement, time);
      return point && targetOfRow(id, point.row);
    },
    open: (story: StoryTarget | undefined) => story && openStory(store, story),
    hovered: (): number | undefined => {
      const { hover } = store.getState();
      return hover?.windowId === id ? hover.time : undefined;
    },
    stepHover: (by: number): void => {
      const { series, hover } = store.getState();
      const shown = pointsWithin(series[id]?.points ?? [], placement, range.from, range.to);
      const current = hover?.windowId === id && nearestPoint(shown, placement, hover.time);
      const next = current ? shown[shown.indexOf(current) + by] : shown.at(-1);
      if (next) hoverAt(centreOf(next.row, placement));
      else pan((by * spanMs) / 4);
    },
  };
}

export function ChartSurface(props: ChartSurfaceProps): ReactNode {
  const { model, viewport, label } = props;
  const moves = useChartMoves(props);
  const surface = useRef<HTMLDivElement>(null);
  const drag = useRef<{ x: number; range: TimeRange; moved: boolean } | null>(null);
  /** What the press under way opens, if it turns out to be a click. */
  const pressed = useRef<StoryTarget>(undefined);
  const opening = useRef<ReturnType<typeof setTimeout>>(undefined);
  const rewound = useDashboard(isRewound);
  const timeAt = ({ clientX }: { clientX: number }): number =>
    model.range.from + (clientX - surface.current!.getBoundingClientRect().left) * moves.msPerPx;

  const onWheel = useEffectEvent((event: WheelEvent) => {
    const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
    // Until the chart is clicked, a plain wheel scrolls the page.
    if (!sideways && !event.ctrlKey && document.activeElement !== surface.current) return;
    event.preventDefault();
    if (sideways) moves.pan(event.deltaX * moves.msPerPx);
    else moves.zoom(Math.exp(Math.max(-0.4, Math.min(0.4, event.deltaY / 300))), timeAt(event));
  });
  useEffect(() => {
    const element = surface.current!;
    const listener = (event: WheelEvent): void => onWheel(event);
    element.addEventListener("wheel", listener, { passive: false });
    return () => element.removeEventListener("wheel", listener);
  }, []);

  const onPointerDown = (event: PointerEvent): void => {
    if (event.button !== 0) return;
    event.currentTarget.setPointerCapture(event.pointerId);
    drag.current = { x: event.clientX, range: model.range, moved: false };
    const story = moves.storyAt(timeAt(event));
    // A finger can't hover, so its first tap shows the tooltip.
    const isRead =
      event.pointerType !== "touch" || moves.storyAt(moves.hovered())?.end === story?.end;
    pressed.current = isRead ? story : undefined;
    moves.hoverAt(timeAt(event));
  };
  const onClick = ({ detail: clicks }: MouseEvent): void => {
    const story = pressed.current;
    const canReset = viewport.spanMs !== undefined || viewport.to !== undefined;
    clearTimeout(opening.current);
    if (!canReset) moves.open(story);
    else if (clicks === 1) opening.current = setTimeout(moves.open, DOUBLE_CLICK_MS, story);
  };
  const onPointerMove = (event: PointerEvent): void => {
    const held = drag.current;
    if (held && Math.abs(event.clientX - held.x) >= DRAG_MIN_PX) {
      held.moved = true;
      pressed.current = undefined;
    }
    if (held?.moved) moves.pan((held.x - event.clientX) * moves.msPerPx, held.range);
    else moves.hoverAt(timeAt(event));
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const sideways = (by: number) => () =>
      event.shiftKey ? moves.pan((by * moves.spanMs) / 4) : moves.stepHover(by);
    const action = {
      ArrowLeft: sideways(-1),
      ArrowRight: sideways(1),
      "+": () => moves.zoom(1 / ZOOM_STEP),
      "=": () => moves.zoom(1 / ZOOM_STEP),
      "-": () => moves.zoom(ZOOM_STEP),
      Enter: () => moves.open(moves.storyAt(moves.hovered())),
      Home: () => moves.pan(-Infinity),
      End: moves.goLive,
      "0": moves.reset,
      Escape: () => moves.hoverAt(null),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  };

  return (
    <>
      <div
        ref={surface}
        role="application"
        tabIndex={0}
        aria-label={`${label}. Arrows step through windows, Enter opens one's story, Shift with arrows pans, plus and minus zoom, End returns to live.`}
        className="absolute top-0 left-0 h-full cursor-crosshair touch-pan-y select-none"
        style={{ width: model.layout.plotWidth }}
        onPointerDown={onPointerDown}
        onClick={onClick}
        onLostPointerCapture={() => (drag.current = null)}
        onPointerMove={onPointerMove}
        onPointerLeave={(event) => event.pointerType === "mouse" && moves.hoverAt(null)}
        onPointerCancel={() => moves.hoverAt(null)}
        onBlur={() => moves.hoverAt(null)}
        onDoubleClick={moves.reset}
        onKeyDown={onKeyDown}
      />
      <div className="absolute right-1 bottom-0 flex">
        <IconButton
          icon={Minus}
          label="Zoom out"
          className="size-6!"
          onClick={() => moves.zoom(ZOOM_STEP)}
        />
        <IconButton
          icon={Plus}
          label="Zoom in"
          className="size-6!"
          onClick={() => moves.zoom(1 / ZOOM_STEP)}
        />
      </div>
      {viewport.to !== undefined && (
        <Button
          className="absolute top-1 bg-raised"
          style={{ right: model.layout.axisWidth + 8 }}
          onClick={moves.goLive}
        >
          {rewound ? "Back to the newest" : "Back to live"} <ChevronsRight size={14} aria-hidden />
        </Button>
      )}
    </>
  );
}
