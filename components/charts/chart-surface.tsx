import { ChevronsDownUp, ChevronsUpDown, Minus, Plus } from "lucide-react";
import {
  type KeyboardEvent,
  type MouseEvent,
  type PointerEvent,
  type ReactNode,
  useEffect,
  useEffectEvent,
  useLayoutEffect,
  useRef,
} from "react";
import type { TimeRange, Viewport } from "../../lib/charts/viewport";
import { useServices } from "../../lib/store/context";
import { setCardView } from "../../lib/store/state";
import { IconButton } from "../ui/button";
import type { ChartModel } from "./chart-model";
import { type Click, useChartMoves } from "./use-chart-moves";

const ZOOM_STEP = 1.5;
const DRAG_MIN_PX = 4;
const DOUBLE_CLICK_MS = 350;

type Pointer = Pick<PointerEvent, "clientX" | "clientY">;

interface ChartSurfaceProps {
  model: ChartModel;
  viewport: Viewport;
  label: string;
}

export function ChartSurface({ model, viewport, label }: ChartSurfaceProps): ReactNode {
  const moves = useChartMoves(model, viewport);
  const surface = useRef<HTMLDivElement>(null);
  const drag = useRef<{ x: number; range: TimeRange; moved: boolean } | null>(null);
  /** What the press under way does, if it turns out to be a click. */
  const pressed = useRef<Click>(undefined);
  const acting = useRef<ReturnType<typeof setTimeout>>(undefined);
  const mouse = useRef<Pointer | null>(null);
  const { store } = useServices();
  const { areStripsShown } = model.layout;
  const canReset = viewport.spanMs !== undefined || viewport.to !== undefined;
  const timeAt = ({ clientX }: { clientX: number }): number =>
    model.range.from + (clientX - surface.current!.getBoundingClientRect().left) * moves.msPerPx;
  const hoverUnder = (event: Pointer): Click | undefined => {
    const yPx = event.clientY - surface.current!.getBoundingClientRect().top;
    const click = moves.clickAt(timeAt(event), yPx);
    moves.hoverAt(timeAt(event), click?.action);
    return click;
  };

  // A live chart moves on under a mouse that rests. A tap or a key keeps its window while that is in sight.
  const onRangeMoved = useEffectEvent(() => {
    const { hover } = store.getState();
    if (hover?.windowId !== model.id) return;
    if (mouse.current) hoverUnder(mouse.current);
    else if (hover.time < model.range.from || hover.time > model.range.to) moves.hoverAt(null);
  });
  useLayoutEffect(() => onRangeMoved(), [model.range.from, model.range.to]);
  useEffect(
    () => () =>
      store.setState(({ hover }) => ({ hover: hover?.windowId === model.id ? null : hover })),
    [store, model.id],
  );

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
    const read = moves.hoveredPoint();
    const click = hoverUnder(event);
    // A finger can't hover, so its first tap shows the tooltip.
    const isRead = event.pointerType !== "touch" || read?.row.end === click?.point.row.end;
    pressed.current = isRead ? click : undefined;
  };
  const onClick = ({ detail: clicks }: MouseEvent): void => {
    const click = pressed.current;
    clearTimeout(acting.current);
    if (!click) return;
    const act = (): void => moves.act(click.action, click.point);
    if (!canReset) act();
    else if (clicks === 1) acting.current = setTimeout(act, DOUBLE_CLICK_MS);
  };
  const onPointerMove = (event: PointerEvent): void => {
    const { pointerType, clientX, clientY } = event;
    mouse.current = pointerType === "mouse" ? { clientX, clientY } : null;
    const held = drag.current;
    if (held && Math.abs(event.clientX - held.x) >= DRAG_MIN_PX) {
      held.moved = true;
      pressed.current = undefined;
    }
    if (held?.moved) moves.pan((held.x - event.clientX) * moves.msPerPx, held.range);
    else hoverUnder(event);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const sideways = (by: number) => () =>
      event.shiftKey ? moves.pan((by * moves.spanMs) / 4) : moves.stepHover(by);
    const anchor = (): void => moves.act("anchor", moves.hoveredPoint());
    const action = {
      ArrowLeft: sideways(-1),
      ArrowRight: sideways(1),
      "+": () => moves.zoom(1 / ZOOM_STEP),
      "=": () => moves.zoom(1 / ZOOM_STEP),
      "-": () => moves.zoom(ZOOM_STEP),
      Enter: () => moves.act("story", moves.hoveredPoint()),
      a: anchor,
      A: anchor,
      Delete: moves.removeAnchor,
      Backspace: moves.removeAnchor,
      Home: moves.goBack,
      End: moves.goLive,
      "0": moves.reset,
      Escape: () => moves.hoverAt(null),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    mouse.current = null;
    action();
  };

  return (
    <>
      <div
        ref={surface}
        role="application"
        tabIndex={0}
        aria-label={`${label}. Arrows step through windows, Enter opens one's story, ${model.words.hasAmounts ? "A anchors a VWAP at it, Delete removes that, " : ""}Shift with arrows pans, plus and minus zoom, End returns to live.`}
        className="absolute top-0 left-0 h-full cursor-crosshair touch-pan-y select-none"
        style={{ width: model.layout.plotWidth }}
        onPointerDown={onPointerDown}
        onClick={onClick}
        onLostPointerCapture={() => (drag.current = null)}
        onPointerMove={onPointerMove}
        onPointerLeave={({ pointerType }) => {
          mouse.current = null;
          if (pointerType === "mouse") moves.hoverAt(null);
        }}
        onPointerCancel={() => moves.hoverAt(null)}
        onBlur={() => moves.hoverAt(null)}
        onDoubleClick={canReset ? moves.reset : undefined}
        onKeyDown={onKeyDown}
      />
      <div className="absolute right-0 -bottom-px flex">
        {areStripsShown !== null && (
          <IconButton
            icon={areStripsShown ? ChevronsDownUp : ChevronsUpDown}
            label={areStripsShown ? "Fold the strips" : "Show the strips"}
            className="size-6!"
            onClick={() => setCardView(store, model.id, { strips: !areStripsShown })}
          />
        )}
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
    </>
  );
}
