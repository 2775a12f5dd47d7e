import type { SymbolOrigin } from "../queries/tape-view";
import type { AdmissionSnapshot } from "./admission";
import type { StoredCompleteness } from "./completeness";

/** Committed in one transaction with the events, so that the two always agree. */
export interface TapeState {
  end: number;
  /** In the order of their numbers. */
  symbols: string[];
  /** Null for a fresh tape, which is never added to again. */
  admission: AdmissionSnapshot | null;
  /** The source's read positions, from which it resumes after a restart. */
  splits: unknown[];
  ignored: number;
  rejected: number;
  completeness: StoredCompleteness;
  /** The event times of the last few trades. Format 1 lacks this. */
  recentTimes?: readonly number[];
}

/** The limits that have made a tape drop trades. */
export interface Cut {
  retainMs?: number;
  sizeBytesMax?: number;
}

/** Where a trimmed tape starts, and the state that stands in for the events dropped before it. */
export interface TapeHead {
  readonly start: number;
  readonly origin: readonly SymbolOrigin[];
  readonly cut?: Cut;
}

/** Where a base's pieces are stored. */
export interface BaseEntry {
  /** Tells apart the bases of one cut in their pieces' keys. */
  number: number;
  pieces: number;
  /** What it takes in the store. */
  bytes: number;
}

/** A base is a definition's state at `start`. Both maps go by the definition's text. */
export interface StoredHead extends TapeHead {
  baseEntries?: Map<string, BaseEntry>;
  /** Format 1 has each base here, whole, or null for none. */
  bases?: Map<string, object | null>;
}

export function emptyHead(start = 0): TapeHead {
  return { start, origin: [] };
}
