import type { Base } from "../replay/base";
import type { SymbolHistory } from "../replay/kept-windows";
import type { LateCounts } from "../rows";
import type { LateGroup } from "./late-groups";
import type { Moment } from "./moment";

/** Raise it when a part's form, or any result, changes. Snapshots of another version are made anew. */
export const SNAPSHOT_LAYOUT = 1;

/** The symbols share `inAll` closed windows. `most` fills a chart that has not been zoomed out. */
const WINDOWS_KEPT = { inAll: 4000, most: 250 };

export function windowsKeptOfEach(symbols: number): number {
  return Math.min(WINDOWS_KEPT.most, Math.floor(WINDOWS_KEPT.inAll / symbols));
}

/** What a definition had made of a tape by some position. Each part is in pieces of one step's work. */
export interface SnapshotParts {
  state: Base;
  /** One piece, by symbol. */
  counts: Iterable<LateCounts[]>;
  /** Each symbol's newest closed windows. */
  windows: Iterable<SymbolHistory & { symbol: number }>;
  late: Iterable<LateGroup>;
}

export interface Snapshot extends SnapshotParts {
  readonly position: number;
}

/** Where a snapshot was taken. */
export interface SnapshotEntry extends Moment {
  /** Null if it is damaged or gone: a snapshot is only a short cut. */
  open(): Snapshot | null;
}

/** One definition's snapshots over one view of a tape, oldest first. */
export type Snapshots = () => readonly SnapshotEntry[];

/** The first of `startsBy`. */
export function snapshotBy(
  snapshots: Snapshots | undefined,
  end: number,
  arrival = Infinity,
): Snapshot | null {
  return startsBy(snapshots, end, arrival).next().value!;
}

/**
 * Where a replay up to a position may start: at the newest snapshot, then ever further back, and at
 * last, with null, at the tape's start. All of those replays together take about twice the last.
 * Snapshots that an event with this `arrival` or a later one went into are passed over.
 */
export function* startsBy(
  snapshots: Snapshots | undefined,
  end: number,
  arrival = Infinity,
): Generator<Snapshot | null, undefined> {
  const entries = snapshots?.().filter((entry) => entry.end <= end && entry.clock < arrival) ?? [];
  for (let back = 1; back <= entries.length; back *= 2) {
    const snapshot = entries.at(-back)!.open();
    if (snapshot) yield snapshot;
  }
  yield null;
}
