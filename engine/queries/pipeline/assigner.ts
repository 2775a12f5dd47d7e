import type { LateRisk } from "../../time/adaptive-delay";
import { DAY_MS } from "../../time/duration";
import { localDays } from "../../time/local-days";
import {
  type Assigner,
  cumulative,
  sessions,
  sliding,
  tumbling,
  withinPeriods,
} from "../../windows/assigners";
import type { Settings } from "../definition";

/** Null for bars, which take no notice of time. */
export function assignerOf({ shape, offsetMs, zone }: Settings): Assigner | null {
  switch (shape.kind) {
    case "tumbling":
      return zone === null
        ? tumbling(shape.sizeMs, offsetMs)
        : withinPeriods(localDays(zone, offsetMs));
    case "sliding":
      return sliding(shape.sizeMs, shape.slideMs, offsetMs);
    case "cumulative":
      if (zone === null) return cumulative(shape.periodMs, shape.stepMs, offsetMs);
      return withinPeriods(localDays(zone, offsetMs), shape.stepMs);
    case "session":
      return sessions(shape.gapMs);
    default:
      return null;
  }
}

export function lateRiskOf(assigner: Assigner): LateRisk {
  if (assigner.kind === "sessions") return { stepMs: 1, graceMs: assigner.gapMs - 1 };
  // Local days have no step of their own.
  return { stepMs: Math.min(assigner.stepMs, DAY_MS), graceMs: 0 };
}
