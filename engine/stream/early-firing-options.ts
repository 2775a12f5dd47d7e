import { quote, TidemarkError, usageError } from "../errors";
import { type Duration, toMs } from "./duration";
import { type AssignerShape, WINDOWS_PER_RECORD_MAX } from "./window-assigners";

/** Any of these, or none for the labels alone. */
export interface EarlyFiringOptions {
  /** Whenever the watermark reaches a multiple of this, as Flink's `ContinuousEventTimeTrigger`. */
  eventTime?: Duration;
  /** Whenever the clock reaches a multiple of this, if the window has taken a record since the last. */
  processingTime?: Duration;
  /** At every so many of a window's records. */
  count?: number;
}

export interface EarlyFiringRules {
  readonly eventMs: number | undefined;
  readonly clockMs: number | undefined;
  readonly count: number;
}

export function earlyFiringRules(when: EarlyFiringOptions, shape: AssignerShape): EarlyFiringRules {
  const example = 'such as { eventTime: "1s" }, { processingTime: "1s" } or { count: 100 }';
  if (typeof when !== "object" || when === null)
    throw usageError(`earlyFirings takes options, ${example}.`);
  const { eventTime, processingTime, count, ...others } = when;
  const [stray] = Object.keys(others);
  if (stray) throw usageError(`earlyFirings has no option ${quote(stray)}. Give one ${example}.`);
  if (count !== undefined && !(Number.isSafeInteger(count) && count >= 1))
    throw usageError(`count is a whole number from 1, not ${count}.`, "count");
  if (eventTime !== undefined && shape.time === "processing")
    throw usageError(
      "Windows in processing time fire early by processingTime or count.",
      "eventTime",
    );

  const eventMs = eventTime === undefined ? undefined : toMs(eventTime, "eventTime", 1);
  const { assigner } = shape;
  if (eventMs !== undefined && assigner.kind === "sessions")
    requireFewFirings(assigner.gapMs, eventMs);
  else if (eventMs !== undefined && assigner.kind === "grid") {
    const end = assigner.endAfter(0);
    const sizeMs = end - assigner.startOf(end);
    requireFewFirings(sizeMs * Math.ceil(sizeMs / assigner.stepMs), eventMs);
  }
  const clockMs =
    processingTime === undefined ? undefined : toMs(processingTime, "processingTime", 1);
  return { eventMs, clockMs, count: count ?? Infinity };
}

/** A window fires at each step, changed or not. `spanMs` is the length of all of one record's windows. */
export function requireFewFirings(spanMs: number, eventMs: number): void {
  if (spanMs / eventMs <= WINDOWS_PER_RECORD_MAX) return;
  const message = `One record would cause ${Math.ceil(spanMs / eventMs)} early firings, above the limit of ${WINDOWS_PER_RECORD_MAX}. Give a longer eventTime, or use processingTime.`;
  throw new TidemarkError("limit", message, { field: "eventTime" });
}
