/** The most that one block of the event loop can take from a wait. */
const STEP_MS = 125;

interface StepTimers {
  after(delayMs: number, action: () => void): () => void;
  elapsed(): number;
}

const NODE_TIMERS: StepTimers = {
  after(delayMs, action) {
    const timer = setTimeout(action, delayMs);
    return () => clearTimeout(timer);
  },
  elapsed: () => performance.now(),
};

/**
 * A time limit on an answer from the network, which counts only the time in which the process could
 * have read one. After a block of the event loop, Node runs due timers before it reads sockets, so a
 * plain timer would give up on an answer that is already here. This one waits in short steps, and a
 * step that ends late still counts as one.
 */
export class AnswerTimer {
  readonly #timers: StepTimers;
  readonly #startedAt: number;
  #countedMs = 0;
  #cancelStep = (): void => {};

  constructor(limitMs: number, expire: () => void, timers = NODE_TIMERS) {
    this.#timers = timers;
    this.#startedAt = timers.elapsed();
    const step = (): void => {
      const stepMs = Math.min(STEP_MS, limitMs - this.#countedMs);
      this.#cancelStep = timers.after(stepMs, () => {
        this.#countedMs += stepMs;
        if (this.#countedMs < limitMs) step();
        else expire();
      });
    };
    step();
  }

  /** How much of the time since its start has not counted, to within a step. */
  get blockedMs(): number {
    return this.#timers.elapsed() - this.#startedAt - this.#countedMs;
  }

  cancel(): void {
    this.#cancelStep();
  }
}
