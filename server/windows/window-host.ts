import type { Budget } from "../../engine/queries/budget";
import type { Log } from "../log";
import type { Scheduler } from "./scheduler";

/**
 * `events`: results may have changed. It can come every few milliseconds, so gather them.
 * `windows`: the list, a generation or a replay's progress has. `source`: the source, its symbols or
 * its playback has. The rest of the status changes unannounced.
 */
export type Change = "events" | "windows" | "source";

/** What the engine lends to its windows and its source. */
export interface WindowHost {
  readonly scheduler: Scheduler;
  readonly budget: Budget;
  readonly log: Log;
  announce(change: Change): void;
}
