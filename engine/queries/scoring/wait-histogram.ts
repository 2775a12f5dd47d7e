import type { Account } from "../budget";
import { BYTES } from "../meter";
import type { WaitSpread } from "../scores";

/** A wait keeps this many leading bits, so it is exact to 2 s and within 0.1% beyond. */
const BITS = 11;
/** Until there are more different waits than this, each is kept exactly. */
const EXACT_WAITS_MAX = 512;

/** Counts waits in memory that grows only with the logarithm of their range. */
export class WaitHistogram {
  readonly #account: Account;
  /** By the greatest wait that a bucket can hold. */
  #buckets = new Map<number, { waits: number; greatestMs: number }>();
  #total = 0;
  /** Buckets are narrowest here. By a clock that is far behind, the usual wait is far below 0. */
  #origin: number | null = null;

  constructor(account: Account) {
    this.#account = account;
  }

  add(waitMs: number): void {
    this.#total++;
    this.#count(waitMs, 1);
    if (this.#origin !== null || this.#buckets.size <= EXACT_WAITS_MAX) return;
    const exact = this.#buckets;
    // The median, which wild stamps can't move.
    this.#origin = Math.min(0, this.spread(0)!.median);
    this.#buckets = new Map();
    this.#account.add(-exact.size * BYTES.cell);
    for (const { waits, greatestMs } of exact.values()) this.#count(greatestMs, waits);
  }

  /** Takes back one that was added. */
  remove(waitMs: number): void {
    this.#buckets.get(this.#topOf(waitMs))!.waits--;
    this.#total--;
  }

  /** No figure is below the true one. `offsetMs` is added to each. */
  spread(offsetMs: number): WaitSpread | null {
    if (this.#total === 0) return null;
    const tops = Float64Array.from(this.#buckets.keys()).sort();
    let [at, counted] = [-1, 0];
    const atPercent = (percent: number): number => {
      while (100 * counted < percent * this.#total)
        counted += this.#buckets.get(tops[++at]!)!.waits;
      return this.#buckets.get(tops[at]!)!.greatestMs + offsetMs;
    };
    return { median: atPercent(50), p99: atPercent(99), max: atPercent(100) };
  }

  #topOf(waitMs: number): number {
    return this.#origin === null ? waitMs : this.#origin + bucketTop(waitMs - this.#origin);
  }

  #count(waitMs: number, waits: number): void {
    const top = this.#topOf(waitMs);
    const bucket = this.#buckets.get(top);
    if (!bucket) {
      this.#account.add(BYTES.cell);
      return void this.#buckets.set(top, { waits, greatestMs: waitMs });
    }
    bucket.waits += waits;
    if (waitMs > bucket.greatestMs) bucket.greatestMs = waitMs;
  }
}

function bucketTop(waitMs: number): number {
  const size = Math.abs(waitMs);
  if (size < 2 ** BITS) return waitMs;
  const width = 2 ** (Math.floor(Math.log2(size)) + 1 - BITS);
  return Math.ceil(waitMs / width) * width;
}
