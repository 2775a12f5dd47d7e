import { DURATION_MS_MAX } from "../time/duration";
import { alignDown, evenPeriods, type Period, type Periods } from "../time/periods";

/** Windows whose bounds are fixed beforehand. Each is known by its end, as no two share one. */
export interface Grid {
  readonly kind: "grid";
  readonly overlaps: boolean;
  /** Windows that overlap share their start, as cumulative ones do. */
  readonly grows: boolean;
  /** The longest time from one end to the next. */
  readonly stepMs: number;
  /** The least end after `time`. If `time` has windows, this is the first. */
  endAfter(time: number): number;
  endAtOrBefore(time: number): number;
  /** The end of the last window that starts at or before `time`. */
  lastEnd(time: number): number;
  startOf(end: number): number;
  /** The times around this one that belong to just the same windows. */
  sliceAt(time: number): Period;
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

/** Windows that grow by a step from each period's start. Without a step, one for each period. */
export function withinPeriods(periods: Periods, stepMs = DURATION_MS_MAX): Grid {
  return new GrowingGrid(periods, stepMs);
}

export function sessions(gapMs: number): Sessions {
  return { kind: "sessions", gapMs };
}

class SlidingGrid implements Grid {
  readonly kind = "grid";
  readonly overlaps: boolean;
  readonly grows = false;
  readonly stepMs: number;
  readonly #sizeMs: number;
  readonly #offsetMs: number;

  constructor(sizeMs: number, slideMs: number, offsetMs: number) {
    this.overlaps = sizeMs > slideMs;
    this.#sizeMs = sizeMs;
    this.stepMs = slideMs;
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
}

class GrowingGrid implements Grid {
  readonly kind = "grid";
  readonly overlaps: boolean;
  readonly grows = true;
  readonly stepMs: number;
  readonly #periods: Periods;

  constructor(periods: Periods, stepMs: number) {
    this.overlaps = stepMs < DURATION_MS_MAX;
    this.#periods = periods;
    this.stepMs = stepMs;
  }

  endAfter(time: number): number {
    return this.sliceAt(time).end;
  }

  endAtOrBefore(time: number): number {
    return this.sliceAt(time).start;
  }

  lastEnd(time: number): number {
    return this.#periods(time).end;
  }

  startOf(end: number): number {
    return this.#periods(end - 1).start;
  }

  sliceAt(time: number): Period {
    const period = this.#periods(time);
    const start = alignDown(time, this.stepMs, period.start);
    return { start, end: Math.min(start + this.stepMs, period.end) };
  }
}
