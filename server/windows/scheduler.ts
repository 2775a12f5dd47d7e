import { setImmediate as nextTurn } from "node:timers/promises";
import type { Steps } from "../../engine/queries/tape-view";

/** How long the thread is kept from sockets and timers, give or take one step. */
export const SLICE_MS = 4;
/** Appending is cheaper than what the windows then do, so rows limit the feed's slice as well. */
export const SLICE_ROWS_MAX = 16_384;

/** While some work is waited for, the rest gets one step in this many. */
const UNWATCHED_EVERY = 16;

/** Takes one step, and answers whether there are more. */
type Stepper = () => boolean;

/** Shares one slice of each turn of the event loop among all long work, a step at a time. */
export class Scheduler {
  /** One for each replay and each read in flight, whose numbers their callers limit. */
  readonly #jobs: { step: Stepper; isAwaited(): boolean }[] = [];
  #running = false;
  #steps = 0;
  #urgent: Promise<unknown> | undefined;

  /** Waits its turn. Rejects with the signal's reason once that is aborted. */
  run<Result>(
    steps: Steps<Result>,
    signal?: AbortSignal,
    isAwaited = (): boolean => true,
  ): Promise<Result> {
    return new Promise((resolve, reject) =>
      this.#add(stepperOf(steps, signal, resolve, reject), isAwaited),
    );
  }

  /** Starts at once, so that short work never waits behind long. */
  runSoon<Result>(steps: Steps<Result>, signal?: AbortSignal): Promise<Result> {
    return new Promise((resolve, reject) => {
      const job = stepperOf(steps, signal, resolve, reject);
      if (runSlice(job, SLICE_MS / 4)) this.#add(job, () => true);
    });
  }

  /** No step that waits its turn is taken until `work` has settled, so that must wait for none. */
  ahead<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = work();
    this.#urgent = Promise.allSettled([this.#urgent, result]).then(() => {});
    return result;
  }

  #add(step: Stepper, isAwaited: () => boolean): void {
    this.#jobs.push({ step, isAwaited });
    if (!this.#running) void this.#work();
  }

  async #work(): Promise<void> {
    this.#running = true;
    while (this.#jobs.length > 0) {
      const leftAt = performance.now();
      await nextTurn();
      const awayMs = performance.now() - leftAt;
      await this.#urgent;
      // As long as the rest of the turn took: a trade needs several turns to reach a client.
      runSlice(() => this.#stepNext(), Math.min(awayMs, SLICE_MS));
    }
    this.#running = false;
  }

  #stepNext(): boolean {
    const jobs = this.#jobs;
    const awaited = ++this.#steps % UNWATCHED_EVERY !== 0;
    const next = Math.max(
      0,
      jobs.findIndex((job) => job.isAwaited() === awaited),
    );
    const job = jobs.splice(next, 1)[0]!;
    if (job.step()) jobs.push(job);
    return jobs.length > 0;
  }
}

/** For the feed, which has a slice of its own however many replays there are. */
export async function runAhead(steps: Steps<void>): Promise<void> {
  while (runSlice(() => !steps.next().done, SLICE_MS)) await nextTurn();
}

function runSlice(job: Stepper, sliceMs: number): boolean {
  const deadline = performance.now() + sliceMs;
  while (job()) if (performance.now() >= deadline) return true;
  return false;
}

function stepperOf<Result>(
  steps: Steps<Result>,
  signal: AbortSignal | undefined,
  resolve: (result: Result) => void,
  reject: (error: unknown) => void,
): Stepper {
  return () => {
    try {
      signal?.throwIfAborted();
      const step = steps.next();
      if (step.done) resolve(step.value);
      return !step.done;
    } catch (error) {
      reject(error);
      return false;
    }
  };
}
