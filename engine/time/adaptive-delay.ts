/** The delay until there are enough events to tell the wanted share from none. */
export const FIRST_DELAY_MS = 1000;
/** A longer lag counts as this long, so the delay never passes it by more than a bucket. */
export const LAG_MS_MAX = 3_600_000;

/** The delay is worked out again when the arrival clock has moved this far. */
const REVIEW_MS = 100;
/** Lags fade over this time, or over the events of which this many may be late, whichever is longer. */
const MEMORY = { ms: 10_000, lateEvents: 2 };
/** Late events beyond the share are a debt, counted in memories' worth. It lowers the aim, at last to none. */
const DEBT = { forNoAim: 4, most: 8 };
/** Sums this close are equal, so that their rounding decides nothing. */
const TIE = 1e-9;
/** Each doubling of the lag has 2^this buckets. */
const BUCKET_BITS = 4;

/** An event with lag L is late under delay D with chance (L − `graceMs` − D) ÷ `stepMs`, within 0 to 1. */
export interface LateRisk {
  /** The time from one window's end to the next. With 1, an event is late whenever it is behind the watermark. */
  readonly stepMs: number;
  /** For sessions, the gap: an event's own window ends that long after it. */
  readonly graceMs: number;
}

/** Safe as JSON. It is part of stored tapes and checkpoints, so a change needs a migration. */
export interface AdaptiveDelaySnapshot {
  delayMs: number;
  lags: number[];
  weight: number;
  debt: number;
  seen: number;
  seenAtReview: number;
  reviewedAt: number | null;
}

/**
 * The least delay at which recent lags would leave about a given share of events late. It goes by
 * lags and not by late events, which come only after a window has fired, when it is too late to wait.
 * Results depend on its arithmetic, which docs/watermarks.md gives: it must never change.
 */
export class AdaptiveDelay {
  readonly #lateShare: number;
  readonly #risk: LateRisk;
  readonly #memoryEvents: number;
  #state: AdaptiveDelaySnapshot = {
    delayMs: FIRST_DELAY_MS,
    lags: [],
    weight: 0,
    debt: 0,
    seen: 0,
    seenAtReview: 0,
    reviewedAt: null,
  };

  constructor(latePerMillion: number, risk: LateRisk = { stepMs: 1, graceMs: 0 }) {
    this.#lateShare = latePerMillion / 1_000_000;
    this.#risk = risk;
    this.#memoryEvents = MEMORY.lateEvents / this.#lateShare;
  }

  get delayMs(): number {
    return this.#state.delayMs;
  }

  /** `lagMs` is the frontier that the event met, less its time. */
  record(lagMs: number, wasLate: boolean, arrival: number): void {
    const state = this.#state;
    const lag = Math.min(lagMs - this.#risk.graceMs, LAG_MS_MAX);
    if (lag > 0) {
      const bucket = bucketOf(lag);
      while (state.lags.length <= bucket) state.lags.push(0);
      state.lags[bucket]!++;
    }
    state.weight++;
    state.seen++;
    state.debt += +wasLate - this.#lateShare;
    state.reviewedAt ??= arrival;
    if (arrival - state.reviewedAt >= REVIEW_MS) this.#review(arrival);
  }

  snapshot(): AdaptiveDelaySnapshot {
    return { ...this.#state, lags: [...this.#state.lags] };
  }

  restore(snapshot: AdaptiveDelaySnapshot): void {
    this.#state = { ...snapshot, lags: [...snapshot.lags] };
  }

  #review(arrival: number): void {
    const state = this.#state;
    const allowance = Math.max(MEMORY.lateEvents, state.weight * this.#lateShare);
    state.debt = Math.min(Math.max(state.debt, 0), DEBT.most * allowance);
    const aim =
      state.weight * this.#lateShare * Math.max(0, 1 - state.debt / (DEBT.forNoAim * allowance));
    // One wild time is never enough to set the delay.
    const found = this.#leastDelay(aim, 1);
    state.delayMs = state.seen * this.#lateShare < 1 ? Math.max(found, FIRST_DELAY_MS) : found;

    const byTime = (arrival - state.reviewedAt!) / MEMORY.ms;
    const byEvents = (state.seen - state.seenAtReview) / this.#memoryEvents;
    const kept = 1 / (1 + Math.min(byTime, byEvents));
    const { lags } = state;
    for (let bucket = 0; bucket < lags.length; bucket++) lags[bucket]! *= kept;
    while (lags.length > 0 && lags.at(-1)! < 2 ** -20) lags.pop();
    state.weight *= kept;
    state.seenAtReview = state.seen;
    state.reviewedAt = arrival;
  }

  /** The least bucket's top at which `aim` events or fewer are likely late, or `strays` are beyond it. */
  #leastDelay(aim: number, strays: number): number {
    const { lags } = this.#state;
    const { stepMs } = this.#risk;
    // Of the events beyond the delay, those over a step beyond it are sure to be late.
    let [beyond, sure, nearLags] = [0, 0, 0];
    for (let bucket = lags.length - 1, sureFrom = lags.length; bucket > 0; bucket--) {
      beyond += lags[bucket]!;
      nearLags += lags[bucket]! * topOf(bucket);
      const delayMs = topOf(bucket - 1);
      for (; topOf(sureFrom - 1) - delayMs >= stepMs; sureFrom--) {
        sure += lags[sureFrom - 1]!;
        nearLags -= lags[sureFrom - 1]! * topOf(sureFrom - 1);
      }
      const likelyLate = sure + (nearLags - (beyond - sure) * delayMs) / stepMs;
      if (likelyLate > aim + TIE && beyond > strays + TIE) return topOf(bucket);
    }
    return 0;
  }
}

function bucketOf(lagMs: number): number {
  const shift = Math.max(0, 31 - Math.clz32(lagMs) - BUCKET_BITS);
  return (shift << BUCKET_BITS) + (lagMs >> shift);
}

/** The greatest lag in a bucket. */
function topOf(bucket: number): number {
  const shift = Math.max(0, (bucket >> BUCKET_BITS) - 1);
  return ((bucket - (shift << BUCKET_BITS) + 1) << shift) - 1;
}
