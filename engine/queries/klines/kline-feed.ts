import type { Kline } from "./kline-page";

/** Where a source's klines come from. A request that fails rejects with a message for the user. */
export interface KlineFeed {
  /** The shortest interval that the symbol's market has. */
  finestMs(symbol: string): number;
  /** The time from which a symbol has no klines of that interval. */
  endOf(symbol: string, intervalMs: number): number;
  /** How long the next request for a symbol must wait, and why, if something is wrong. */
  hindrance?(symbol: string): { waitMs: number; trouble: string | null };
  /**
   * Klines from `from` on, oldest first: all of the next `count` intervals that it has. Only those that
   * start before `finishedUntil` are sure to be finished.
   */
  fetch(
    symbol: string,
    intervalMs: number,
    from: number,
    count: number,
  ): Promise<{ klines: Kline[]; finishedUntil: number }>;
  /** The start of the symbol's first kline. Null if it has none. */
  first(symbol: string, intervalMs: number): Promise<number | null>;
}
