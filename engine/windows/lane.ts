import type { Aggregator } from "./aggregator";
import { ByEnd } from "./by-end";
import { hasClosed, hasFired } from "./rules";
import type { Slice } from "./slice-sums";
import type { WindowMeter } from "./window-meter";

/** The most windows or slices in one part of a lane's snapshot. */
export const PART_LENGTH_MAX = 250;

/** One window of one key, with what it holds. */
export interface Pane<Key, Accumulator> {
  readonly key: Key;
  start: number;
  end: number;
  /** Values that it took after it had fired. */
  late: number;
  /** It changes with later values until the pane has closed. */
  accumulator: Accumulator;
  /** When it last fired, if the listener notes that. It is kept in snapshots. */
  firedAt?: number | null;
}

export interface WindowListener<Key, Accumulator> {
  /** That many of the key's windows have come to hold something. */
  opened?(key: Key, windows: number): void;
  /** A value is about to make one session, with other bounds, of these. They are still as they were. */
  merging?(parts: readonly Pane<Key, Accumulator>[], start: number, end: number): void;
  /** One session has taken the place of these. */
  merged?(parts: readonly Pane<Key, Accumulator>[], session: Pane<Key, Accumulator>): void;
  fired?(pane: Pane<Key, Accumulator>): void;
  closed?(pane: Pane<Key, Accumulator>): void;
  /** A session that had fired is about to be merged into one with other bounds. */
  absorbed?(pane: Pane<Key, Accumulator>): void;
  /**
   * A key's overlapping windows that end from `firstEnd` to `lastEnd` all hold something, and are
   * about to fire and close. Answers the end up to which they are of no interest, and can be skipped.
   */
  unwantedThrough?(key: Key, firstEnd: number, lastEnd: number): number;
  /** A key's overlapping windows have stopped sharing slices. */
  unshared?(): void;
}

/** `unassigned`: the time lies between windows. The other four say how many of its windows took it. */
export type Placement = "on-time" | "updated" | "partial" | "dropped" | "unassigned";

/** What a lane sees of its operator. */
export interface LaneHost<Key, Value, Accumulator> {
  readonly aggregator: Aggregator<Value, Accumulator, unknown>;
  readonly listener: WindowListener<Key, Accumulator>;
  readonly latenessMs: number;
  readonly purging: boolean;
  readonly watermark: number;
  readonly meter: WindowMeter;
  /** The lane in which the meter ran out while a late value was being added. */
  interrupted: Lane<Key, Value, Accumulator> | null;
  schedule(lane: Lane<Key, Value, Accumulator>): void;
}

export interface LaneSnapshot<Key, Accumulator> {
  key: Key;
  order: number;
  panes: Omit<Pane<Key, Accumulator>, "key">[];
  slices: Slice<Accumulator>[];
}

/** Is shown a window that has a state of its own, or with a `late` of null, a slice. */
export type HeldVisitor<Key, Accumulator> = (
  key: Key,
  order: number,
  start: number,
  end: number,
  late: number | null,
  accumulator: Accumulator,
) => void;

/** The windows of one key: it fires and closes them. Subclasses say which ones a value joins. */
export abstract class Lane<Key, Value, Accumulator> {
  readonly key: Key;
  /** Breaks ties between keys, so that the order of output can be repeated. */
  readonly order: number;
  /** The watermark at which the operator's timer for this lane is set. */
  scheduledAt = Infinity;
  /** A caller of `WindowOperator.lane` holds this lane, so it is kept even when empty. */
  pinned = false;
  /** After a late value: the end of its first window, and of the last that missed it. */
  firstEnd = NaN;
  lastMissedEnd = NaN;

  protected readonly host: LaneHost<Key, Value, Accumulator>;
  protected readonly panes = new ByEnd<Pane<Key, Accumulator>>();
  /** Windows that end here or before have fired. It trails the watermark while timers run. */
  protected firedThrough: number;

  constructor(host: LaneHost<Key, Value, Accumulator>, key: Key, order: number) {
    this.host = host;
    this.key = key;
    this.order = order;
    this.firedThrough = host.watermark;
  }

  add(time: number, value: Value): Placement {
    const usual = this.usualPlace(time);
    if (usual === null) return this.place(time, value);
    usual.accumulator = this.host.aggregator.add(usual.accumulator, value);
    return "on-time";
  }

