import { setImmediate as nextTurn } from "node:timers/promises";
import { usageError } from "../../errors";
import { untilAborted } from "../../io/until-aborted";
import { IterationHead } from "../operators/iteration";
import { SinkOperator } from "../operators/sink";
import { SourceOperator } from "../operators/source";
import { Checkpointer } from "./checkpointer";
import type { JobOptions, Node } from "./graph";
import type { JobContext, Operator } from "./operator";
import { ProcessingClock } from "./processing-clock";
import { wire } from "./wiring";

/** How often timers, aborts and other I/O get their turn, be the job busy or not. */
const TICK_MS = 10;
/** A bounded share, so that even a loop that never ends can be cancelled and checkpointed. */
const LOOP_STEPS_PER_TURN = 1024;

const hasWork = (iteration: IterationHead): boolean => iteration.hasWork;

export interface ExecuteOptions {
  /** Aborting it cancels the job: all is closed, and the promise rejects with the signal's reason. */
  signal?: AbortSignal;
}

export interface JobResult {
  /** Records that came too late for a window or interval join, and that no side output took. */
  lateRecordsDropped: number;
}

/** One run of a graph. Records move by synchronous calls; this loop waits only between batches. */
export class StreamJob implements JobContext {
  busySinks = 0;
  lateRecordsDropped = 0;
  readonly checkpointing: boolean;
  readonly #stop = new AbortController();
  readonly signal = this.#stop.signal;
  readonly #options: JobOptions;
  readonly #operators: Operator[];
  readonly #sources: SourceOperator[];
  readonly #sinks: SinkOperator[];
  readonly #iterations: IterationHead[];
  readonly #checkpointer: Checkpointer | undefined;
  readonly #clock = new ProcessingClock((message) => this.warn(message));
  readonly startedAt = this.#clock.now();
  #wake: (() => void) | undefined;
  #blockedMs = 0;

  constructor(nodes: readonly Node[], options: JobOptions) {
    if (nodes.length === 0) throw usageError("The job has no source.");
    this.#options = options;
    this.checkpointing = options.checkpoints !== undefined;
    const tasks = wire(nodes, this);
    this.#operators = tasks.map((task) => task.operator);
    this.#sources = this.#operators.filter((operator) => operator instanceof SourceOperator);
    this.#sinks = this.#operators.filter((operator) => operator instanceof SinkOperator);
    this.#iterations = this.#operators.filter((operator) => operator instanceof IterationHead);
    this.#checkpointer = options.checkpoints && new Checkpointer(tasks, options.checkpoints, this);
  }

  async run({ signal }: ExecuteOptions): Promise<JobResult> {
    signal?.throwIfAborted();
    const cancel = (): void => this.fail(signal?.reason);
    signal?.addEventListener("abort", cancel);
    const ticker = setInterval(() => this.wake(), TICK_MS);
    const opened: Operator[] = [];
    try {
      await this.#checkpointer?.restore();
      // Downstream first, so that whatever a source gives has somewhere to go.
      for (const operator of this.#operators.toReversed()) {
        this.signal.throwIfAborted();
        opened.unshift(operator);
        await untilAborted(() => operator.blaming(() => operator.open()), this.signal);
      }
      await this.#pump();
      await this.flushSinks();
      await this.#checkpoint();
    } catch (error) {
      this.fail(error);
    }
    clearInterval(ticker);
    // A failure to close fails the job through `blame`, and the others are still closed.
    for (const operator of opened) await operator.blaming(() => operator.close()).catch(() => {});
    signal?.removeEventListener("abort", cancel);
    this.signal.throwIfAborted();
    return { lateRecordsDropped: this.lateRecordsDropped };
  }

  async #pump(): Promise<void> {
    let tickDueMs = 0;
    while (this.#looping() || this.#sources.some((source) => !source.ended)) {
      if (this.#looping()) this.#stepLoops();
      else for (const source of this.#sources) source.poll();
      this.signal.throwIfAborted();
      if (this.busySinks > 0) await this.#blocked(this.#sinksIdle());
      if (this.#starved()) await this.#woken();
      if (performance.now() < tickDueMs) continue;

      const due = this.#checkpointer?.prepare();
      // Lets microtasks run out, so that no source function's position is stale at the checkpoint.
      await nextTurn();
      this.signal.throwIfAborted();
      if (due && this.#checkpointer?.ready()) await this.#blocked(this.#checkpoint());
      for (const operator of this.#operators) operator.tick?.();
      if (this.busySinks > 0) await this.#blocked(this.#sinksIdle());
      tickDueMs = performance.now() + TICK_MS;
    }
  }

  /** The last-declared loop goes first, so an earlier or outer one can't flood or overtake it. */
  #stepLoops(): void {
    const startMs = performance.now();
    for (let step = 0; step < LOOP_STEPS_PER_TURN && this.busySinks === 0; step++) {
      const iteration = this.#iterations.findLast(hasWork);
      if (!iteration) break;
      iteration.step();
    }
    this.#blockedMs += performance.now() - startMs;
  }

  #looping(): boolean {
    return this.#iterations.some(hasWork);
  }

  #starved(): boolean {
    const open = this.#sources.filter((source) => !source.ended);
    return open.length > 0 && open.every((source) => source.waiting) && !this.#looping();
  }

  async #checkpoint(): Promise<void> {
    const checkpointer = this.#checkpointer;
    if (!checkpointer) return;
    try {
      await untilAborted(() => checkpointer.take(), this.signal);
    } finally {
      // A write that outlived the job could replace a checkpoint of the next run.
      await checkpointer.storing;
    }
  }

  async flushSinks(): Promise<void> {
    for (const sink of this.#sinks) sink.flush();
    await this.#sinksIdle();
  }

  async #sinksIdle(): Promise<void> {
    while (this.busySinks > 0) await this.#woken();
    this.signal.throwIfAborted();
  }

  async #blocked(wait: Promise<void>): Promise<void> {
    const startMs = performance.now();
    await wait;
    this.#blockedMs += performance.now() - startMs;
  }

  async #woken(): Promise<void> {
    this.signal.throwIfAborted();
    await new Promise<void>((resolve) => (this.#wake = resolve));
    this.signal.throwIfAborted();
  }

  now(): number {
    return this.#clock.now();
  }

  get blockedMs(): number {
    return this.#blockedMs;
  }

  unblockedMs(): number {
    return performance.now() - this.#blockedMs;
  }

  /** The first failure is the one reported. */
  fail(error: unknown): void {
    this.#stop.abort(error);
    this.wake();
  }

  wake(): void {
    const wake = this.#wake;
    this.#wake = undefined;
    wake?.();
  }

  warn(message: string): void {
    try {
      this.#options.onWarning(message);
    } catch (error) {
      // A source may warn from a timer, where nothing would catch it.
      this.fail(error);
    }
  }
}
