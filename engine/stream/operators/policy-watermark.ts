import { lateRiskOf } from "../../queries/pipeline/assigner";
import { type PolicySnapshot, WatermarkPolicy } from "../../time/watermark-policy";
import { type Assigner, tumbling } from "../../windows/assigners";
import { hasFired } from "../../windows/rules";
import type { JobContext } from "../runtime/operator";
import type { WatermarkRules } from "../watermark-strategy";

/** A split is its policy's only input. */
const INPUT = 0;

/** It is part of checkpoints, so a change needs a migration. */
export interface PolicyWatermarkState {
  policy: PolicySnapshot;
  quietMs: number;
  newest: number;
  arrival: number;
  silentMs: number;
  isLive: boolean;
}

/** One split's watermark under `withQuiet` or an adaptive delay, by the same policy as a definition's. */
export class PolicyWatermark {
  readonly #job: JobContext;
  readonly #policy: WatermarkPolicy;
  readonly #assigner: Assigner;
  readonly #quietMs: number;
  /** Of the last record. Without given arrivals, they are counted from the first record's. */
  #arrival = -Infinity;
  /** The last record came during a run of the job, so the time since then is a real silence. */
  #isLive = false;
  #silentMs = 0;
  /** Null until this run first looks, so that the time for which the job was down is no silence. */
  #lookedAt: number | null = null;

  constructor(
    { delayMs = 0, quietMs = Infinity, adaptive }: WatermarkRules<unknown>,
    job: JobContext,
  ) {
    this.#job = job;
    this.#quietMs = quietMs;
    // In windows of 1 ms, a record is late just when it is behind the watermark.
    this.#assigner = adaptive?.assigner ?? tumbling(1);
    const autoLatePerMillion = adaptive?.latePerMillion ?? null;
    this.#policy = new WatermarkPolicy(
      {
        watermark: "shared",
        idleMs: Infinity,
        time: "event",
        delayMs,
        autoLatePerMillion,
        quietMs,
      },
      lateRiskOf(this.#assigner),
    );
    this.#policy.include(INPUT);
  }

  /** By Flink's convention. It falls when an adaptive delay grows, and the split's then stands still. */
  get watermark(): number {
    return this.#policy.watermark(INPUT) - 1;
  }

  /** Moves the clock to a record's arrival: the one given, or else the present. */
  arrive(given: number | undefined): void {
    const silentMs = this.#silenceSoFar();
    this.#silentMs = 0;
    this.#isLive = given === undefined || given >= this.#job.startedAt;
    this.#arrival = Math.max(this.#arrival, given ?? Math.max(0, this.#arrival + silentMs));
    this.#policy.passTime(this.#arrival);
  }

  /** After `arrive`. `met` is the watermark that the record met. */
  record(time: number, met: number): void {
    const policy = this.#policy;
    const assigner = this.#assigner;
    // Whether a session merges is known only downstream, so it is judged by the record's own.
    const end = assigner.kind === "grid" ? assigner.endAfter(time) : time + assigner.gapMs;
    // A tick may have taken the clock past an arrival that was still on its way.
    policy.learn(policy.frontier(INPUT) - time, hasFired(end, met + 1), policy.clock);
    policy.record(INPUT, time, policy.clock);
  }

  /** Lets a silence move the watermark. Answers whether one can. */
  tick(): boolean {
    if (!this.#isLive || this.#quietMs === Infinity) return false;
    const silentMs = this.#silenceSoFar();
    if (silentMs > this.#quietMs) this.#policy.passTime(this.#arrival + silentMs);
    return true;
  }

  snapshot(): PolicyWatermarkState {
    return {
      policy: this.#policy.snapshot()!,
      quietMs: this.#quietMs,
      newest: this.#policy.frontiers.of(INPUT),
      arrival: this.#arrival,
      silentMs: this.#silentMs,
      isLive: this.#isLive,
    };
  }

  restore(state: PolicyWatermarkState): void {
    const policy = this.#policy;
    policy.frontiers.record(INPUT, state.newest, state.arrival);
    policy.settle();
    policy.restore(state.policy);
    this.#arrival = state.arrival;
    this.#silentMs = state.silentMs;
    this.#isLive = state.isLive;
    // The stored frontier follows the clock by the old setting. This starts the silence anew.
    if (state.quietMs !== this.#quietMs && state.newest > -Infinity)
      policy.record(INPUT, state.newest, policy.clock);
  }

  /** Processing time since the last record, less any in which the job held its sources back. */
  #silenceSoFar(): number {
    const now = this.#job.now() - Math.round(this.#job.blockedMs);
    const lookedAt = this.#lookedAt ?? now;
    this.#lookedAt = Math.max(lookedAt, now);
    return (this.#silentMs += this.#lookedAt - lookedAt);
  }
}
