import type { Settings } from "../../engine/queries/definition";
import type { LateEvent } from "../../engine/queries/rows";
import type { Assigner } from "../../engine/windows/assigners";
import { hasClosed } from "../../engine/windows/rules";
import type { TimeSpan } from "./seconds";
import type { EventStep, PlayWindow } from "./steps";

/** Null for sessions, where an outcome depends on the events nearby too. */
export function zonesAt(
  assigner: Assigner,
  watermark: number,
  latenessMs: number,
): EventStep["zones"] {
  if (assigner.kind !== "grid" || watermark === -Infinity) return null;
  const closedThrough = watermark - latenessMs;
  return {
    dropped: assigner.startOf(assigner.endAfter(closedThrough)),
    partial: assigner.endAtOrBefore(closedThrough),
    updated: assigner.endAtOrBefore(watermark),
  };
}

/**
 * The windows that missed a late event. As on the dashboard, a dropped event counts on the closed
 * session whose trades lie on both sides of it, or else on an empty one of its own.
 */
export function* missedSpans(
  assigner: Assigner,
  { latenessMs }: Settings,
  { symbol, watermark, windowEnd, outcome }: LateEvent,
  time: number,
  known: readonly PlayWindow[],
): Generator<TimeSpan> {
  if (outcome === "updated") return;
  if (assigner.kind === "sessions") {
    const around = known.find(
      ({ key, state, start, end }) =>
        key === symbol && state === "closed" && start <= time && time + assigner.gapMs <= end,
    );
    yield around ?? { start: time, end: windowEnd };
    return;
  }
  const lastEnd = assigner.lastEnd(time);
  for (let end = windowEnd; end <= lastEnd; end = assigner.endAfter(end)) {
    if (!hasClosed(end, latenessMs, watermark)) return;
    yield { start: assigner.startOf(end), end };
  }
}
