import { quote, TidemarkError } from "../../errors";
import type { TimeWindow } from "../../io/sink";
import type { ReaderOutput, SplitOutput } from "../../io/source-reader";
import {
  type InputProgress,
  LeastWatermark,
  type LeastWatermarkState,
} from "../runtime/least-watermark";
import {
  type Operator,
  type Receiver,
  requireTimestamp,
  type Timestamp,
} from "../runtime/operator";
import type { WatermarkGenerator, WatermarkRules } from "../watermark-strategy";
import { PolicyWatermark, type PolicyWatermarkState } from "./policy-watermark";

const PERIODIC_EMIT_MS = 200;
/** The range of a Date. Within it, the bounds of windows are exact. */
const TIME_MAX = 8.64e15;
/** The id of the output that belongs to no split. Splits' ids are prefixed, so none equals it. */
const MAIN = "main";

/** Stamps one split's records, and follows them with its watermark. */
class WatermarkedSplit implements SplitOutput<unknown> {
  used = false;
  /** It has had a record since the last tick. */
  active = false;
  /** Only with `withQuiet` or an adaptive delay. */
  readonly policy: PolicyWatermark | undefined;
  readonly #operator: Operator;
  readonly #rules: WatermarkRules<unknown>;
  readonly #least: LeastWatermark;
  readonly #progress: InputProgress;
  readonly #generator: WatermarkGenerator<unknown> | undefined;
  #quietSinceMs: number | undefined;
  #periodicDueMs = -Infinity;

  constructor(
    operator: Operator,
    rules: WatermarkRules<unknown>,
    least: LeastWatermark,
    id: string,
  ) {
    this.#operator = operator;
    this.#rules = rules;
    this.#least = least;
    this.#progress = least.input(id);
    this.#generator = rules.createGenerator?.();
    const isPlain = rules.quietMs === undefined && rules.adaptive === undefined;
    this.policy = isPlain ? undefined : new PolicyWatermark(rules, operator.job);
  }

  collect(record: unknown, timestamp?: Timestamp, window?: TimeWindow): void {
    const { assign, delayMs, ingestion } = this.#rules;
    const progress = this.#progress;
    if (ingestion) timestamp = Math.max(this.#operator.job.now(), progress.watermark + 1);
    else if (assign) timestamp = wholeTime(assign(record, timestamp));
    else if (timestamp !== undefined) timestamp = wholeTime(timestamp);
    this.#markActive();
    if (this.policy) return this.#follow(this.policy, record, requireTimestamp(timestamp), window);
    this.#operator.out.record(record, timestamp, window);

    if (delayMs === undefined) {
      return this.#generator?.onEvent(record, requireTimestamp(timestamp), this);
    }
    const watermark = requireTimestamp(timestamp) - delayMs - 1;
    if (watermark > progress.watermark) this.#least.advance(progress, watermark);
  }

  /** The record meets the watermark as it stands at its arrival, and only then moves it. */
  #follow(policy: PolicyWatermark, record: unknown, time: number, window?: TimeWindow): void {
    const { arrivalOf } = this.#rules;
    policy.arrive(arrivalOf && wholeTime(arrivalOf(record), "record's arrival time"));
    this.#raise(policy.watermark);
    this.#operator.out.record(record, time, window);
    policy.record(time, this.#progress.watermark);
    this.#raise(policy.watermark);
  }

  #raise(watermark: number): void {
    if (watermark > this.#progress.watermark) this.#least.advance(this.#progress, watermark);
  }

  /** `collect` with no time and no strategy. Kept small, so that V8 inlines the next operators. */
  pass(record: unknown, window?: TimeWindow): void {
    this.#markActive();
    this.#operator.out.record(record, undefined, window);
  }

  #markActive(): void {
    this.active = this.used = true;
    if (this.#progress.idle) this.#least.setIdle(this.#progress, false);
  }

  emitWatermark(watermark: number): void {
    this.used = true;
    const endless = typeof watermark === "number" && Math.abs(watermark) > TIME_MAX;
    this.#least.advance(
      this.#progress,
      endless ? watermark * Infinity : wholeTime(watermark, "watermark"),
    );
  }

  markIdle(): void {
    this.#least.setIdle(this.#progress, true);
  }

