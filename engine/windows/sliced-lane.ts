import { GridLane } from "./grid-lane";
import { type HeldVisitor, type LaneSnapshot, type Pane, PART_LENGTH_MAX } from "./lane";
import { hasClosed, hasFired } from "./rules";
import { type Slice, SliceSums } from "./slice-sums";

/** Removing a slice, or building one of the tree's sums, as a share of a firing. */
const TREE_WORK = 0.25;
const [LARGE_TREE, STALE_CHANGES_MAX] = [512, 128];

/**
 * Overlapping windows that share slices while they are open, so a value is added once. A window
 * gets a state of its own as it fires, and so a later value in a shared slice can't change it.
 */
export class SlicedLane<Key, Value, Accumulator> extends GridLane<Key, Value, Accumulator> {
  /** Only the slices that belong to a window that has yet to fire. */
  readonly #slices = new SliceSums(this.host.aggregator);
  #changesSinceSummed = 0;
  #sliceCount = 0;
  /** A late value, as a sum, and the windows that had yet to take it when the meter ran out. */
  #owed: { sum: Accumulator; first: number; last: number } | null = null;

  protected override addToOpen(
    _first: number,
    _last: number,
    time: number,
    value: Value,
  ): Slice<Accumulator> {
    const { aggregator } = this.host;
    const { start, end } = this.grid.sliceAt(time);
    this.#keepSumsFresh();
    let slice = this.#slices.touch(end) ?? this.#joinedSliceAt(time);
    if (!slice) {
      slice = this.#openSlice(start, end, aggregator.create());
      this.reschedule();
    }
    slice.accumulator = aggregator.add(slice.accumulator, value);
    return slice;
  }

  protected override addToFired(first: number, last: number, value: Value): void {
    const { aggregator, meter } = this.host;
    const lastNow = Math.min(last, first + (meter.workLeft - 1) * this.grid.stepMs);
    super.addToFired(first, lastNow, value);
    if (lastNow >= last) return;
    const sum = aggregator.add(aggregator.create(), value);
    this.#owed = { sum, first: this.grid.endAfter(Math.max(lastNow, first - 1)), last };
    meter.workLeft = 0;
    this.reschedule();
    this.host.interrupted = this;
  }

  override resume(): boolean {
    const { aggregator, meter } = this.host;
    const owed = this.#owed!;
    for (
      ;
      owed.first <= owed.last && meter.workLeft > 0;
      owed.first = this.grid.endAfter(owed.first)
    ) {
      const end = owed.first;
      const pane =
        this.panes.touch(end) ?? this.openPane(this.grid.startOf(end), end, aggregator.create());
      pane.accumulator = aggregator.merge!(pane.accumulator, owed.sum);
      this.fireAgain(pane);
    }
    this.host.schedule(this);
    if (owed.first > owed.last) this.#owed = null;
    return this.#owed === null;
  }

  /** A large tree's sums are built as it changes, or the first window to fire would build them all. */
  #keepSumsFresh(): void {
    if (++this.#changesSinceSummed < STALE_CHANGES_MAX || this.#sliceCount < LARGE_TREE) return;
    this.#changesSinceSummed = 0;
    this.sumOfSlices();
  }

  override run(due: number): void {
    const skippedThrough = this.#unwantedThrough(due);
    if (skippedThrough < due) return super.run(due);
    this.firedThrough = skippedThrough;
    this.recent = null;
    this.#releaseSlices(skippedThrough);
  }

  /** After a long silence, one value can close a day's windows of every key. Few are ever read. */
  #unwantedThrough(due: number): number {
    const { listener, latenessMs, watermark } = this.host;
    if (!listener.unwantedThrough || !hasClosed(due, latenessMs, watermark)) return -Infinity;
    if (this.nextFiring() !== due) return -Infinity;
    const lastHolding = this.grid.lastEnd(this.#slices.atOrBefore(due)!.start);
    const lastEnd = this.grid.endAtOrBefore(Math.min(lastHolding, watermark - latenessMs));
    return listener.unwantedThrough(this.key, due, lastEnd);
  }

  protected override nextFiring(): number {
    const oldest = this.#slices.first();
    return oldest ? this.grid.endAfter(Math.max(oldest.start, this.firedThrough)) : Infinity;
  }

