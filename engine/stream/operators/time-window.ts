import { usageError } from "../../errors";
import type { TimeWindow, Timing } from "../../io/sink";
import type { Assigner } from "../../windows/assigners";
import type { HeldVisitor, Pane, Placement } from "../../windows/lane";
import { type OperatorSnapshot, WindowOperator } from "../../windows/operator";
import type { AmountAggregator } from "../amount-aggregators";
import { type EarlyFiringRules, requireFewFirings } from "../early-firing-options";
import { emitAll, type Key, type Untyped } from "../functions";
import {
  requireTimestamp,
  type Site,
  StampingCollector,
  StatefulOperator,
  type Timestamp,
} from "../runtime/operator";
import type { StateTable } from "../runtime/state-tables";
import type { AssignerShape } from "../window-assigners";
import { EarlyFirings } from "./early-firings";
import type { AnyAggregator } from "./rolling";
import { WatermarkWait } from "./watermark-wait";

/**
 * For the five aggregations, slices cost more than they save unless a record is in this many windows.
 * Checkpoints then hold slices, so raising it needs a migration.
 */
const SHARED_WINDOWS_MIN = 10;
/** Windows that don't share slices are slow enough to warn of if a record is in this many. */
const MANY_WINDOWS = 1000;

export type HeldRow = Parameters<HeldVisitor<Key, unknown>>;

/** What a window does with its records. */
export interface WindowFunction {
  readonly owner: unknown;
  /** `input.side` tells a join which stream the record being added came from. */
  aggregator(input: { readonly side: number }): AnyAggregator;
  /** Takes the aggregator's result, the window and a collector. */
  readonly emit: Untyped;
}

export interface TimeWindowSettings {
  /** One for each input. */
  readonly keys: readonly Untyped<Key>[];
  readonly shape: AssignerShape;
  readonly latenessMs: number;
  readonly purging?: boolean;
  readonly lateTagId?: string;
  readonly early?: EarlyFiringRules;
}

type TimeWindowState = OperatorSnapshot<Key, unknown> & { arrivals?: number };

/** Puts the engine's window operator in a job, under Flink's conventions. */
export class TimeWindowOperator extends StatefulOperator {
  /** How many records have come. */
  arrivals = 0;
  readonly #settings: TimeWindowSettings;
  readonly #keys: readonly Untyped<Key>[];
  readonly #byClock: boolean;
  readonly #aggregator: AnyAggregator;
  readonly #emit: Untyped;
  readonly #windows: WindowOperator<Key, unknown, unknown>;
  readonly #collector = new StampingCollector(this);
  /** Why a window fires: a late record, the watermark, or the input's end in processing time. */
  #phase: "adding" | "advancing" | "abandoning" = "adding";
  readonly #lateFirings: [TimeWindow, unknown][] = [];
  #abandoned = 0;
  readonly #early: EarlyFirings | undefined;
  readonly #wait = new WatermarkWait(this, "windows");

