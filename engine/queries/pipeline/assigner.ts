import type { LateRisk } from "../../time/adaptive-delay";
import { Calendar, type DayRuns, EACH_DAY, months, weeks } from "../../time/calendar";
import { type CalendarSpan, DAY_MS, dividesDay } from "../../time/duration";
import { stepsWithin } from "../../time/periods";
import {
  type Assigner,
  cumulative,
  type Grid,
  sessions,
  sliding,
  tumbling,
  type UnevenPeriods,
  unevenCumulative,
  unevenTumbling,
  withinPeriods,
} from "../../windows/assigners";
import { epochOffsetMs, type Settings } from "../definition";
import { calendarOf, longestMsOf } from "../window-shape";

type GridSettings = Pick<Settings, "shape" | "offsetMs" | "zone">;

/** Null for bars, which take no notice of time. */
export function assignerOf(settings: GridSettings): Assigner | null {
  const { shape, offsetMs, zone } = settings;
  switch (shape.kind) {
    case "tumbling":
      if (isEven(settings)) return tumbling(shape.sizeMs, epochOffsetMs(settings));
      return unevenTumbling(periodsOn(new Calendar(zone, offsetMs), shape.sizeMs, shape.calendar));
    case "sliding":
      return sliding(shape.sizeMs, shape.slideMs, epochOffsetMs(settings));
    case "cumulative":
      if (isEven(settings))
        return cumulative(shape.periodMs, shape.stepMs, epochOffsetMs(settings));
      return cumulativeOnCalendar(settings, shape.periodMs, shape.stepMs, shape.calendar);
    case "session":
      return sessions(shape.gapMs);
    default:
      return null;
  }
}

function isEven({ shape, zone }: GridSettings): boolean {
  return zone === null && calendarOf(shape)?.unit !== "month";
}

function daysOf(span: CalendarSpan | undefined): DayRuns {
  return span ? (span.unit === "week" ? weeks : months)(span.count) : EACH_DAY;
}

function periodsOn(calendar: Calendar, usualMs: number, span?: CalendarSpan): UnevenPeriods {
  if (usualMs < DAY_MS)
    return { at: calendar.partsOfDays(usualMs), usualMs, longestMs: 2 * usualMs };
  // Clocks have gone back by as much as a day.
  const longestMs = longestMsOf(usualMs, span) + DAY_MS;
  return { at: calendar.periodsOf(daysOf(span)), usualMs, longestMs };
}

function cumulativeOnCalendar(
  { zone, offsetMs }: GridSettings,
  periodMs: number,
  stepMs: number,
  span?: CalendarSpan,
): Grid {
  const calendar = new Calendar(zone, offsetMs);
  const periods = periodsOn(calendar, periodMs, span).at;
  // Elapsed steps would stay an hour off the clock for the rest of the week or month.
  if (span && zone !== null) {
    if (dividesDay(stepMs)) return unevenCumulative(periods, periodsOn(calendar, stepMs));
    if (stepMs % DAY_MS === 0) {
      const at = calendar.periodsOf(stepsWithin(daysOf(span), stepMs / DAY_MS));
      return unevenCumulative(periods, { at, usualMs: stepMs, longestMs: stepMs + DAY_MS });
    }
  }
  return withinPeriods(periods, stepMs);
}

export function lateRiskOf(assigner: Assigner): LateRisk {
  if (assigner.kind === "sessions") return { stepMs: 1, graceMs: assigner.gapMs - 1 };
  return { stepMs: Math.min(assigner.usualStepMs, DAY_MS), graceMs: 0 };
}