  protected override paneToFire(end: number): Pane<Key, Accumulator> {
    const start = this.grid.startOf(end);
    const pane = this.addPane(start, end, this.#sum(start, end));
    this.#releaseSlices(end);
    return pane;
  }

  /** Lets go of what the windows after `firedEnd` don't need. */
  #releaseSlices(firedEnd: number): void {
    const slices = this.#slices;
    let oldest = slices.first();
    for (; oldest && hasFired(this.grid.lastEnd(oldest.start), firedEnd); oldest = slices.first())
      this.#removeSlice(oldest);
    // Each growing window that is left holds all of the slices so far, so one will do for them.
    while (this.grid.grows && oldest) {
      const next = slices.after(oldest.end);
      if (!next || !hasFired(next.end, firedEnd)) return;
      this.#removeSlice(oldest);
      this.#removeSlice(next);
      const joined = this.host.aggregator.merge!(oldest.accumulator, next.accumulator);
      oldest = this.#addSlice(oldest.start, next.end, joined);
    }
  }

  #joinedSliceAt(time: number): Slice<Accumulator> | undefined {
    const slice = this.grid.grows ? this.#slices.after(time) : undefined;
    return slice && slice.start <= time ? this.#slices.touch(slice.end) : undefined;
  }

  /** Tells the listener of the open windows that hold this slice and none of its neighbours. */
  #openSlice(start: number, end: number, accumulator: Accumulator): Slice<Accumulator> {
    const { grid } = this;
    const { listener, watermark } = this.host;
    if (listener.opened) {
      const [before, after] = [this.#slices.atOrBefore(start), this.#slices.after(end)];
      const heldThrough = before ? grid.lastEnd(before.start) : -Infinity;
      const first = grid.endAfter(Math.max(start, watermark, heldThrough));
      const last = grid.endAtOrBefore(Math.min(grid.lastEnd(start), after?.start ?? Infinity));
      if (first <= last) listener.opened(this.key, grid.countEnds(first, last));
    }
    return this.#addSlice(start, end, accumulator);
  }

  #addSlice(start: number, end: number, accumulator: Accumulator): Slice<Accumulator> {
    this.host.meter.countSlices(1);
    this.#sliceCount++;
    return this.#slices.insert({ start, end, accumulator });
  }

  #removeSlice(slice: Slice<Accumulator>): void {
    this.host.meter.countSlices(-1);
    this.#sliceCount--;
    this.host.meter.workLeft -= TREE_WORK;
    this.#slices.remove(slice);
  }

  #sum(start: number, end: number): Accumulator {
    // The tree may now cache sums of the recent slice, so the next value must `touch` it again.
    this.recent = null;
    const { sumsBuilt } = this.#slices;
    const sum = this.#slices.sum(start, end);
    this.host.meter.workLeft -= (this.#slices.sumsBuilt - sumsBuilt) * TREE_WORK;
    return sum;
  }

  override *newestFirst(endMax: number): Generator<Pane<Key, Accumulator>> {
    const { grid } = this;
    for (let bound = endMax; ;) {
      const slice = this.#slices.atOrBefore(bound);
      if (!slice) break;
      const end = grid.endAtOrBefore(Math.min(bound, grid.lastEnd(slice.start)));
      if (hasFired(end, this.host.watermark)) break;
      if (end < slice.end) {
        bound = end;
        continue;
      }
      const start = grid.startOf(end);
      yield { key: this.key, start, end, late: 0, accumulator: this.#sum(start, end) };
      bound = end - 1;
    }
    yield* super.newestFirst(endMax);
  }

  override *parts(): Generator<LaneSnapshot<Key, Accumulator>> {
    yield* super.parts();
    for (const slices of this.#slices.inGroups(PART_LENGTH_MAX))
      yield { ...this.outline(), slices };
  }

  override forEachHeld(visit: HeldVisitor<Key, Accumulator>): void {
    super.forEachHeld(visit);
    this.#slices.forEach(({ start, end, accumulator }) =>
      visit(this.key, this.order, start, end, null, accumulator),
    );
  }

  /** All that the windows that have yet to fire hold. */
  protected sumOfSlices(): Accumulator {
    return this.#sum(-Infinity, Infinity);
  }

  override restore(
    snapshot: LaneSnapshot<Key, Accumulator>,
    copy: (stored: Accumulator) => Accumulator,
  ): void {
    super.restore(snapshot, copy);
    for (const { start, end, accumulator } of snapshot.slices) {
      this.#keepSumsFresh();
      this.#openSlice(start, end, copy(accumulator));
    }
  }
}
