export interface Period {
  readonly start: number;
  readonly end: number;
}

/** Cuts all of time into periods, and gives the one that holds a time. */
export type Periods = (time: number) => Period;

/** The latest of `offset + k × length` that is not after `time`. */
export function alignDown(time: number, length: number, offset = 0): number {
  return Math.floor((time - offset) / length) * length + offset;
}

export function evenPeriods(lengthMs: number, offsetMs: number): Periods {
  return (time) => {
    const start = alignDown(time, lengthMs, offsetMs);
    return { start, end: start + lengthMs };
  };
}

/** Cuts each period into steps from its start. The last step stops at the period's end. */
export function stepsWithin(periods: Periods, step: number): Periods {
  return (time) => {
    const period = periods(time);
    const start = alignDown(time, step, period.start);
    return { start, end: Math.min(start + step, period.end) };
  };
}
