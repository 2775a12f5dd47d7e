import { type ReactNode, useLayoutEffect, useRef } from "react";
import type { WindowResult } from "../../engine/queries/rows";
import { basisOf } from "../../lib/charts/basis";
import type { ClickAction } from "../../lib/charts/clicks";
import { describeOrigin } from "../../lib/charts/history";
import { centreOf, type ChartPoint, isFilledSilence, nearestPoint } from "../../lib/charts/points";
import { formatVolumeShare, shareIn } from "../../lib/charts/shares";
import {
  averagePlaces,
  basisPoints,
  formatBasisPoints,
  formatExact,
  formatFixed,
  formatSignedBasisPoints,
  NO_VALUE,
} from "../../lib/format/numbers";
import { formatBounds, formatDate, formatDatedBounds, spansDays } from "../../lib/format/times";
import { useDashboard } from "../../lib/store/context";
import { comparedKey, type Series } from "../../lib/store/series";
import { isReplayable, klinesName, tapeClock } from "../../lib/store/state";
import { hasStory } from "../../lib/story/target";
import { describeState } from "../../lib/windows/waiting";
import { Figures } from "../ui/notes";
import { OUTCOME_LOOKS, OutcomeMark } from "../ui/outcome-mark";
import { useMembers } from "../windows/use-markets";
import type { ChartModel } from "./chart-model";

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

/** A window doesn't know whether the others that overlap it took a trade that it missed. */
function LateFigures({ row, overlaps }: { row: WindowResult; overlaps: boolean }): ReactNode {
  const { updated, partial, dropped } = OUTCOME_LOOKS;
  return (
    <Figures
      rows={[
        row.late > 0 && [
          <>
            <OutcomeMark outcome="updated" /> {updated.label}
          </>,
          formatExact(row.late),
        ],
        row.dropped > 0 && [
          <>
            <OutcomeMark outcome="dropped" /> {dropped.label}
            {overlaps && ` or ${partial.label.toLowerCase()}`}
          </>,
          formatExact(row.dropped),
        ],
      ]}
    />
  );
}

/** What a click does where the pointer is, and how to get the other thing. */
function ClickHint({ row, action }: { row: WindowResult; action: ClickAction }): ReactNode {
  const isStory = action === "story";
  if (isStory && !hasStory(row)) return null;
  return (
    <p className="text-accent">
      <span className="pointer-coarse:hidden">Click</span>
      <span className="not-pointer-coarse:hidden">Tap again</span>
      {isStory ? " for its story." : " to anchor a VWAP"}
      {!isStory && (hasStory(row) ? ", or on its volume for its story." : ".")}
    </p>
  );
}

function WindowFacts({
  model,
  series,
  point,
  action,
}: {
  model: ChartModel;
  series: Series;
  point: ChartPoint;
  action: ClickAction | undefined;
}): ReactNode {
  const { row } = point;
  const { id, clock, settings, comparedWith, overlaidSymbol } = model;
  const members = useMembers(settings, model.symbol);
  const now = useDashboard((state) => tapeClock(state, id));
  const isClickable = useDashboard((state) => isReplayable(state, id));
  const klines = useDashboard(klinesName);
  const other = useDashboard((state) =>
    state.series[comparedKey(id)]?.points.findLast((each) => each.row.end === row.end),
  );
  const price = (value: string | null): string => formatFixed(value, series.tickPlaces);
  const average = (value: string | null): string =>
    formatFixed(value, averagePlaces(point.vwap, series.tickPlaces));
  const isLong = spansDays(row);
  const compared = comparedWith !== null && !overlaidSymbol && !!other && other.row.trades > 0;
  const bps = overlaidSymbol && other ? basisOf([point], [other]).get(point) : undefined;
  const noBasis = other && (row.incomplete || other.row.incomplete) ? "incomplete" : NO_VALUE;
  const hasBasis = overlaidSymbol !== null && model.placement.stepMs !== null;
  return (
    <>
      <p className="flex flex-wrap justify-between gap-x-2 font-semibold">
        {(isLong ? formatDatedBounds : formatBounds)(row, clock)}
        {!isLong && <span className="font-normal text-muted">{formatDate(row.start, clock)}</span>}
      </p>
      <Figures
        rows={[
          [
            "VWAP",
            <span key="vwap" className="text-accent">
              {average(row.vwap)}
            </span>,
          ],
          compared && ["Compared", average(other.row.vwap)],
          compared &&
            row.trades > 0 && ["Apart", formatBasisPoints(basisPoints(point.vwap, other.vwap))],
          hasBasis && [overlaidSymbol, average(other?.row.vwap ?? null)],
          hasBasis && ["Difference", bps === undefined ? noBasis : formatSignedBasisPoints(bps)],
          ["Open", price(row.open)],
          ["High", price(row.high)],
          ["Low", price(row.low)],
          ["Close", price(row.close)],
          ["Volume", formatExact(row.volume)],
          ...members.map(
            ({ symbol, label }) => [label, formatVolumeShare(shareIn(row, symbol))] as const,
          ),
          ["Bought", formatExact(row.buyVolume)],
          ["Sold", formatExact(row.sellVolume)],
          ["Trades", formatExact(row.trades)],
        ]}
      />
      {row.late + row.dropped > 0 && <LateFigures row={row} overlaps={model.placement.atEnds} />}
      <p className="border-t pt-1 text-soft">
        {row.origin !== "klines" && describeState(row, settings, series.progress, now, clock)}{" "}
        {isFilledSilence(row) && "It is empty, so its prices are the last close. "}
        {describeOrigin(row, klines)}
        {row.incomplete && <span className="text-warn"> Incomplete: some trades are missing.</span>}
      </p>
      {isClickable && action && <ClickHint row={row} action={action} />}
    </>
  );
}
