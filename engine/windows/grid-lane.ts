import type { Grid } from "./assigners";
import { Lane, type LaneHost, type Pane, type Placement } from "./lane";
import { hasClosed, hasFired } from "./rules";

/** Windows on a grid, each with its own state. */
export class GridLane<Key, Value, Accumulator> extends Lane<Key, Value, Accumulator> {
  protected readonly grid: Grid;
  /** The one accumulator that takes times in `[recentStart, recentEnd)` until `recentFiring`. */
  protected recent: { accumulator: Accumulator } | null = null;
  #recentStart = NaN;
  #recentEnd = NaN;
  #recentFiring = NaN;
  #stragglerEnd = NaN;

  constructor(host: LaneHost<Key, Value, Accumulator>, key: Key, order: number, grid: Grid) {
    super(host, key, order);
    this.grid = grid;
  }

  usualPlace(time: number): { accumulator: Accumulator } | null {
    const isUsual =
      time >= this.#recentStart &&
      time < this.#recentEnd &&
      !hasFired(this.#recentFiring, this.host.watermark);
    return isUsual ? this.recent : null;
  }

  protected place(time: number, value: Value): Placement {
    const { grid } = this;
    const { watermark, latenessMs } = this.host;
    const first = grid.endAfter(time);
    const last = grid.lastEnd(time);
    if (last < first) return "unassigned";
    if (!hasFired(first, watermark)) {
      const place = this.addToOpen(first, last, time, value);
      if (place) this.#remember(place, time, first);
      return "on-time";
    }

    this.firstEnd = first;
    if (hasClosed(last, latenessMs, watermark)) {
      this.lastMissedEnd = last;
      return "dropped";
    }
    const missedSome = hasClosed(first, latenessMs, watermark);
    let end = first;
    if (missedSome) {
      this.lastMissedEnd = grid.endAtOrBefore(watermark - latenessMs);
      end = grid.endAfter(this.lastMissedEnd);
    }
    const lastFired = hasFired(last, watermark) ? last : grid.endAtOrBefore(watermark);
    if (end <= lastFired) this.addToFired(end, lastFired, value);
    if (lastFired < last) this.addToOpen(grid.endAfter(lastFired), last, time, value);
    return missedSome ? "partial" : "updated";
  }

  #remember(place: { accumulator: Accumulator }, time: number, firstEnd: number): void {
    // One out-of-order value doesn't move `recent` back; a second for the same window does.
    const isStraggler = firstEnd < this.#recentFiring && firstEnd !== this.#stragglerEnd;
    this.#stragglerEnd = firstEnd;
    if (isStraggler && this.recent) return;
    this.recent = place;
    const slice = this.grid.sliceAt(time);
    this.#recentStart = slice.start;
    this.#recentEnd = slice.end;
    this.#recentFiring = firstEnd;
  }

  /** Adds to the windows that end from `first` to `last`. If one accumulator took it, gives that. */
  protected addToOpen(
    first: number,
    last: number,
    _time: number,
    value: Value,
  ): { accumulator: Accumulator } | null {
    if (first === last) return this.#addToPane(first, value);
    for (let end = first; end <= last; end = this.grid.endAfter(end)) this.#addToPane(end, value);
    return null;
  }

  /** Adds to the windows that end from `first` to `last`, and fires each again. */
  protected addToFired(first: number, last: number, value: Value): void {
    for (let end = first; end <= last; end = this.grid.endAfter(end))
      this.fireAgain(this.#addToPane(end, value));
  }

  protected fireAgain(pane: Pane<Key, Accumulator>): void {
    pane.late++;
    this.host.meter.workLeft--;
    this.fire(pane);
  }

  #addToPane(end: number, value: Value): Pane<Key, Accumulator> {
    const { aggregator } = this.host;
    let pane = this.panes.touch(end);
    if (!pane) {
      pane = this.openPane(this.grid.startOf(end), end, aggregator.create());
      this.reschedule();
    }
    pane.accumulator = aggregator.add(pane.accumulator, value);
    return pane;
  }
}

/** Says where values would go, and keeps none: all that a study of lateness needs. */
export class StatelessLane<Key, Value, Accumulator> extends GridLane<Key, Value, Accumulator> {
  protected override addToOpen(): null {
    return null;
  }

  protected override addToFired(): void {}

  override restore(): void {}
}
