import { GridLane } from "./grid-lane";
import type { LaneSnapshot, Pane } from "./lane";
import { hasFired } from "./rules";
import { type Slice, SliceSums } from "./slice-sums";

/**
 * Overlapping windows that share slices while they are open, so a value is added once. A window
 * gets a state of its own as it fires, and so a later value in a shared slice can't change it.
 */
export class SlicedLane<Key, Value, Accumulator> extends GridLane<Key, Value, Accumulator> {
  /** Only the slices that belong to a window that has yet to fire. */
  readonly #slices = new SliceSums(this.host.aggregator);

  protected override addToOpen(
    _first: number,
    _last: number,
    time: number,
    value: Value,
  ): Slice<Accumulator> {
    const { aggregator } = this.host;
    const { start, end } = this.grid.sliceAt(time);
    let slice = this.#slices.touch(end);
    if (!slice) {
      slice = this.#slices.insert({ start, end, accumulator: aggregator.create() });
      this.reschedule();
    }
    slice.accumulator = aggregator.add(slice.accumulator, value);
    return slice;
  }

  protected override nextFiring(): number {
    const oldest = this.#slices.first();
    return oldest ? this.grid.endAfter(Math.max(oldest.start, this.firedThrough)) : Infinity;
  }

  protected override paneToFire(end: number): Pane<Key, Accumulator> {
    const start = this.grid.startOf(end);
    const pane = this.addPane(start, end, this.#sum(start, end));
    for (let oldest = this.#slices.first(); oldest; oldest = this.#slices.first()) {
      if (!hasFired(this.grid.lastEnd(oldest.start), end)) break;
      this.#slices.remove(oldest);
    }
    return pane;
  }

  #sum(start: number, end: number): Accumulator {
    // The tree may now cache sums of the recent slice, so the next value must `touch` it again.
    this.recent = null;
    return this.#slices.sum(start, end);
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

  override snapshot(): LaneSnapshot<Key, Accumulator> {
    return { ...super.snapshot(), slices: [...this.#slices] };
  }

  override restore(
    snapshot: LaneSnapshot<Key, Accumulator>,
    copy: (stored: Accumulator) => Accumulator,
  ): void {
    super.restore(snapshot, copy);
    for (const { start, end, accumulator } of snapshot.slices) {
      this.#slices.insert({ start, end, accumulator: copy(accumulator) });
    }
  }
}
