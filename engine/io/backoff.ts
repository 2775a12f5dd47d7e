export interface Backoff {
  firstMs: number;
  maxMs: number;
}

/**
 * The wait after that many failures in a row: it doubles each time, up to a cap. `jitter`, a random
 * number from 0 to 1, cuts it by up to half, so that clients that failed together don't retry together.
 */
export function backoffMs({ firstMs, maxMs }: Backoff, failures: number, jitter = 0): number {
  return Math.min(maxMs, firstMs * 2 ** Math.max(0, failures - 1)) * (1 - jitter / 2);
}
