import { setImmediate as nextTurn } from "node:timers/promises";
import { abandon, type Steps } from "../../engine/queries/tape-view";

/** How long the thread is kept from sockets and timers, give or take one step. */
export const SLICE_MS = 4;
/** Rows limit the recorder's slice too, since the windows take longer over them than appending does. */
export const SLICE_ROWS_MAX = 16_384;

/** Work is `urgent` while a slider waits for it, and `idle` if no client does. */
const NEEDS = ["urgent", "awaited", "idle"] as const;
type Need = (typeof NEEDS)[number];

/** Work that takes longer can't keep up with a slider anyway, and must not hold up all the rest. */
const URGENT_MS_MAX = 300;

/** The most needed work gets all steps but one in this many, which goes to the rest by turns. */
const OTHERS_EVERY = 16;

/** Work that starts at once gets this much of a turn of the event loop in all. The rest waits. */
const AT_ONCE_MS_MAX = 10;

/** Takes one step, and returns whether there are more. */
type Stepper = () => boolean;

/** Shares one slice of each turn of the event loop among all long work, a step at a time. */
export class Scheduler {
  /** One for each replay and each read in flight, whose numbers their callers limit. */
  readonly #tasks: { step: Stepper; need(): Need }[] = [];
  /** These get every other step, however many of the rest there are. */
  readonly #firstTasks: Stepper[] = [];
  #isFirstsTurn = false;
  #atOnceMs = 0;
  #running = false;
  #steps = 0;
  #urgent: Promise<unknown> | undefined;

  /** Waits its turn. Rejects with the signal's reason once that is aborted. */
  run<Result>(
    steps: Steps<Result>,
    signal?: AbortSignal,
    need = (): Need => "awaited",
  ): Promise<Result> {
    return new Promise((resolve, reject) =>
      this.#add(stepperOf(steps, signal, resolve, reject), need),
    );
  }

  /** Starts at once, so that short work never waits behind long. */
  runSoon<Result>(steps: Steps<Result>, signal?: AbortSignal, isUrgent = false): Promise<Result> {
    const urgentUntil = isUrgent ? performance.now() + URGENT_MS_MAX : 0;
    const need = (): Need => (performance.now() < urgentUntil ? "urgent" : "awaited");
    return new Promise((resolve, reject) => {
      const task = stepperOf(steps, signal, resolve, reject);
      if (this.#atOnceMs >= AT_ONCE_MS_MAX || this.#startAtOnce(task)) this.#add(task, need);
    });
  }

  /** For work that the feed may come to wait for. */
  runFirst<Result>(steps: Steps<Result>, signal: AbortSignal): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#firstTasks.push(stepperOf(steps, signal, resolve, reject));
      if (!this.#running) void this.#work();
    });
  }

  #startAtOnce(task: Stepper): boolean {
    if (this.#atOnceMs === 0) setImmediate(() => (this.#atOnceMs = 0));
    const startedAt = performance.now();
    const hasMore = runSlice(task, SLICE_MS / 4);
    this.#atOnceMs += performance.now() - startedAt + Number.MIN_VALUE;
    return hasMore;
  }

  /** Pauses all scheduled steps until `work` has settled. So `work` must not wait for any of them. */
  ahead<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = work();
    this.#urgent = Promise.allSettled([this.#urgent, result]).then(() => {});
    return result;
  }

  #add(step: Stepper, need: () => Need): void {
    this.#tasks.push({ step, need });
    if (!this.#running) void this.#work();
  }

  async #work(): Promise<void> {
    this.#running = true;
    while (this.#tasks.length + this.#firstTasks.length > 0) {
      const leftAt = performance.now();
      await nextTurn();
      const awayMs = performance.now() - leftAt;
      await this.#urgent;
      // Take no more time than the rest of this turn did, as a trade needs several turns to reach a client.
      runSlice(() => this.#stepNext(), Math.min(awayMs, SLICE_MS));
    }
    this.#running = false;
  }

  #stepNext(): boolean {
    const [tasks, firstTasks] = [this.#tasks, this.#firstTasks];
    this.#isFirstsTurn = !this.#isFirstsTurn;
    if (firstTasks.length > 0 && (this.#isFirstsTurn || tasks.length === 0)) {
      const step = firstTasks.shift()!;
      if (step()) firstTasks.push(step);
      return tasks.length + firstTasks.length > 0;
    }
    const has = (need: Need): boolean => tasks.some((task) => task.need() === need);
    const most = NEEDS.find(has);
    const isForMost = ++this.#steps % OTHERS_EVERY !== 0;
    const next = Math.max(
      0,
      tasks.findIndex((task) => (task.need() === most) === isForMost),
    );
    const task = tasks.splice(next, 1)[0]!;
    if (task.step()) tasks.push(task);
    return tasks.length + firstTasks.length > 0;
  }
}

/** Runs steps outside the scheduler, so that new trades never queue behind replays. */
export async function runAhead(steps: Steps<void>): Promise<void> {
  while (runSlice(() => !steps.next().done, SLICE_MS)) await nextTurn();
}

function runSlice(task: Stepper, sliceMs: number): boolean {
  const deadline = performance.now() + sliceMs;
  while (task()) if (performance.now() >= deadline) return true;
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
      abandon(steps);
      reject(error);
      return false;
    }
  };
}