  /**
   * The fast path: most values are on time, and join the same accumulator as the last. If this one
   * does, gives that accumulator's holder, and the caller must add the value to it.
   */
  abstract usualPlace(time: number): { accumulator: Accumulator } | null;

  protected abstract place(time: number, value: Value): Placement;

  /** For an interrupted lane: goes on adding, and answers whether it is done. */
  resume(): boolean {
    return true;
  }

  /** The watermark at which it next fires or closes a window; Infinity if it holds none. */
  nextDue(): number {
    const oldest = this.panes.first();
    const closing =
      oldest && hasFired(oldest.end, this.firedThrough)
        ? oldest.end + this.host.latenessMs
        : Infinity;
    return Math.min(closing, this.nextFiring());
  }

  /** Does what is due at exactly this watermark. */
  run(due: number): void {
    if (this.nextFiring() === due) this.fire(this.paneToFire(due));
    // Windows may have been skipped beyond one that is only closing now.
    if (due > this.firedThrough) this.firedThrough = due;
    const oldest = this.panes.first();
    if (oldest && hasClosed(oldest.end, this.host.latenessMs, due)) {
      this.removePane(oldest);
      this.host.listener.closed?.(oldest);
    }
  }

  /** The windows that hold something and have not closed, from the last that ends by `endMax` back. */
  *newestFirst(endMax: number): Generator<Pane<Key, Accumulator>> {
    for (
      let pane = this.panes.atOrBefore(endMax);
      pane;
      pane = this.panes.atOrBefore(pane.end - 1)
    ) {
      yield pane;
    }
  }

  /** Of the windows that have a state of their own and have not closed, the first to end after `time`. */
  firstAfter(time: number): Pane<Key, Accumulator> | undefined {
    return this.panes.after(time);
  }

  /** A snapshot with no windows. Restoring it, and then each of `parts`, restores the lane. */
  outline(): LaneSnapshot<Key, Accumulator> {
    return { key: this.key, order: this.order, panes: [], slices: [] };
  }

  *parts(): Generator<LaneSnapshot<Key, Accumulator>> {
    for (const group of this.panes.inGroups(PART_LENGTH_MAX)) {
      const panes = group.map(({ start, end, late, accumulator, firedAt }) => ({
        start,
        end,
        late,
        accumulator,
        ...(firedAt !== undefined && { firedAt }),
      }));
      yield { ...this.outline(), panes };
    }
  }

  /** What `parts` gives but `firedAt`, with no copies made: for a caller that has millions of keys. */
  forEachHeld(visit: HeldVisitor<Key, Accumulator>): void {
    this.panes.forEach(({ start, end, late, accumulator }) =>
      visit(this.key, this.order, start, end, late, accumulator),
    );
  }

  restore(
    snapshot: LaneSnapshot<Key, Accumulator>,
    copy: (stored: Accumulator) => Accumulator,
  ): void {
    for (const { start, end, late, accumulator, firedAt } of snapshot.panes) {
      const pane = this.openPane(start, end, copy(accumulator));
      pane.late = late;
      if (firedAt !== undefined) pane.firedAt = firedAt;
    }
  }

  protected nextFiring(): number {
    return this.panes.after(this.firedThrough)?.end ?? Infinity;
  }

  protected paneToFire(end: number): Pane<Key, Accumulator> {
    return this.panes.touch(end)!;
  }

  /** For a window that held nothing until now. */
  protected openPane(start: number, end: number, accumulator: Accumulator): Pane<Key, Accumulator> {
    this.host.listener.opened?.(this.key, 1);
    return this.addPane(start, end, accumulator);
  }

  protected addPane(start: number, end: number, accumulator: Accumulator): Pane<Key, Accumulator> {
    this.host.meter.countPanes(1);
    return this.panes.insert({ key: this.key, start, end, late: 0, accumulator });
  }

  protected removePane(pane: Pane<Key, Accumulator>): void {
    this.host.meter.countPanes(-1);
    this.panes.remove(pane);
  }

  /** Call after adding a window, or moving one's end back. */
  protected reschedule(): void {
    this.firedThrough = this.host.watermark;
    this.host.schedule(this);
  }

  protected fire(pane: Pane<Key, Accumulator>): void {
    this.host.listener.fired?.(pane);
    if (this.host.purging) pane.accumulator = this.host.aggregator.create();
  }
}
