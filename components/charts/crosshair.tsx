import { type ReactNode, useLayoutEffect, useRef } from "react";
import { createPortal } from "react-dom";
import { centreOf, nearestPoint } from "../../lib/charts/points";
import { useDashboard } from "../../lib/store/context";
import type { ChartModel } from "./chart-model";
import { WindowFacts } from "./window-facts";

/** It is wider than a small card, so that it can be low. */
const TOOLTIP_WIDTH_MIN_PX = 720;
const SCREEN_MARGIN_PX = 4;

/** Every chart draws a line at the hovered time, and the hovered chart also shows a tooltip. */
export function Crosshair({ model }: { model: ChartModel }): ReactNode {
  const { id, placement, range, layout } = model;
  const hover = useDashboard((state) => state.hover);
  const series = useDashboard((state) => (state.hover?.windowId === id ? state.series[id] : null));
  if (!hover) return null;
  const point = series ? nearestPoint(series.points, placement, hover.time) : undefined;
  // A session's middle moves as it grows, so the line snaps only to windows on a grid.
  const snaps = point && placement.stepMs !== null;
  const time = snaps ? centreOf(point.row, placement) : hover.time;
  const left = Math.round(((time - range.from) / (range.to - range.from)) * layout.plotWidth);
  if (left < 0 || left > layout.plotWidth) return null;
  return (
    <>
      <div
        data-series="crosshair"
        className="pointer-events-none absolute border-l border-dashed border-muted"
        style={{ left, top: layout.legendHeight, height: layout.plotHeight - layout.legendHeight }}
      />
      {series && point && (
        <Tooltip id={id}>
          <WindowFacts model={model} series={series} point={point} action={hover.action} />
        </Tooltip>
      )}
    </>
  );
}

/** It lies below its chart, or above it where the screen ends too soon, and never over it. */
function Tooltip({ id, children }: { id: string; children: ReactNode }): ReactNode {
  const element = useRef<HTMLDivElement>(null);
  const main = document.querySelector("main")!;
  useLayoutEffect(() => {
    const { style } = element.current!;
    const body = main.querySelector(
      `[data-card="${CSS.escape(id)}"] [role=application]`,
    )!.parentElement!;
    const [chart, origin] = [body.getBoundingClientRect(), main.getBoundingClientRect()];
    const width = Math.min(origin.width, Math.max(TOOLTIP_WIDTH_MIN_PX, chart.width));
    style.width = `${width}px`;
    style.left = `${Math.min(chart.left - origin.left, origin.width - width)}px`;
    const height = element.current!.offsetHeight;
    const fitsBelow = chart.bottom + height <= innerHeight - SCREEN_MARGIN_PX;
    const top = fitsBelow || chart.top < height ? chart.bottom : chart.top - height;
    style.top = `${top - origin.top}px`;
  });
  return createPortal(
    <div
      ref={element}
      role="tooltip"
      aria-label="Window under the crosshair"
      className="floating pointer-events-none absolute z-30 rounded-md px-2.5 py-1 text-2xs"
    >
      {children}
    </div>,
    main,
  );
}