  tick(): void {
    const wasActive = this.active;
    this.active = false;
    // Idleness would stop time for a split that the clock is moving.
    if (this.policy?.tick()) return this.#raise(this.policy.watermark);
    const { job } = this.#operator;
    const { idleMs = Infinity, ingestion } = this.#rules;
    const nowMs = job.unblockedMs();
    if (wasActive) this.#quietSinceMs = nowMs;
    if (nowMs - (this.#quietSinceMs ??= nowMs) > idleMs) return this.markIdle();
    if (ingestion) this.#least.advance(this.#progress, job.now() - 1);
    if (job.elapsedMs() < this.#periodicDueMs) return;
    this.#periodicDueMs = job.elapsedMs() + PERIODIC_EMIT_MS;
    this.#generator?.onPeriodicEmit?.(this);
  }
}

function wholeTime(time: number, what = "timestamp"): number {
  if (typeof time === "number" && Math.abs(time) <= TIME_MAX) {
    // Calling `floor` on every time would allocate a number on the heap for each record.
    return Number.isInteger(time) ? time : Math.floor(time);
  }
  const found = `${typeof time} ${quote(String(time))}`;
  throw new TidemarkError("input", `a ${what} is the ${found}, not a number of milliseconds`);
}

export interface SplitWatermarksState {
  least: LeastWatermarkState;
  idle: boolean;
  mainUsed: boolean;
  /** By split. Left out where the strategy has no state but the watermark. */
  policies?: Map<string, PolicyWatermarkState>;
}

/** A reader's output. Each split has its own watermark, and the least of them goes downstream. */
export class SplitWatermarks implements ReaderOutput<unknown> {
  readonly #operator: Operator;
  readonly #rules: WatermarkRules<unknown>;
  readonly #least: LeastWatermark;
  readonly #noRules: boolean;
  readonly #splits = new Map<string, WatermarkedSplit>();
  #main: WatermarkedSplit | undefined;
  #idle = false;

  /** `downstream` takes its watermarks and idleness. */
  constructor(
    operator: Operator,
    rules: WatermarkRules<unknown>,
    downstream: () => Pick<Receiver, "watermark" | "idle"> = () => operator.everyOutput,
  ) {
    this.#operator = operator;
    this.#rules = rules;
    this.#noRules = Object.keys(rules).length === 0;
    this.#least = new LeastWatermark("stalls", {
      watermark: (watermark) => {
        // As in Flink, only a higher watermark ends a source's idleness.
        if (this.#idle) downstream().idle((this.#idle = false));
        downstream().watermark(watermark);
      },
      idle: (idle) => {
        if (idle && !this.#idle) downstream().idle((this.#idle = true));
      },
    });
  }

  collect(record: unknown, timestamp?: Timestamp, window?: TimeWindow): void {
    const main = this.#main ?? this.#openMain();
    if (this.#noRules && timestamp === undefined) main.pass(record, window);
    else main.collect(record, timestamp, window);
  }

  emitWatermark(watermark: number): void {
    this.#openMain().emitWatermark(watermark);
  }

  markIdle(): void {
    if (this.#splits.size === 0) this.#openMain();
    for (const split of this.#splits.values()) split.markIdle();
  }

  forSplit(splitId: string): SplitOutput<unknown> {
    const split = this.#open(`split ${splitId}`);
    if (this.#main?.used === false) {
      this.#main = undefined;
      this.#release(MAIN);
    }
    return split;
  }

  releaseSplit(splitId: string): void {
    this.#release(`split ${splitId}`);
  }

  tick(): void {
    // A source that has no split yet can still be idle, or follow the clock.
    if (this.#splits.size === 0) this.#openMain();
    for (const split of this.#splits.values()) split.tick();
  }

  /** Whether a record has come since the last tick. */
  get isActive(): boolean {
    for (const split of this.#splits.values()) if (split.active) return true;
    return false;
  }

  end(): void {
    const main = this.#least.input(MAIN);
    for (const id of this.#splits.keys()) if (id !== MAIN) this.#release(id);
    this.#least.advance(main, Infinity);
  }

  snapshot(): SplitWatermarksState {
    const policies = new Map<string, PolicyWatermarkState>();
    for (const [id, { policy }] of this.#splits) if (policy) policies.set(id, policy.snapshot());
    return {
      least: this.#least.snapshot(),
      idle: this.#idle,
      mainUsed: this.#main?.used ?? false,
      ...(policies.size > 0 && { policies }),
    };
  }

  restore({ least, idle, mainUsed, policies }: SplitWatermarksState): void {
    this.#least.restore(least);
    this.#idle = idle;
    for (const id of least.inputs.keys()) this.#open(id);
    for (const [id, state] of policies ?? []) this.#splits.get(id)?.policy?.restore(state);
    this.#main = this.#splits.get(MAIN);
    if (this.#main) this.#main.used = mainUsed;
  }

  #openMain(): WatermarkedSplit {
    return (this.#main ??= this.#open(MAIN));
  }

  #open(id: string): WatermarkedSplit {
    let split = this.#splits.get(id);
    if (!split) {
      split = new WatermarkedSplit(this.#operator, this.#rules, this.#least, id);
      this.#splits.set(id, split);
    }
    return split;
  }

  #release(id: string): void {
    this.#splits.delete(id);
    this.#least.remove(id);
  }
}
