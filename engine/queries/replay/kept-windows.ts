import { countWhile } from "../../time/search";
import type { TradeSummary } from "../../trades/summary";
import type { Account } from "../budget";
import { BYTES } from "../meter";
import type { WindowResult } from "../rows";

/** The events that belong to a window but arrived after it had closed. */
export interface Missed {
  events: number;
  backfill: boolean;
  summary: TradeSummary;
}

export interface KeptWindow {
  /** Its key, which for a group is one member's number. */
  readonly symbol: number;
  readonly start: number;
  readonly end: number;
  /** Its place in order of age: its end or, for a bar, a number given as it fired. */
  readonly rank: number;
  readonly seq: number | undefined;
  readonly late: number;
  /** Null if it only missed events. */
  readonly summary: TradeSummary | null;
  missed: Missed | null;
  /** Only in a history that keeps time. */
  firedAt?: number | null;
  /** Cached by `resultOf`, and cleared when the window misses another event. */
  result: WindowResult | null;
}

export function keptWindow(
  symbol: number,
  start: number,
  end: number,
  late: number,
  summary: TradeSummary | null,
  seq?: number,
  rank = end,
): KeptWindow {
  return { symbol, start, end, rank, seq, late, summary, missed: null, result: null };
}

export interface SymbolHistory {
  /** In order of rank. Evicting makes a new list, so that a read under way can keep the old one. */
  windows: KeptWindow[];
  /** The greatest rank and end among the windows that were evicted to bound memory. */
  evictedRank: number;
  evictedEnd: number;
}

/** Closed windows by symbol, and the memory that they take. */
export class KeptWindows {
  readonly bySymbol = new Map<number, SymbolHistory>();
  readonly #account: Account;
  readonly #windowBytes: number;
  readonly #missedBytes: number;
  #unbilledBytes = 0;

  /** A window that is read again and again also holds its result. */
  constructor(account: Account, holdsResults: boolean, groupBytes: number) {
    this.#account = account;
    this.#windowBytes = (holdsResults ? 2 : 1) * (BYTES.row + groupBytes);
    this.#missedBytes = BYTES.missed + groupBytes;
  }

  of(symbol: number): SymbolHistory {
    let ofSymbol = this.bySymbol.get(symbol);
    if (!ofSymbol) {
      ofSymbol = { windows: [], evictedRank: -Infinity, evictedEnd: -Infinity };
      this.bySymbol.set(symbol, ofSymbol);
    }
    return ofSymbol;
  }

  count(windows: number, misses: number): void {
    this.#unbilledBytes += windows * this.#windowBytes + misses * this.#missedBytes;
  }

  /** The budget may answer by evicting windows, so call this only between changes. */
  bill(): void {
    const bytes = this.#unbilledBytes;
    this.#unbilledBytes = 0;
    this.#account.add(bytes);
  }

  /** Takes out the oldest windows, as if they had never been. */
  removeOldest(ofSymbol: SymbolHistory, count: number): KeptWindow[] {
    if (count === 0) return [];
    const removed = ofSymbol.windows.slice(0, count);
    ofSymbol.windows = ofSymbol.windows.slice(count);
    for (const { missed } of removed) this.count(-1, missed ? -1 : 0);
    return removed;
  }

  /** Takes out the oldest windows, and notes that a read of them needs a replay. */
  evictOldest(ofSymbol: SymbolHistory, count: number): void {
    for (const { rank, end } of this.removeOldest(ofSymbol, count))
      markEvicted(ofSymbol, rank, end);
  }

  /** Windows that end here or before count as evicted, whether or not they have come. */
  evictThrough(ofSymbol: SymbolHistory, end: number): void {
    const { windows } = ofSymbol;
    this.removeOldest(
      ofSymbol,
      countWhile(windows.length, (at) => windows[at]!.end <= end),
    );
    markEvicted(ofSymbol, end, end);
  }

  evictHalf(): void {
    for (const each of this.bySymbol.values())
      this.evictOldest(each, Math.ceil(each.windows.length / 2));
    this.bill();
  }

  /** Evicts all but about the newest `rows` of those that end by `endMax`, over all symbols. */
  keepNewest(rows: number, endMax: number): void {
    const ranks: number[] = [];
    for (const { windows } of this.bySymbol.values())
      for (const { end, rank } of windows) if (end <= endMax) ranks.push(rank);
    if (ranks.length <= rows) return;
    const oldestKept = Float64Array.from(ranks).sort()[ranks.length - rows]!;
    for (const each of this.bySymbol.values()) {
      const { windows } = each;
      this.evictOldest(
        each,
        countWhile(windows.length, (at) => windows[at]!.rank < oldestKept),
      );
    }
  }
}

function markEvicted(ofSymbol: SymbolHistory, rank: number, end: number): void {
  ofSymbol.evictedRank = Math.max(ofSymbol.evictedRank, rank);
  ofSymbol.evictedEnd = Math.max(ofSymbol.evictedEnd, end);
}
