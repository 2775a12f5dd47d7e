import { AdaptiveDelay, type AdaptiveDelaySnapshot, type LateRisk } from "./adaptive-delay";
import { type FrontierKind, Frontiers } from "./frontiers";

export interface WatermarkRule {
  readonly watermark: FrontierKind;
  readonly idleMs: number;
  readonly delayMs: number;
  /** Null for a fixed delay. */
  readonly autoLatePerMillion: number | null;
  /** After this much silence the clock moves the frontier. Infinity if it never does. */
  readonly quietMs: number;
  /** With `processing`, times are arrivals, and the frontier keeps just behind the clock. */
  readonly time: "event" | "ingestion" | "processing";
}

/** Where an input's last event left it. With a common frontier, one serves all inputs. */
interface InputStanding {
  frontier: number;
  /** Once the silence has lasted, the frontier is the clock plus this. */
  lead: number;
  delayMs: number;
}

/** What `quiet` and `auto` remember. It is stored, so a change needs a migration. */
export interface PolicySnapshot {
  clock: number;
  standings: InputStanding[];
  adaptive: AdaptiveDelaySnapshot | null;
}

/** Turns arrivals and event times into frontiers and watermarks. Inputs are numbered from 0. */
export class WatermarkPolicy {
  /** What the events' own times make of the frontier. */
  readonly frontiers: Frontiers;
  /** The watermark can move when no event comes, so `passTime` must come before each event. */
  readonly followsClock: boolean;
  /** The watermark is the newest time less a fixed delay, so a run of events can be taken at once. */
  readonly isPlain: boolean;
  clock = -Infinity;
  readonly #rule: WatermarkRule;
  readonly #delayMs: number;
  readonly #isByInput: boolean;
  readonly #adaptive: AdaptiveDelay | null;
  readonly #standings: InputStanding[] = [];

  constructor(rule: WatermarkRule, risk?: LateRisk) {
    const { autoLatePerMillion, quietMs } = rule;
    this.frontiers = new Frontiers(rule.watermark, rule.idleMs);
    this.followsClock = quietMs < Infinity || rule.time === "processing";
    this.isPlain = quietMs === Infinity && autoLatePerMillion === null;
    this.#rule = rule;
    this.#delayMs = rule.delayMs;
    this.#isByInput = rule.watermark === "symbol";
    this.#adaptive = autoLatePerMillion ? new AdaptiveDelay(autoLatePerMillion, risk) : null;
  }

  /** Must come before any other use of an input. */
  include(input: number): void {
    this.frontiers.include(input);
    while (!this.isPlain && !this.#standingOf(input))
      this.#standings.push({ frontier: -Infinity, lead: -Infinity, delayMs: this.#delayMs });
  }

  frontier(input: number): number {
    const byEvents = this.frontiers.of(input);
    if (this.isPlain) return byEvents;
    const { frontier, lead } = this.#standingOf(input)!;
    return Math.max(byEvents, frontier, this.clock + lead);
  }

  delayMs(input: number): number {
    return this.isPlain ? this.#delayMs : this.#standingOf(input)!.delayMs;
  }

  /** When an adaptive delay grows, this is less than it has been. The watermark then stands still. */
  watermark(input: number): number {
    return this.frontier(input) - this.delayMs(input);
  }

  /** Only for a plain policy. */
  watermarkAt(frontier: number): number {
    return frontier - this.#delayMs;
  }

  /** Whether the clock has taken the frontier past every event time that it follows. */
  isAheadOfEvents(input: number): boolean {
    return !this.isPlain && this.frontier(input) > this.frontiers.of(input);
  }

  /** No later event will arrive before `clock`. */
  passTime(clock: number): void {
    if (clock > this.clock) this.clock = clock;
    // Just short of it, so that the clock changes when a window fires and never what it holds.
    if (this.#rule.time === "processing") this.frontiers.raise(clock - 1);
  }

  /** The moment at which the clock brings an input to that watermark, if no event comes first. */
  momentOf(input: number, watermark: number): number {
    const lead = this.#rule.time === "processing" ? 0 : this.#standingOf(input)!.lead;
    return watermark + this.delayMs(input) - lead;
  }

  /** The least clock that `passTime` must be given for that. */
  alarmFor(input: number, watermark: number): number {
    return this.momentOf(input, watermark) + (this.#rule.time === "processing" ? 1 : 0);
  }

  /** Before `record`, for an event that came as the feed's events do, and was not fetched after a gap. */
  learn(lagMs: number, wasLate: boolean, arrival: number): void {
    this.#adaptive?.record(lagMs, wasLate, arrival);
  }

  record(input: number, time: number, arrival: number): void {
    this.frontiers.record(input, time, arrival);
    if (!this.isPlain) this.#stand(input, arrival);
  }

  /** Call after the frontiers were set directly, as if each input's last event had left them so. */
  settle(): void {
    const { frontiers } = this;
    frontiers.settle();
    if (this.isPlain) return;
    const lastOfAll = frontiers.lastArrival.reduce((a, b) => Math.max(a, b), -Infinity);
    frontiers.lastArrival.forEach((arrival, input) => {
      if (arrival > -Infinity)
        this.#stand(input, this.#isByInput ? frontiers.lastArrivalOf(input) : lastOfAll);
    });
  }

  /** Null for a plain policy, whose frontiers are all that it has. */
  snapshot(): PolicySnapshot | null {
    if (this.isPlain) return null;
    const standings = this.#standings.map((standing) => ({ ...standing }));
    return { clock: this.clock, standings, adaptive: this.#adaptive?.snapshot() ?? null };
  }

  /** After `settle`. The snapshot may be of a policy with another delay. */
  restore({ clock, standings, adaptive }: PolicySnapshot): void {
    if (this.isPlain) return;
    this.clock = clock;
    if (adaptive) this.#adaptive?.restore(adaptive);
    standings.forEach((stored, at) => {
      this.#standings[at] = this.#adaptive ? { ...stored } : { ...stored, delayMs: this.#delayMs };
    });
  }

  #standingOf(input: number): InputStanding | undefined {
    return this.#standings[this.#isByInput ? this.frontiers.firstOf(input) : 0];
  }

  #stand(input: number, arrival: number): void {
    const standing = this.#standingOf(input)!;
    standing.frontier = this.frontier(input);
    standing.lead = standing.frontier - arrival - this.#rule.quietMs;
    if (this.#adaptive) standing.delayMs = this.#adaptive.delayMs;
  }
}
