// The figures behind a step's sentence.
import { type Definition, isGrid, type Settings } from "../../engine/queries/definition";
import { DURATION_MS_MAX, formatDuration } from "../../engine/time/duration";
import { hasFired } from "../../engine/windows/rules";
import { averagePlaces, formatFixed } from "../format/numbers";
import { seconds } from "./seconds";
import { type PlayStep, readingFor, type Walkthrough } from "./steps";

export interface Remedy {
  label: string;
  changes: Partial<Definition>;
}

/** To six digits, without the zeros at its end. */
export function formatAverage(vwap: string | null): string {
  const text = formatFixed(vwap, averagePlaces(Number(vwap), 0));
  return text.includes(".") ? text.replace(/\.?0+$/, "") : text;
}

/** The sum that gives the watermark, or what a revision changed. Null if there is neither. */
export function workingOf({ settings }: Walkthrough, step: PlayStep): string | null {
  if (step.kind === "event" && step.late) {
    const [revision, ...others] = step.taken.filter(({ after }) => hasFired(after.end, step.met));
    if (revision?.before.length === 1 && others.length === 0)
      return `VWAP ${formatAverage(revision.before[0]!.vwap)} → ${formatAverage(revision.after.vwap)}`;
  }
  const reading = step.kind === "event" ? readingFor(step, step.event.key) : step.moved[0];
  if (!reading || !Number.isFinite(reading.watermark)) return null;
  const { watermark, frontier, delayMs, isByClock } = reading;
  if (watermark > frontier - delayMs)
    return `The delay has grown to ${seconds(delayMs)}, and a watermark never goes back`;
  const source = isByClock
    ? "by the clock"
    : settings.watermark === "slowest"
      ? "all active keys reached"
      : "newest";
  return `${source} ${seconds(frontier)} − delay ${seconds(delayMs)} = watermark ${seconds(watermark)}`;
}

/** The least changes that would have saved a late event. For sessions those are not known exactly. */
export function remediesFor({ shape }: Settings, step: PlayStep): Remedy[] {
  if (step.kind !== "event" || !step.late || !isGrid(shape)) return [];
  const { neededDelay, watermark, windowEnd, outcome } = step.late;
  const neededLateness = watermark - windowEnd + 1;
  if (neededDelay > DURATION_MS_MAX) return [];
  const delay = {
    label: `On time with delay ${seconds(neededDelay)}`,
    changes: { delay: formatDuration(neededDelay) },
  };
  const lateness = {
    label: `Revised with lateness ${seconds(neededLateness)}`,
    changes: { lateness: formatDuration(neededLateness) },
  };
  return outcome === "updated" ? [delay] : [delay, lateness];
}
