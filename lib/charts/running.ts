import type { DayPoint, WindowResult } from "../../engine/queries/rows";
import { DAY_MS } from "../../engine/time/duration";
import { type Clock, formatDate, formatDay, formatTime } from "../format/times";
import type { AxisPlacement } from "./points";
import { blocksAround, type TimeRange } from "./viewport";

/** The running lines: the daily VWAP, the volume delta, and a VWAP from an anchor. */

/** The finest step at which the server gives their points. */
const STEP_MS_MIN = 1000;
const POINTS_ACROSS = 500;
const POINTS_MAX = 100_000;

/** The points to ask for, so that a line spans the chart whatever its windows are. */
export function runningWanted(
  range: TimeRange,
  isLive: boolean,
  { stepMs }: AxisPlacement,
): { from: number; to?: number; limit: number; every?: number } {
  const { from, to } = blocksAround(range, Math.max(STEP_MS_MIN, stepMs ?? 0));
  const every = stepMs === null ? thinningFor(range) : undefined;
  return { from, to: isLive ? undefined : to, limit: POINTS_MAX, every };
}

/** A span of whole seconds in which a line needs one point. It changes only as the zoom doubles. */
export function thinningFor({ from, to }: TimeRange): number {
  const steps = (to - from) / POINTS_ACROSS / STEP_MS_MIN;
  return STEP_MS_MIN * 2 ** Math.max(0, Math.floor(Math.log2(steps)));
}

/** The line starts again at each midnight. Where a day is a single point, the days are joined. */
export function daysOf(
  points: readonly DayPoint[],
  { stepMs }: AxisPlacement,
): (readonly DayPoint[])[] {
  if ((stepMs ?? 0) >= DAY_MS) return [points];
  const days: DayPoint[][] = [];
  points.forEach((point, index) => {
    if (point.since === points[index - 1]?.since) days.at(-1)!.push(point);
    else days.push([point]);
  });
  return days;
}

/** Where a VWAP starts if it is anchored at a window: its first point is then that window's. */
export function anchorOf({ start, end }: WindowResult, { atEnds, stepMs }: AxisPlacement): number {
  return atEnds ? end - (stepMs ?? 0) : start;
}

export function describeDay({ since, incomplete }: DayPoint, clock: Clock): string {
  const start = since % DAY_MS === 0 ? "midnight UTC" : formatTime(since, clock, 60_000);
  return `since ${start}${incomplete ? ", incomplete" : ""}`;
}

/** The start has its day, and its year, where those are not the point's own. */
export function describeAnchored({ time, since, incomplete }: DayPoint, clock: Clock): string {
  const [date, ownDate] = [formatDate(since, clock), formatDate(time - 1, clock)];
  const day = date.slice(-4) === ownDate.slice(-4) ? formatDay(since, clock) : date;
  const start = formatTime(since, clock, since % 60_000 === 0 ? 60_000 : 1000);
  return `since ${date === ownDate ? "" : `${day} `}${start}${incomplete ? ", incomplete" : ""}`;
}
