import { usageError } from "../errors";
import { type Duration, toMs } from "./duration";

/** The key of the jobs that a clock drives: a symbol, so that they are no part of the public API. */
export const JOBS = Symbol("jobs");

/** For tests: a processing time that moves only when it is told to. */
export class ManualClock {
  readonly [JOBS] = new Set<{ caughtUp(): Promise<void> }>();
  #now: number;
  #advancing: Promise<void> = Promise.resolve();

  /** `start` is in epoch milliseconds. */
  constructor(start = 0) {
    if (!Number.isSafeInteger(start))
      throw usageError(`A clock starts at whole epoch milliseconds, not ${start}.`, "start");
    this.#now = start;
  }

  now(): number {
    return this.#now;
  }

  /**
   * Lets each running job take all that its sources have, moves the time in one step, and settles
   * when all that this makes due has reached the sinks. So a sink must not await it.
   */
  advance(duration: Duration): Promise<void> {
    const ms = toMs(duration, "duration", 0);
    return (this.#advancing = this.#advancing.then(async () => {
      await this.#jobsCaughtUp();
      this.#now += ms;
      await this.#jobsCaughtUp();
    }));
  }

  #jobsCaughtUp(): Promise<unknown> {
    return Promise.all([...this[JOBS]].map((job) => job.caughtUp()));
  }
}
