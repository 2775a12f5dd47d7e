import { setImmediate as nextTurn } from "node:timers/promises";
import { usageError } from "../../errors";
import { untilAborted } from "../../io/until-aborted";
import { JOBS } from "../manual-clock";
import { AsyncMapOperator } from "../operators/async-map";
import { IterationHead } from "../operators/iteration";
import { SinkOperator } from "../operators/sink";
import { SourceOperator } from "../operators/source";
import { Checkpointer } from "./checkpointer";
import type { Graph, JobOptions, Node } from "./graph";
import type { JobContext, Operator, QueuingOperator } from "./operator";
import { ProcessingClock } from "./processing-clock";
import { wire } from "./wiring";

/** How often timers, aborts and other I/O get their turn, be the job busy or not. */
const TICK_MS = 10;
/** A bounded share, so that even a loop that never ends can be cancelled and checkpointed. */
const QUEUED_STEPS_PER_TURN = 1024;

const isFull = (operator: object): boolean =>
  operator instanceof AsyncMapOperator && operator.isFull;
const hasWorkOrIsFull = (queue: QueuingOperator): boolean => queue.hasWork || isFull(queue);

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
  readonly #queues: QueuingOperator[];
  readonly #asyncMaps: AsyncMapOperator[];
  readonly #checkpointer: Checkpointer | undefined;
  readonly #clock: { now(): number };
  readonly startedAt: number;
  #wake: (() => void) | undefined;
  #blockedMs = 0;
  /** The last tick was held back in part. */
  #owesTick = false;
  /** Those who wait for the job to have nothing left to do. */
  readonly #onCaughtUp: (() => void)[] = [];

  constructor(nodes: readonly Node[], { options, doubts }: Graph) {
    if (nodes.length === 0) throw usageError("The job has no source.");
    this.#options = options;
    this.#clock = options.clock ?? new ProcessingClock((message) => this.warn(message));
    this.startedAt = this.#clock.now();
    for (const message of new Set(doubts.values())) this.warn(message);
    doubts.clear();
    this.checkpointing = options.checkpoints !== undefined;
    const tasks = wire(nodes, this);
    this.#operators = tasks.map((task) => task.operator);
    this.#sources = this.#operators.filter((operator) => operator instanceof SourceOperator);
    this.#sinks = this.#operators.filter((operator) => operator instanceof SinkOperator);
    this.#asyncMaps = this.#operators.filter((operator) => operator instanceof AsyncMapOperator);
    this.#queues = this.#operators.filter(
      (operator) => operator instanceof IterationHead || operator instanceof AsyncMapOperator,
    );
    this.#checkpointer = options.checkpoints && new Checkpointer(tasks, options.checkpoints, this);
  }

  async run({ signal }: ExecuteOptions): Promise<JobResult> {
    signal?.throwIfAborted();
    const cancel = (): void => this.fail(signal?.reason);
    signal?.addEventListener("abort", cancel);
    const ticker = setInterval(() => this.wake(), TICK_MS);
    const opened: Operator[] = [];
    this.#options.clock?.[JOBS].add(this);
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
    this.#options.clock?.[JOBS].delete(this);
    this.#tellCaughtUp();
    this.signal.throwIfAborted();
    return { lateRecordsDropped: this.lateRecordsDropped };
  }

  async #pump(): Promise<void> {
    let tickDueMs = 0;
    while (this.#nextQueue() || this.#expectsMore()) {
      const hadRoom = !this.#isFull();
      if (this.#nextQueue()) this.#stepQueues();
      else if (hadRoom) for (const source of this.#sources) source.poll();
      this.signal.throwIfAborted();
      if (this.busySinks > 0) await this.#blocked(this.#sinksIdle());
      const isAwaited = this.#onCaughtUp.length > 0 && this.#starved();
      const isUrgent = isAwaited || (hadRoom && this.#owesTick);
      if (!isUrgent && this.#starved())
        await (this.#isFull() ? this.#blocked(this.#woken()) : this.#woken());
      if (!isUrgent && performance.now() < tickDueMs) continue;
      await this.#tick(!hadRoom && this.#isFull(), isAwaited);
      tickDueMs = performance.now() + TICK_MS;
    }
  }

  /**
   * While a `mapAsync` is full, nothing may feed it: neither timers before it, nor a checkpoint, which
   * empties the queues of source functions. Those have their turn as soon as it has room.
   */
  async #tick(isHeldBack: boolean, isAwaited: boolean): Promise<void> {
    this.#owesTick = isHeldBack;
    const wouldFeed = isHeldBack && this.#sources.some((it) => it.functionReaders.length > 0);
    const due = !wouldFeed && this.#checkpointer?.prepare();
    // Lets microtasks run out, so that no source function's position is stale at the checkpoint.
    await nextTurn();
    this.signal.throwIfAborted();
    const mayCatchUp = isAwaited && this.#starved();
    if (due && this.#checkpointer?.ready()) await this.#blocked(this.#checkpoint());
    const full = isHeldBack ? this.#operators.findLastIndex(isFull) : 0;
    this.#operators.forEach((operator, at) => {
      const feedsNothing = operator instanceof SinkOperator || operator instanceof AsyncMapOperator;
      if (at >= full || feedsNothing) operator.tick?.();
    });
    if (mayCatchUp) for (const sink of this.#sinks) sink.flushIfWritten();
    if (this.busySinks > 0) await this.#blocked(this.#sinksIdle());
    if (mayCatchUp && this.#starved()) this.#tellCaughtUp();
  }

  #stepQueues(): void {
    const startMs = this.elapsedMs();
    for (let step = 0; step < QUEUED_STEPS_PER_TURN && this.busySinks === 0; step++) {
      const queue = this.#nextQueue();
      if (!queue) break;
      queue.step();
      if (this.#owesTick && !this.#isFull()) break;
    }
    this.#blockedMs += this.elapsedMs() - startMs;
  }

  /** The last declared goes first, so that an earlier or outer one can't flood or overtake it. */
  #nextQueue(): QueuingOperator | undefined {
    const last = this.#queues.findLast(hasWorkOrIsFull);
    return last?.hasWork ? last : undefined;
  }

  #isFull(): boolean {
    return this.#asyncMaps.some(isFull);
  }

  #expectsMore(): boolean {
    return (
      this.#sources.some((source) => !source.ended) || this.#asyncMaps.some((map) => map.isWaiting)
    );
  }

  /** Nothing can be done until a source or a call answers. */
  #starved(): boolean {
    if (this.#nextQueue() || !this.#expectsMore()) return false;
    return this.#isFull() || this.#sources.every((source) => source.ended || source.waiting);
  }

  /** Settles when all that the sources have, and all that is due, has reached the sinks. */
  caughtUp(): Promise<void> {
    this.wake();
    return new Promise((resolve) => this.#onCaughtUp.push(resolve));
  }

  #tellCaughtUp(): void {
    for (const tell of this.#onCaughtUp.splice(0)) tell();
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
    const startMs = this.elapsedMs();
    await wait;
    this.#blockedMs += this.elapsedMs() - startMs;
  }

  async #woken(): Promise<void> {
    this.signal.throwIfAborted();
    await new Promise<void>((resolve) => (this.#wake = resolve));
    this.signal.throwIfAborted();
  }

  now(): number {
    return this.#clock.now();
  }

  elapsedMs(): number {
    return this.#options.clock?.now() ?? performance.now();
  }

  get blockedMs(): number {
    return this.#blockedMs;
  }

  unblockedMs(): number {
    return this.elapsedMs() - this.#blockedMs;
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
