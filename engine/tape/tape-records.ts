import type { QuerySnapshot } from "../queries/replay/replay";
import type { SymbolOrigin } from "../queries/tape-view";
import type { AdmissionSnapshot } from "./admission";
import type { StoredCompleteness } from "./completeness";

/** Committed with the events, so that both always tell of the same moment. */
export interface TapeState {
  end: number;
  /** In the order of their numbers. */
  symbols: string[];
  /** Null for a fresh tape, which is never added to again. */
  admission: AdmissionSnapshot | null;
  /** Where the source stood. */
  splits: unknown[];
  ignored: number;
  rejected: number;
  completeness: StoredCompleteness;
}

/** What later results rest on, of the events that retention has dropped. */
export interface TapeHead {
  readonly start: number;
  readonly origin: readonly SymbolOrigin[];
  /** Each definition's snapshot at `start`, by the definition's text. */
  readonly bases: Map<string, QuerySnapshot | null>;
}

export function emptyHead(start = 0): TapeHead {
  return { start, origin: [], bases: new Map() };
}
