import type { TradeBatch } from "../trades/batch";

/** The median of this many times is proof against two strays among them. */
const RECENT_TIMES = 5;

/** The newest event time from that row on. It goes by medians of three, which leave out a stray. */
export function reachedTimeOf({ time, length }: TradeBatch, from: number): number {
  if (length - from < 3) return Math.max(...time.subarray(from, length));
  let reached = -Infinity;
  for (let row = from + 2; row < length; row++) {
    const [a, b, c] = [time[row - 2]!, time[row - 1]!, time[row]!];
    const median = Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
    if (median > reached) reached = median;
  }
  return reached;
}

/** The present by the trades' own times. Unlike a frontier, a stray time doesn't move it. */
export class RecentTimes {
  /** Of the last few trades, in order of arrival. */
  times: readonly number[];

  constructor(times: readonly number[] = []) {
    this.times = times;
  }

  add({ time }: TradeBatch, from: number, to: number): void {
    const added = time.subarray(Math.max(from, to - RECENT_TIMES), to);
    this.times = [...this.times, ...added].slice(-RECENT_TIMES);
  }

  /** Until there are three times, a stray can't be told from the rest. */
  get median(): number {
    const { times } = this;
    return times.length < 3 ? -Infinity : times.toSorted((a, b) => a - b)[(times.length - 1) >> 1]!;
  }
}
