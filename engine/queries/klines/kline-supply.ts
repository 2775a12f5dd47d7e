import type { KlinePage, PageName } from "./kline-page";

/** What a read needs of a source's klines. It never waits: what is missing is asked for, for a later read. */
export interface KlineSupply {
  /** The shortest interval that the symbol's market has. */
  finestMs(symbol: string): number;
  /** Those that the source follows. Klines may be asked for them, and for those on the tape. */
  symbols(): readonly string[];
  /** The time from which a symbol has no klines of that interval, if there is one. */
  endOf(symbol: string, intervalMs: number): number;
  /** Where a symbol's klines of that interval begin, if that is known yet. */
  beginningOf(symbol: string, intervalMs: number): number | undefined;
  /** Up to where a page's finished klines are at hand. */
  loadedUntil(name: PageName): number;
  /** Null if it is not at hand, or has proved to be damaged. */
  page(name: PageName): KlinePage | null;
  /** Answers why it may not come soon, or null if nothing is wrong. */
  want(name: PageName): string | null;
}
