import { type ReactNode, useLayoutEffect, useRef } from "react";
import { centreOf, nearestPoint } from "../../lib/charts/points";
import { useDashboard } from "../../lib/store/context";
import type { ChartModel } from "./chart-model";
import { WindowFacts } from "./window-facts";

const TOOLTIP_WIDTH_PX = 216;
const TOOLTIP_MARGIN_PX = 4;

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
  const fitsLeft = left > TOOLTIP_WIDTH_PX + 20;
  const tooltipLeft = fitsLeft
    ? left - TOOLTIP_WIDTH_PX - 16
    : Math.min(left + 16, layout.plotWidth + layout.axisWidth - TOOLTIP_WIDTH_PX);
  return (
    <>
      <div
        data-series="crosshair"
        className="pointer-events-none absolute top-0 border-l border-dashed border-muted"
        style={{ left, height: layout.plotHeight }}
      />
      {series && point && (
        <Tooltip left={tooltipLeft}>
          <WindowFacts model={model} series={series} point={point} action={hover.action} />
        </Tooltip>
      )}
    </>
  );
}

/** It is taller than a small card, so it rises as far as it must to stay in sight. */
function Tooltip({ left, children }: { left: number; children: ReactNode }): ReactNode {
  const element = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const tooltip = element.current!;
    const floor = Math.min(innerHeight, tooltip.closest("main")!.getBoundingClientRect().bottom);
    const roomPx =
      floor - tooltip.parentElement!.getBoundingClientRect().top - tooltip.offsetHeight;
    tooltip.style.top = `${Math.min(TOOLTIP_MARGIN_PX, roomPx - TOOLTIP_MARGIN_PX)}px`;
  });
  return (
    <div
      ref={element}
      role="tooltip"
      aria-label="Window under the crosshair"
      className="floating pointer-events-none absolute z-10 space-y-1 px-2.5 py-2 text-2xs"
      style={{ left, width: TOOLTIP_WIDTH_PX }}
    >
      {children}
    </div>
  );
}
