import type { Span } from "../time/spans";
import type { TradeBatch } from "../trades/batch";
import type { SymbolTable } from "../trades/symbols";
import type { Digest } from "./pipeline/digest";

/** A run of admitted events. A chunk is the same object for as long as it is on the tape. */
export interface Chunk {
  /** The position of its first event. Positions count every event since the tape began. */
  readonly start: number;
  readonly length: number;
  /** No more will be added to it. */
  readonly sealed: boolean;
  readonly lastArrival: number;
  /** No event before it has a later time. It never falls from one chunk to the next. */
  readonly newestBefore?: number;
  /** Loads it if need be. A damaged chunk gives no rows. Use the batch at once; don't keep it. */
  events(): TradeBatch;
  /** The digest that a stored tape made when it sealed the chunk, if any. Don't keep it either. */
  digest?(): Digest | null;
  /** The event times that a stored chunk has of each symbol. */
  spans?(): readonly { symbol: string; leastTime: number; newestTime: number }[];
}

/** A symbol's newest event time and last arrival among the events that retention has dropped. */
export interface SymbolOrigin {
  symbol: string;
  newest: number;
  lastArrival: number;
}

/** What a query needs of the tape. */
export interface TapeView {
  readonly symbols: SymbolTable;
  /** Kept positions are `[start, end)`. */
  readonly start: number;
  readonly end: number;
  /** Empty until retention has dropped something. */
  readonly origin: readonly SymbolOrigin[];
  /** No later event will have an earlier arrival. It is at least the newest arrival, or -Infinity. */
  readonly clock: number;
  /** Finite input has ended. */
  readonly ended: boolean;
  chunkAt(position: number): Chunk;
  /** Whether event times `[start, end)` overlap a known gap or start before the kept history. */
  isIncomplete(symbol: string, start: number, end: number): boolean;
  /** Those gaps and that start. A tape that can't know of any leaves this out. */
  missing?(symbol: string): Missing;
}

export interface Missing {
  /** The event times for which some trade may be missing. */
  spans: Span[];
  /** The least time of the symbol's kept trades, or Infinity. */
  firstTime: number;
}

/** No symbol has this number, so it selects nothing. */
export const UNSEEN = -1;

/** Long work, cut into short steps that each yield the share done. The caller decides when to go on. */
export type Steps<Result> = Generator<number, Result, void>;

// eslint-disable-next-line require-yield -- its only step is its last
export function* inOneStep<Result>(work: () => Result): Steps<Result> {
  return work();
}

/** Gives the steps up, and answers null, as soon as `isWanted` says no. */
export function* whileWanted<Result>(
  isWanted: () => boolean,
  steps: Steps<Result>,
): Steps<{ result: Result } | null> {
  try {
    while (isWanted()) {
      const step = steps.next();
      if (step.done) return { result: step.value };
      yield step.value;
    }
    return null;
  } finally {
    abandon(steps);
  }
}

/** Steps that are not run to their end must be abandoned, so that they give back what they hold. */
export function abandon(steps: Steps<unknown>): void {
  steps.return(undefined);
}

export function runSteps<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
