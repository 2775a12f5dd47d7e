import { TidemarkError } from "../../errors";
import type { Pipeline, PipelineSnapshot, SnapshotPiece } from "../pipeline/pipeline";
import type { SymbolOrigin } from "../tape-view";

const SNAPSHOT_VERSION = 1;

/** A definition's state at a position on the tape. It is stored, so a change needs a migration. */
export interface QuerySnapshot extends PipelineSnapshot {
  version: number;
  position: number;
}

export type BasePiece = QuerySnapshot | SnapshotPiece;

/**
 * A definition's state at the start of a trimmed tape: a snapshot, and then more of its windows, in
 * pieces that each take one step to store or restore. It can be read many times.
 */
export type Base = Iterable<BasePiece>;

/** The pipeline must not be used afterwards. */
export function* takeBase(pipeline: Pipeline, position: number): Generator<BasePiece> {
  yield { version: SNAPSHOT_VERSION, position, ...pipeline.outline() };
  yield* pipeline.takePieces();
}

/** The state of time windows that hold nothing, with these frontiers. */
export function emptyBase(position: number, symbols: SymbolOrigin[]): Base {
  const windows = { frontier: -Infinity, symbols, operators: [] };
  return [{ version: SNAPSHOT_VERSION, position, held: [], windows, bars: null }];
}

/** Its snapshot, and the pieces after it. */
export function openBase(base: Base): [QuerySnapshot, Iterator<SnapshotPiece>] {
  const pieces = base[Symbol.iterator]();
  const snapshot = pieces.next().value as QuerySnapshot;
  if (snapshot.version === SNAPSHOT_VERSION) return [snapshot, pieces as Iterator<SnapshotPiece>];
  const message = `A window's stored state has format ${snapshot.version}, and this Tidemark reads format ${SNAPSHOT_VERSION}. Upgrade Tidemark.`;
  throw new TidemarkError("input", message);
}

/** Less its windows in time, which depend on the delay. */
export function withoutTimeWindows(base: Base): Base {
  return {
    *[Symbol.iterator]() {
      let hasTimeWindows = false;
      for (const piece of base) {
        if ("lanes" in piece) yield hasTimeWindows ? { ...piece, lanes: [] } : piece;
        else {
          hasTimeWindows = piece.windows !== null;
          yield { ...piece, windows: piece.windows && { ...piece.windows, operators: [] } };
        }
      }
    },
  };
}
