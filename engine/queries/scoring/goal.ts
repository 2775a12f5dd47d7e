import { readShare } from "../definition";
import type { Goal } from "../scores";
import { readDuration } from "../window-shape";

const GOAL_DEFAULTS = { maxWait: "inf", maxDropped: "0.1%" };

/** A refusal calls the two values by `fields`. */
export function readGoal(
  {
    maxWait = GOAL_DEFAULTS.maxWait,
    maxDropped = GOAL_DEFAULTS.maxDropped,
  }: Partial<typeof GOAL_DEFAULTS>,
  fields = ["maxWait", "maxDropped"],
): Goal {
  return {
    waitMsMax: readDuration(fields[0]!, maxWait, "2s", { infinite: true }),
    lostPerMillionMax: readShare(fields[1]!, maxDropped),
  };
}
