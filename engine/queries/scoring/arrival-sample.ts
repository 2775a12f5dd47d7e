import { BACKFILL, type TradeBatch } from "../../trades/batch";
import { isBars, type Settings } from "../definition";
import type { Evidence, WaitClock } from "../scores";
import type { TapeView } from "../tape-view";

/** The clocks' offset is estimated from this many of the newest events. */
const SAMPLE_EVENTS = 4096;
/** Of those, this share and one more may have wild stamps. */
const WILD_SHARE = 0.01;
/** A shorter input is unlikely to have met a bad spell. */
const AMPLE_SPAN_MS = 1_800_000;
/** To show that a share of events is rare takes about three times as many as would hold one. */
const RULE_OF_THREE = 3;

/** What is known of the clock that stamped an input's arrivals. */
export interface ReceiverClock {
  /** Some events had no receive time. */
  estimated: boolean;
  /** How far it is behind the sender's, if the sender was asked. */
  behindMs?: number;
}

/** The span of an input's arrivals, and how its newest events' times compare with theirs. */
export class ArrivalSample {
  #from: number | null = null;
  #to: number | null = null;
  /** A ring of times less arrivals. NaN for a backfilled event. */
  readonly #leads = new Float64Array(SAMPLE_EVENTS).fill(NaN);
  #added = 0;

  /** As if all of the tape's events had been added. */
  static of(tape: TapeView): ArrivalSample {
    const sample = new ArrivalSample();
    if (tape.end > tape.start) sample.#addFrom(tape, tape.start, 1);
    for (let position = Math.max(tape.start + 1, tape.end - SAMPLE_EVENTS); position < tape.end;)
      position = sample.#addFrom(tape, position, Infinity);
    return sample;
  }

  add({ time, arrival, flags, length }: TradeBatch, from = 0, to = length): void {
    if (from >= to) return;
    this.#from ??= arrival[from]!;
    this.#to = arrival[to - 1]!;
    for (let row = Math.max(from, to - SAMPLE_EVENTS); row < to; row++) {
      const lead = flags[row]! & BACKFILL ? NaN : time[row]! - arrival[row]!;
      this.#leads[this.#added++ % SAMPLE_EVENTS] = lead;
    }
  }

  clock(settings: Settings, { estimated, behindMs }: ReceiverClock): WaitClock {
    // Otherwise windows end by the receiver's own clock.
    const hasTwoClocks = !estimated && (settings.time === "event" || isBars(settings.shape));
    const offsetMs = hasTwoClocks ? (behindMs ?? this.#estimateOffset()) : 0;
    const offset = offsetMs === 0 ? "none" : behindMs === undefined ? "estimated" : "known";
    return { estimated, offsetMs, offset };
  }

  /** For advice that lets `perMillion` of `events` go. */
  evidence(settings: Settings, events: number, perMillion: number, clock: WaitClock): Evidence {
    const [from, to] = events > 0 ? [this.#from, this.#to] : [null, null];
    let thin: Evidence["thin"] = null;
    if (settings.time !== "event" || isBars(settings.shape)) thin = null;
    else if (clock.estimated) thin = "no-arrivals";
    else if ((to ?? 0) - (from ?? 0) < AMPLE_SPAN_MS) thin = "short";
    else if (events * (perMillion || 1000) < RULE_OF_THREE * 1_000_000) thin = "few";
    return { events, from, to, thin };
  }

  /** No event comes before its own time, so those that seem to show how far the clock is behind. */
  #estimateOffset(): number {
    const leads = this.#leads.filter((lead) => !Number.isNaN(lead)).sort();
    return Math.max(0, leads.at(-2 - Math.floor(leads.length * WILD_SHARE)) ?? 0);
  }

  /** Up to the end of that position's chunk, which it returns. */
  #addFrom(tape: TapeView, position: number, rowsMax: number): number {
    const chunk = tape.chunkAt(position);
    const [batch, from] = [chunk.events(), position - chunk.start];
    this.add(batch, from, Math.min(batch.length, from + rowsMax));
    return chunk.start + chunk.length;
  }
}