  constructor(site: Site, settings: TimeWindowSettings, fn: WindowFunction) {
    super(site, fn.owner);
    this.#settings = settings;
    this.#keys = settings.keys;
    this.#byClock = settings.shape.time === "processing";
    this.#emit = fn.emit;
    const { shape, early, purging = false } = settings;
    const given = fn.aggregator(this);
    const isShared = !early && windowsPerRecord(shape.assigner) >= SHARED_WINDOWS_MIN;
    const amounts = isShared && isOverAmounts(given) ? given : undefined;
    this.#early =
      early &&
      new EarlyFirings(early, given, {
        purging,
        windows: () => this.#windows,
        now: () => this.job.now(),
        fire: (window, result) => this.#send(window, result, "early"),
        retract: (window) => this.out.retract(window),
      });
    this.#aggregator = this.#early?.aggregator ?? amounts?.inAnyOrder(this) ?? given;
    this.#windows = new WindowOperator({
      assigner: shape.assigner,
      aggregator: this.#aggregator,
      latenessMs: this.#byClock ? 0 : settings.latenessMs,
      purging,
      gapOf: boundedGaps(settings),
      sharing: amounts?.sharing,
      listener: {
        fired: (pane) => this.#fired(pane),
        absorbed: ({ key, start, end }) => {
          // A purged session's results are not part of the larger one's, so they stand.
          if (!purging) this.out.retract({ key, start, end });
        },
        merged: (_, session) => this.#early?.schedule(session),
        unshared: () => this.#warnOfUnsharedSum(),
      },
    });
  }

  override open(): Promise<void> {
    const { latenessMs, lateTagId } = this.#settings;
    if (this.#byClock && (latenessMs > 0 || lateTagId !== undefined)) {
      const setting = latenessMs > 0 ? "allowedLateness" : "sideOutputLateData";
      const fault = `goes by processing time, in which no record is late, so ${setting} has no effect`;
      this.warnOnce("lateness", `${fault}. Use event-time windows, or leave it out.`);
    }
    const early = this.#early;
    if (early)
      this.#windows.forEachHeld((key, _order, _start, end) =>
        early.schedule(this.#windows.firstAfter(key, end - 1)!),
      );
    return super.open();
  }

  #warnOfUnsharedSum(): void {
    const count = windowsPerRecord(this.#settings.shape.assigner);
    if (count < MANY_WINDOWS) return;
    const fault = `adds each record to ${count} windows, since a sum of fractions, or above 2^53, depends on its order`;
    const remedy = "Sum whole units or bigints, or use aggregate with commutative: true.";
    this.warnOnce("unshared", `${fault}. ${remedy}`);
  }

  override record(value: unknown, timestamp: Timestamp): void {
    try {
      const time = this.#byClock ? this.#arrivalTime() : requireTimestamp(timestamp);
      const key = this.#keys[this.side]!(value);
      this.arrivals++;
      const outcome = this.#windows.add(key, time, value);
      if (outcome !== "on-time" || this.#early) this.#followUp(outcome, key, time, value);
    } catch (error) {
      throw this.blame(error);
    }
  }

  /** Kept apart from `record`, so that V8 inlines that. */
  #followUp(outcome: Placement, key: Key, time: number, value: unknown): void {
    if (outcome !== "dropped") this.#early?.added(key, time);
    // Flink fires a late record's windows newest first.
    while (this.#lateFirings.length > 0) this.#send(...this.#lateFirings.pop()!, "late");
    const untaken = outcome === "dropped" || outcome === "unassigned";
    if (untaken && time + this.#settings.latenessMs < this.#windows.watermark) {
      this.divertLate(this.#settings.lateTagId, value, time);
    }
  }

  override watermark(watermark: number): void {
    // The engine's watermark is 1 above Flink's.
    if (!this.#byClock) this.#advance(watermark + 1, "advancing");
    else if (watermark === Infinity) this.#abandonOpenWindows();
    this.everyOutput.watermark(watermark);
  }

  override tick(): void {
    if (this.#byClock) this.#followClock();
    else this.#wait.check(this.#windows.nextDue < Infinity, this.#windows.watermark);
    try {
      this.#early?.fireByClock();
    } catch (error) {
      throw this.blame(error);
    }
  }

  #followClock(): void {
    this.#advance(this.job.now(), "advancing");
  }

  #arrivalTime(): number {
    this.#followClock();
    if (this.#windows.watermark < Infinity) return this.#windows.watermark;
    throw usageError("a record came after the watermark Infinity, which ends time");
  }

  #abandonOpenWindows(): void {
    this.#followClock();
    this.#advance(Infinity, "abandoning");
    if (this.#abandoned === 0) return;
    const remedy = "Windows in ingestion time do fire when the input ends.";
    const loss = `the input ended before processing-time windows fired (${this.#abandoned} of them)`;
    this.warn(`${loss}. ${remedy}`);
  }

  #advance(watermark: number, phase: "advancing" | "abandoning"): void {
    try {
      this.#phase = phase;
      if (this.#early) this.#fireEarlyBefore(watermark, this.#early);
      this.#windows.advance(watermark);
      this.#phase = "adding";
    } catch (error) {
      throw this.blame(error);
    }
  }

  /** In order of time with the windows that end meanwhile. */
  #fireEarlyBefore(watermark: number, early: EarlyFirings): void {
    while (early.nextEventDue < watermark) {
      this.#windows.advance(early.nextEventDue + 1);
      early.fireNextByWatermark();
    }
  }

  #fired(pane: Pane<Key, unknown>): void {
    if (this.#phase === "abandoning") return void this.#abandoned++;
    if (this.#early && !this.#early.prepare(pane)) return;
    const { key, start, end, accumulator } = pane;
    const result = this.#aggregator.result(accumulator);
    if (this.#phase === "adding") this.#lateFirings.push([{ key, start, end }, result]);
    else this.#send({ key, start, end }, result, "on-time");
  }

  #send(bounds: TimeWindow, result: unknown, timing: Timing): void {
    // Programs spread the window into their results, so it has a timing only where that is asked for.
    const window = this.#early ? { ...bounds, timing } : bounds;
    const out = this.#collector.stamp(window.end - 1, window);
    emitAll(this.#emit(result, window, out), out);
  }

  override snapshot(): TimeWindowState {
    return { ...this.#windows.bareOutline(), arrivals: this.arrivals };
  }

  override restore(state: unknown): void {
    this.#windows.restore(state as TimeWindowState);
    this.arrivals = (state as TimeWindowState).arrivals ?? 0;
  }

  override tables(): StateTable<HeldRow>[] {
    const windows = this.#windows;
    return [
      { save: (add) => windows.forEachHeld(add), restore: (...row) => windows.restoreHeld(...row) },
    ];
  }
}

function windowsPerRecord(assigner: Assigner): number {
  return assigner.kind === "grid"
    ? assigner.countEnds(assigner.endAfter(0), assigner.lastEnd(0))
    : 1;
}

function isOverAmounts(aggregator: AnyAggregator): aggregator is AmountAggregator {
  return "inAnyOrder" in aggregator;
}

function boundedGaps({ shape: { gapOf }, early }: TimeWindowSettings): AssignerShape["gapOf"] {
  const eventMs = early?.eventMs;
  if (!gapOf || !eventMs) return gapOf;
  return (record) => {
    const gapMs = gapOf(record);
    requireFewFirings(gapMs, eventMs);
    return gapMs;
  };
}
