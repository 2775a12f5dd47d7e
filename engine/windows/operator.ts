import { usageError } from "../errors";
import { TimerQueue } from "../time/timer-queue";
import type { Aggregator } from "./aggregator";
import type { Assigner, Grid } from "./assigners";
import { GridLane, StatelessLane } from "./grid-lane";
import type {
  HeldVisitor,
  Lane,
  LaneHost,
  LaneSnapshot,
  Pane,
  Placement,
  WindowListener,
} from "./lane";
import { hasFired } from "./rules";
import { SessionLane } from "./session-lane";
import { SlicedLane } from "./sliced-lane";
import { type SharingLimit, WeighedLane } from "./weighed-lane";
import { UNMETERED, type WindowMeter } from "./window-meter";

export interface OperatorOptions<Key, Value, Accumulator> {
  assigner: Assigner;
  aggregator: Aggregator<Value, Accumulator, unknown>;
  listener: WindowListener<Key, Accumulator>;
  latenessMs?: number;
  /** A firing empties the window. */
  purging?: boolean;
  /** Only this key's placements are wanted, so its windows on a grid keep nothing and never fire. */
  isStateless?: (key: Key) => boolean;
  meter?: WindowMeter;
  /** For sessions: each value's own gap, in place of the assigner's. Like `sharing`, it works only through `add`. */
  gapOf?: (value: Value) => number;
  sharing?: SharingLimit<Value, Accumulator>;
}

/** Plain data. It is part of stored checkpoints and tapes, so a change needs a migration. */
export interface OperatorSnapshot<Key, Accumulator> {
  watermark: number;
  lanesMade: number;
  lanes: LaneSnapshot<Key, Accumulator>[];
}

/** The one window operator: it places keyed values in windows, and fires and closes those. */
export class WindowOperator<Key, Value, Accumulator> implements LaneHost<Key, Value, Accumulator> {
  readonly aggregator: Aggregator<Value, Accumulator, unknown>;
  readonly listener: WindowListener<Key, Accumulator>;
  readonly latenessMs: number;
  readonly purging: boolean;
  readonly meter: WindowMeter;
  watermark = -Infinity;
  interrupted: Lane<Key, Value, Accumulator> | null = null;

  readonly #assigner: Assigner;
  readonly #isStateless: ((key: Key) => boolean) | undefined;
  /** One field for both, since there may be an operator for each key, and with more fields V8 makes each far larger. */
  readonly #byValue: Pick<OperatorOptions<Key, Value, Accumulator>, "gapOf" | "sharing"> | null;
  readonly #lanes = new Map<Key, Lane<Key, Value, Accumulator>>();
  #lanesMade = 0;
  readonly #timers = new TimerQueue<Lane<Key, Value, Accumulator>>();

  constructor(options: OperatorOptions<Key, Value, Accumulator>) {
    if (options.assigner.kind === "sessions" && !options.aggregator.merge) {
      throw usageError("Session windows merge, so their aggregate needs a merge function.");
    }
    this.aggregator = options.aggregator;
    this.listener = options.listener;
    this.latenessMs = options.latenessMs ?? 0;
    this.purging = options.purging ?? false;
    this.#assigner = options.assigner;
    this.#isStateless = options.isStateless;
    this.#byValue = options.gapOf || options.sharing ? options : null;
    this.meter = options.meter ?? UNMETERED;
  }

