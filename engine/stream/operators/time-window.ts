import { usageError } from "../../errors";
import type { TimeWindow } from "../../io/sink";
import type { Pane } from "../../windows/lane";
import { type OperatorSnapshot, WindowOperator } from "../../windows/operator";
import { emitAll, type Key, type Untyped } from "../functions";
import {
  requireTimestamp,
  type Site,
  StampingCollector,
  StatefulOperator,
  type Timestamp,
} from "../runtime/operator";
import type { AssignerShape } from "../window-assigners";
import type { AnyAggregator } from "./rolling";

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
}

/** Puts the engine's window operator in a job, under Flink's conventions. */
export class TimeWindowOperator extends StatefulOperator {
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

  constructor(site: Site, settings: TimeWindowSettings, fn: WindowFunction) {
    super(site, fn.owner);
    this.#settings = settings;
    this.#keys = settings.keys;
    this.#byClock = settings.shape.time === "processing";
    this.#aggregator = fn.aggregator(this);
    this.#emit = fn.emit;
    this.#windows = new WindowOperator({
      assigner: settings.shape.assigner,
      aggregator: this.#aggregator,
      latenessMs: this.#byClock ? 0 : settings.latenessMs,
      purging: settings.purging,
      listener: {
        fired: (pane) => this.#fired(pane),
        absorbed: ({ key, start, end }) => {
          // A purged session's results are not part of the larger one's, so they stand.
          if (!settings.purging) this.out.retract({ key, start, end });
        },
      },
    });
  }

  override record(value: unknown, timestamp: Timestamp): void {
    try {
      const time = this.#byClock ? this.#arrivalTime() : requireTimestamp(timestamp);
      const outcome = this.#windows.add(this.#keys[this.side]!(value), time, value);
      if (outcome === "on-time") return;
      // Flink fires a late record's windows newest first.
      while (this.#lateFirings.length > 0) this.#send(...this.#lateFirings.pop()!);
      const untaken = outcome === "dropped" || outcome === "unassigned";
      if (untaken && time + this.#settings.latenessMs < this.#windows.watermark) {
        this.divertLate(this.#settings.lateTagId, value, time);
      }
    } catch (error) {
      throw this.blame(error);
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
    this.job.warn(`${this.label}: ${loss}. ${remedy}`);
  }

  #advance(watermark: number, phase: "advancing" | "abandoning"): void {
    try {
      this.#phase = phase;
      this.#windows.advance(watermark);
      this.#phase = "adding";
    } catch (error) {
      throw this.blame(error);
    }
  }

  #fired({ key, start, end, accumulator }: Pane<Key, unknown>): void {
    if (this.#phase === "abandoning") return void this.#abandoned++;
    const result = this.#aggregator.result(accumulator);
    if (this.#phase === "adding") this.#lateFirings.push([{ key, start, end }, result]);
    else this.#send({ key, start, end }, result);
  }

  #send(window: TimeWindow, result: unknown): void {
    const out = this.#collector.stamp(window.end - 1, window);
    emitAll(this.#emit(result, window, out), out);
  }

  override snapshot(): unknown {
    return this.#windows.snapshot();
  }

  override restore(state: unknown): void {
    this.#windows.restore(state as OperatorSnapshot<Key, unknown>);
  }
}
