import { TidemarkError, usageError } from "../errors";
import { assignerOf } from "../queries/pipeline/assigner";
import { formatLength, readShape } from "../queries/window-shape";
import { FIRST_MONDAY_MS } from "../time/calendar";
import { parseCalendarSpan } from "../time/duration";
import { type Assigner, sessions, sliding, tumbling } from "../windows/assigners";
import { type Duration, toMs } from "./duration";
import { refuseAsync } from "./functions";

export const WINDOWS_PER_RECORD_MAX = 100_000;

const SHAPE = Symbol("shape");

export interface AssignerShape<in T = unknown> {
  readonly assigner: Assigner;
  /** For sessions whose gap depends on the record. */
  readonly gapOf?: (record: T) => number;
  readonly time: "event" | "processing";
  /** A checkpoint is restored only into windows with the same description. */
  readonly description: string;
}

/** Says which time windows a record belongs to. */
export interface WindowAssigner<in T = unknown> {
  readonly [SHAPE]: AssignerShape<T>;
}

export function shapeOf<T>(assigner: WindowAssigner<T>): AssignerShape {
  if (assigner?.[SHAPE]) return assigner[SHAPE] as AssignerShape;
  throw usageError('Expected a window assigner, such as TumblingEventTimeWindows.of("5s").');
}

function tumblingIn(time: AssignerShape["time"]) {
  return {
    /** Windows are aligned to the epoch plus `offset`; weeks to Monday, and months to the 1st. */
    of(size: Duration, offset: Duration = 0): WindowAssigner {
      const span = parseCalendarSpan(String(size));
      if (span) {
        const [shape, offsetMs] = [readShape(String(size)), toMs(offset, "offset")];
        const description = `tumbling ${formatLength(0, span)}, offset ${offsetMs} ms, ${time} time`;
        const assigner = assignerOf({ shape, offsetMs, zone: null })!;
        return { [SHAPE]: { assigner, time, description } };
      }
      const sizeMs = toMs(size, "size", 1);
      const offsetMs = offsetWithin(offset, sizeMs, "size");
      const description = `tumbling ${sizeMs} ms, offset ${offsetMs} ms, ${time} time`;
      const assigner = tumbling(sizeMs, offsetMs);
      return { [SHAPE]: { assigner, time, description } };
    },
  };
}

function slidingIn(time: AssignerShape["time"]) {
  return {
    /**
     * Starts are aligned to the epoch plus `offset`, or to Monday if the slide is in weeks. A slide
     * above the size leaves holes.
     */
    of(size: Duration, slide: Duration, offset: Duration = 0): WindowAssigner {
      const sizeMs = toMs(size, "size", 1);
      const slideMs = toMs(slide, "slide", 1);
      const toMondayMs = parseCalendarSpan(String(slide)) ? FIRST_MONDAY_MS : 0;
      const offsetMs = offsetWithin(offset, slideMs, "slide") + toMondayMs;
      requireFewWindows(sizeMs, slideMs);
      const description = `sliding ${sizeMs}/${slideMs} ms, offset ${offsetMs} ms, ${time} time`;
      const assigner = sliding(sizeMs, slideMs, offsetMs);
      return { [SHAPE]: { assigner, time, description } };
    },
  };
}

function sessionsIn(time: AssignerShape["time"]) {
  return {
    /** Records of one key that are at most `gap` apart share a session. */
    withGap(gap: Duration): WindowAssigner {
      const gapMs = toMs(gap, "gap", 1);
      const description = `sessions with a gap of ${gapMs} ms, ${time} time`;
      return { [SHAPE]: { assigner: sessions(gapMs), time, description } };
    },

    /** Each record keeps its session open for a gap of its own. */
    withDynamicGap<T>(gap: (record: T) => Duration): WindowAssigner<T> {
      if (typeof gap !== "function") throw usageError("withDynamicGap takes a function.", "gap");
      const gapOf = (record: T): number => toMs(refuseAsync(gap(record)), "gap", 1);
      const description = `sessions with dynamic gaps, ${time} time`;
      return { [SHAPE]: { assigner: sessions(1), gapOf, time, description } };
    },
  };
}

function offsetWithin(offset: Duration, stepMs: number, step: string): number {
  const offsetMs = toMs(offset, "offset");
  if (Math.abs(offsetMs) < stepMs) return offsetMs;
  const message = `offset ${offsetMs} ms must be shorter than the ${step}, ${stepMs} ms.`;
  throw usageError(message, "offset");
}

export function requireFewWindows(size: number, slide: number): void {
  if (size / slide <= WINDOWS_PER_RECORD_MAX) return;
  const message = `A record would be in ${Math.ceil(size / slide)} windows (size ÷ slide), above the limit of ${WINDOWS_PER_RECORD_MAX}.`;
  throw new TidemarkError("limit", message, { field: "slide" });
}

export const TumblingEventTimeWindows = tumblingIn("event");
export const SlidingEventTimeWindows = slidingIn("event");
export const EventTimeSessionWindows = sessionsIn("event");
export const TumblingProcessingTimeWindows = tumblingIn("processing");
export const SlidingProcessingTimeWindows = slidingIn("processing");
export const ProcessingTimeSessionWindows = sessionsIn("processing");
