import type { ReactNode } from "react";
import type { DayPoint } from "../../engine/queries/rows";
import { DAY_MS } from "../../engine/time/duration";
import { compare } from "../../lib/charts/comparison";
import { pointsWithin } from "../../lib/charts/points";
import { averagePlaces, formatBasisPoints, formatFixed } from "../../lib/format/numbers";
import { type Clock, formatTime } from "../../lib/format/times";
import { useDashboard } from "../../lib/store/context";
import { comparedKey } from "../../lib/store/series";
import type { ChartModel } from "./chart-model";
import { WaitingNote } from "./waiting-note";

const WATERMARK_LABEL_PX = 60;

export function sinceText({ since }: DayPoint, clock: Clock): string {
  return since % DAY_MS === 0 ? "since midnight UTC" : `since ${formatTime(since, clock, 60_000)}`;
}

/** Lines of text over the chart's corner: what the overlays show, and what holds windows open. */
export function Readout({ model }: { model: ChartModel }): ReactNode {
  const { id, settings, placement, range, comparedWith, clock } = model;
  const difference = useDashboard(({ series }) => {
    const [own, other] = [series[id], series[comparedKey(id)]];
    if (!comparedWith || !own || !other) return null;
    const shown = pointsWithin(own.points, placement, range.from, range.to);
    const { pairs, differing, greatestBps } = compare(shown, other.points);
    if (pairs.size === 0) return "no windows end together";
    if (differing.size === 0) return `all ${pairs.size} windows are equal`;
    return `${differing.size} of ${pairs.size} windows differ, by up to ${formatBasisPoints(greatestBps)}`;
  });
  const tickPlaces = useDashboard((state) => state.series[id]?.tickPlaces ?? 0);
  const day = model.showsDayVwap ? model.day.findLast(({ time }) => time <= range.to) : undefined;
  return (
    <div
      style={{ maxWidth: model.layout.plotWidth * 0.85 - WATERMARK_LABEL_PX }}
      className="pointer-events-none absolute top-0 left-1.5 flex flex-col items-start text-2xs *:rounded *:bg-panel/85 *:px-1"
    >
      {day && (
        <p className="text-day">
          Daily VWAP {formatFixed(day.vwap, averagePlaces(day.vwap, tickPlaces))} ±1σ, ±2σ,{" "}
          {sinceText(day, clock)}
        </p>
      )}
      {comparedWith && (
        <p className="text-soft">
          ┅ {comparedWith}: {difference ?? "loading"}
        </p>
      )}
      <WaitingNote id={id} settings={settings} />
    </div>
  );
}