  add(key: Key, time: number, value: Value): Placement {
    const known = this.#lanes.get(key);
    if (known && !this.#byValue) return known.add(time, value);
    return this.#prepareAndAdd(known ?? this.#makeLane(key, this.#lanesMade++), time, value);
  }

  #prepareAndAdd(lane: Lane<Key, Value, Accumulator>, time: number, value: Value): Placement {
    if (lane instanceof WeighedLane && !lane.reserve(value)) {
      lane = this.#unshare(lane);
      this.listener.unshared?.();
    }
    if (lane instanceof SessionLane && this.#byValue?.gapOf)
      lane.gapMs = this.#byValue.gapOf(value);
    const placement = lane.add(time, value);
    this.#dropIfEmpty(lane);
    return placement;
  }

  /** Of a key's windows that have a state of their own and have not closed, the first to end after `time`. */
  firstAfter(key: Key, time: number): Pane<Key, Accumulator> | undefined {
    return this.#lanes.get(key)?.firstAfter(time);
  }

  /** A key's windows, for a caller with few keys that wants to add without looking them up. */
  lane(key: Key): Lane<Key, Value, Accumulator> {
    const lane = this.#lanes.get(key) ?? this.#makeLane(key, this.#lanesMade++);
    lane.pinned = true;
    return lane;
  }

  /**
   * Fires and closes windows in order of time. Infinity ends the input; going back does nothing.
   * If the meter's work runs out, `resume` must finish the job before anything is added or read.
   */
  advance(watermark: number): void {
    if (watermark <= this.watermark) return;
    this.watermark = watermark;
    if (this.#timers.nextTime <= watermark) this.resume();
  }

  /** Nothing fires or closes before this watermark. */
  get nextDue(): number {
    return this.#timers.nextTime;
  }

  resume(): void {
    const { meter } = this;
    const timers = this.#timers;
    if (this.interrupted?.resume()) this.interrupted = null;
    while (timers.size !== 0 && timers.nextTime <= this.watermark && meter.workLeft > 0) {
      const due = timers.nextTime;
      const lane = timers.pop();
      if (due !== lane.scheduledAt) continue;
      lane.scheduledAt = Infinity;
      if (lane.nextDue() === due) {
        lane.run(due);
        meter.workLeft--;
      }
      this.schedule(lane);
      this.#dropIfEmpty(lane);
    }
  }

  /** Sets a lane's timer. A timer that a sooner one replaces stays queued, and is skipped. */
  schedule(lane: Lane<Key, Value, Accumulator>): void {
    const due = lane.nextDue();
    if (due >= lane.scheduledAt) return;
    lane.scheduledAt = due;
    this.#timers.push(due, lane.order, lane);
  }

  /** A snapshot with no windows. `parts` gives those, in pieces that share the live accumulators. */
  outline(): OperatorSnapshot<Key, Accumulator> {
    const lanes = [...this.#lanes.values()].map((lane) => lane.outline());
    return { ...this.bareOutline(), lanes };
  }

  *parts(): Generator<LaneSnapshot<Key, Accumulator>> {
    for (const lane of this.#lanes.values()) yield* lane.parts();
  }

  /** A snapshot with no keys. `forEachHeld` gives the rest, and `restoreHeld` takes it. */
  bareOutline(): OperatorSnapshot<Key, Accumulator> {
    return { watermark: this.watermark, lanesMade: this.#lanesMade, lanes: [] };
  }

  forEachHeld(visit: HeldVisitor<Key, Accumulator>): void {
    for (const lane of this.#lanes.values()) lane.forEachHeld(visit);
  }

  restoreHeld(
    ...[key, order, start, end, late, accumulator]: Parameters<HeldVisitor<Key, Accumulator>>
  ): void {
    const part: LaneSnapshot<Key, Accumulator> = { key, order, panes: [], slices: [] };
    if (late === null) part.slices.push({ start, end, accumulator });
    else part.panes.push({ start, end, late, accumulator });
    this.restorePart(part, (stored) => stored);
  }

  /** Only for an operator that has not been used. */
  restore(
    snapshot: OperatorSnapshot<Key, Accumulator>,
    copy = (stored: Accumulator): Accumulator => stored,
  ): void {
    this.watermark = snapshot.watermark;
    this.#lanesMade = snapshot.lanesMade;
    for (const stored of snapshot.lanes) this.restorePart(stored, copy);
  }

  restorePart(
    part: LaneSnapshot<Key, Accumulator>,
    copy: (stored: Accumulator) => Accumulator,
  ): void {
    let lane = this.#lanes.get(part.key) ?? this.#makeLane(part.key, part.order);
    // Only windows that weren't sharing slices have a state of their own before they fire.
    if (lane instanceof WeighedLane && part.panes.some(({ end }) => !hasFired(end, this.watermark)))
      lane = this.#unshare(lane);
    lane.restore(part, copy);
    this.schedule(lane);
  }

  /** Gives each of a key's windows a state of its own, until the key has none left. */
  #unshare(shared: Lane<Key, Value, Accumulator>): Lane<Key, Value, Accumulator> {
    const lane = new GridLane(this, shared.key, shared.order, this.#assigner as Grid);
    const panes = [...shared.newestFirst(Infinity)];
    // Its timer is then passed over.
    shared.scheduledAt = Infinity;
    this.#lanes.set(lane.key, lane);
    lane.restore({ ...lane.outline(), panes }, (sum) => sum);
    this.schedule(lane);
    return lane;
  }

  #dropIfEmpty(lane: Lane<Key, Value, Accumulator>): void {
    if (lane.scheduledAt === Infinity && !lane.pinned) this.#lanes.delete(lane.key);
  }

  #makeLane(key: Key, order: number): Lane<Key, Value, Accumulator> {
    const assigner = this.#assigner;
    const { commutative, merge } = this.aggregator as { commutative?: boolean; merge?: unknown };
    let lane: Lane<Key, Value, Accumulator>;
    if (assigner.kind === "sessions") lane = new SessionLane(this, key, order, assigner.gapMs);
    else if (this.#isStateless?.(key)) lane = new StatelessLane(this, key, order, assigner);
    else if (!(assigner.overlaps && commutative && merge))
      lane = new GridLane(this, key, order, assigner);
    else if (this.#byValue?.sharing)
      lane = new WeighedLane(this, key, order, assigner, this.#byValue.sharing);
    else lane = new SlicedLane(this, key, order, assigner);
    this.#lanes.set(key, lane);
    return lane;
  }
}
