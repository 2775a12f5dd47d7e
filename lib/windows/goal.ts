import { readShare } from "../../engine/queries/definition";
import type { Goal } from "../../engine/queries/scores";
import { DURATION_MS_MAX, parseDuration } from "../../engine/time/duration";

/** A goal as it is typed, linked and sent. */
export type GoalText = Record<"maxWait" | "maxDropped", string>;

export const DEFAULT_GOAL: GoalText = { maxWait: "2s", maxDropped: "0.1%" };

/** Throws with a message for the user. */
export function parseGoal({ maxWait, maxDropped }: GoalText): Goal {
  const waitMs = parseDuration(maxWait) ?? NaN;
  if (maxWait !== "inf" && !(waitMs >= 0 && waitMs <= DURATION_MS_MAX))
    throw new Error("The wait must be a duration such as 500ms or 2s, or inf for any.");
  return {
    waitMsMax: maxWait === "inf" ? Infinity : waitMs,
    lostPerMillionMax: readShare("The loss", maxDropped),
  };
}

/** One part of a goal from a link, if it can be read. */
export function readGoalPart(key: keyof GoalText, text: string | null): string | undefined {
  if (text === null) return undefined;
  try {
    parseGoal({ ...DEFAULT_GOAL, [key]: text });
    return text.trim();
  } catch {
    return undefined;
  }
}
