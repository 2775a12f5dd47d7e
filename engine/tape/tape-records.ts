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
}

/** Where a trimmed tape starts, and the state that stands in for the events dropped before it. */
export interface TapeHead {
  readonly start: number;
  readonly origin: readonly SymbolOrigin[];
  /** Each definition's base, which is its state at `start`, by the definition's text. */
  readonly bases: Map<string, object | object[] | null>;
}

export function emptyHead(start = 0): TapeHead {
  return { start, origin: [], bases: new Map() };
}
