import type { Account } from "../budget";
import { BYTES } from "../meter";
import type { WaitSpread } from "../scores";

/** A wait keeps this many leading bits, so it is exact to 2 s and within 0.1% beyond. */
const BITS = 11;

/** Counts waits in memory that grows only with the logarithm of their range. */
export class WaitHistogram {
  readonly #account: Account;
  /** By the greatest wait that a bucket can hold, counted from `#origin`. */
  readonly #buckets = new Map<number, { waits: number; greatestMs: number }>();
  #total = 0;
  /** By a clock that is far behind, waits are far below 0, and must be as exact there. */
  #origin: number | null = null;

  constructor(account: Account) {
    this.#account = account;
  }

  add(waitMs: number): void {
    this.#origin ??= Math.min(0, waitMs);
    const top = bucketTop(waitMs - this.#origin);
    const bucket = this.#buckets.get(top);
    this.#total++;
    if (!bucket) {
      this.#account.add(BYTES.cell);
      return void this.#buckets.set(top, { waits: 1, greatestMs: waitMs });
    }
    bucket.waits++;
    if (waitMs > bucket.greatestMs) bucket.greatestMs = waitMs;
  }

  /** Takes back one that was added. */
  remove(waitMs: number): void {
    this.#buckets.get(bucketTop(waitMs - this.#origin!))!.waits--;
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
}

function bucketTop(waitMs: number): number {
  const size = Math.abs(waitMs);
  if (size < 2 ** BITS) return waitMs;
  const width = 2 ** (Math.floor(Math.log2(size)) + 1 - BITS);
  return Math.ceil(waitMs / width) * width;
}
