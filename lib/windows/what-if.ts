import { isBars } from "../../engine/queries/definition";
import { formatDuration } from "../../engine/time/duration";
import type { WindowEntry } from "../api/windows";
import { settingsOf } from "./entries";

/** Why no trade can be late under these settings, if none can. */
export function whyNeverLate(entry: WindowEntry): string | null {
  const { shape, time, delayMs } = settingsOf(entry);
  if (isBars(shape)) return "Bars fill in order of arrival, so no trade can be late for them.";
  if (time !== "event")
    return `With ${time} time a trade is placed by its arrival, so none can be late.`;
  return delayMs === Infinity ? "With an endless delay nothing fires before the input ends." : null;
}

/**
 * A `disorder` that holds trades for over twice the delay and lateness together, so that some of
 * them revise their window and others find it closed.
 */
export function badNetworkFor(entry: WindowEntry): string {
  const { delayMs, latenessMs } = settingsOf(entry);
  return `20%/${formatDuration(Math.ceil((2 * (delayMs + latenessMs)) / 1000) * 1000 + 1000)}`;
}

export function describeDisorder(disorder: string): string {
  return `Holds back ${disorder.replace("/", " of trades by up to ")}`;
}
