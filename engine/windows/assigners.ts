import { alignDown, evenPeriods, type Period, type Periods, stepsWithin } from "../time/periods";

/** Windows whose bounds are fixed beforehand. Each is known by its end, as no two share one. */
export interface Grid {
  readonly kind: "grid";
  readonly overlaps: boolean;
  /** Windows that overlap share their start, as cumulative ones do. */
  readonly grows: boolean;
  /** The longest time from one end to the next. */
  readonly stepMs: number;
  /** The same, but for months and changes of the clock. */
  readonly usualStepMs: number;
  /** The least end after `time`. If `time` has windows, this is the first. */
  endAfter(time: number): number;
  endAtOrBefore(time: number): number;
  /** The end of the last window that starts at or before `time`. */
  lastEnd(time: number): number;
  startOf(end: number): number;
  /** The times around this one that belong to just the same windows. */
  sliceAt(time: number): Period;
  /** How many windows end from `first` to `last`, which are ends of windows that share a time. */
  countEnds(first: number, last: number): number;
}

export interface UnevenPeriods {
  readonly at: Periods;
  readonly usualMs: number;
  /** None is longer than this. */
  readonly longestMs: number;
}

export interface Sessions {
  readonly kind: "sessions";
  readonly gapMs: number;
}

export type Assigner = Grid | Sessions;

export function tumbling(sizeMs: number, offsetMs = 0): Grid {
  return new SlidingGrid(sizeMs, sizeMs, offsetMs);
}

/** A slide longer than the size leaves times that are in no window. */
export function sliding(sizeMs: number, slideMs: number, offsetMs = 0): Grid {
  return new SlidingGrid(sizeMs, slideMs, offsetMs);
}

export function cumulative(periodMs: number, stepMs: number, offsetMs = 0): Grid {
  return withinPeriods(evenPeriods(periodMs, offsetMs), stepMs);
}

/** Windows that grow by a step from each period's start. */
export function withinPeriods(periods: Periods, stepMs: number): Grid {
  const at = stepsWithin(periods, stepMs);
  return new GrowingGrid(periods, { at, usualMs: stepMs, longestMs: stepMs });
}

export function unevenTumbling(periods: UnevenPeriods): Grid {
  return new GrowingGrid(periods.at, periods);
}

/** No step may cross a period's edge. */
export function unevenCumulative(periods: Periods, steps: UnevenPeriods): Grid {
  return new GrowingGrid(periods, steps);
}

export function sessions(gapMs: number): Sessions {
  return { kind: "sessions", gapMs };
}

class SlidingGrid implements Grid {
  readonly kind = "grid";
  readonly overlaps: boolean;
  readonly grows = false;
  readonly stepMs: number;
  readonly usualStepMs: number;
  readonly #sizeMs: number;
  readonly #offsetMs: number;

  constructor(sizeMs: number, slideMs: number, offsetMs: number) {
    this.overlaps = sizeMs > slideMs;
    this.#sizeMs = sizeMs;
    this.stepMs = this.usualStepMs = slideMs;
    this.#offsetMs = offsetMs;
  }

  endAfter(time: number): number {
    return this.endAtOrBefore(time) + this.stepMs;
  }

  endAtOrBefore(time: number): number {
    return alignDown(time, this.stepMs, this.#offsetMs + this.#sizeMs);
  }

  lastEnd(time: number): number {
    return alignDown(time, this.stepMs, this.#offsetMs) + this.#sizeMs;
  }

  startOf(end: number): number {
    return end - this.#sizeMs;
  }

  sliceAt(time: number): Period {
    const lastStart = alignDown(time, this.stepMs, this.#offsetMs);
    const lastEnd = this.endAtOrBefore(time);
    return {
      start: Math.max(lastStart, lastEnd),
      end: Math.min(lastStart, lastEnd) + this.stepMs,
    };
  }

  countEnds(first: number, last: number): number {
    return (last - first) / this.stepMs + 1;
  }
}

/** Windows from a period's start to the end of each of its slices. */
class GrowingGrid implements Grid {
  readonly kind = "grid";
  readonly overlaps: boolean;
  readonly grows = true;
  readonly stepMs: number;
  readonly usualStepMs: number;
  readonly #periods: Periods;
  readonly #slices: Periods;

  constructor(periods: Periods, slices: UnevenPeriods) {
    this.overlaps = slices.at !== periods;
    this.stepMs = slices.longestMs;
    this.usualStepMs = slices.usualMs;
    this.#periods = periods;
    this.#slices = slices.at;
  }

  endAfter(time: number): number {
    return this.#slices(time).end;
  }

  endAtOrBefore(time: number): number {
    return this.#slices(time).start;
  }

  lastEnd(time: number): number {
    return this.#periods(time).end;
  }

  startOf(end: number): number {
    return this.#periods(end - 1).start;
  }

  sliceAt(time: number): Period {
    return this.#slices(time);
  }

  countEnds(first: number, last: number): number {
    if (this.stepMs === this.usualStepMs) return Math.ceil((last - first) / this.stepMs) + 1;
    let count = 0;
    for (let end = first; end <= last; end = this.endAfter(end)) count++;
    return count;
  }
}
