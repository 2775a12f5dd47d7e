import { SteadyClock } from "../../io/steady-clock";

/** A program that replaces `Date.now`, as fake timers do, has chosen its own time, steps and all. */
export function isDateReplaced(): boolean {
  return !/^function now\(\) \{\s*\[native code\]/.test(Function.prototype.toString.call(Date.now));
}

/** A job's processing time. It never goes back, and warns of a step that it doesn't follow. */
export class ProcessingClock {
  readonly #steady = new SteadyClock();
  readonly #warn: (message: string) => void;
  #wall = NaN;
  #now = -Infinity;
  #notice: string | undefined;

  constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  /** It may be asked for each record, so the answer is worked out once a millisecond. */
  now(): number {
    const wall = Date.now();
    if (wall === this.#wall) return this.#now;
    this.#wall = wall;
    return (this.#now = Math.max(this.#now, isDateReplaced() ? wall : this.#steadyNow()));
  }

  #steadyNow(): number {
    const told = this.#notice;
    [this.#notice] = this.#steady.notices();
    if (this.#notice !== undefined && this.#notice !== told) this.#warn(this.#notice);
    return this.#steady.stamp();
  }
}
