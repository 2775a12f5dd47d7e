import { quote, usageError } from "../../errors";
import type { ParallelReader } from "../parallel-source";
import type { Operator } from "../runtime/operator";
import { FunctionReader } from "../sources/function-reader";
import type { SplitWatermarks, SplitWatermarksState } from "./split-watermarks";

/** Readers take turns, so that none starves another. */
const POLLS_PER_TURN = 16;
/** A reader that has nothing this often, with no I/O between, is spinning. */
const EMPTY_POLLS_MAX = 1000;

/** It is part of checkpoints, so a change needs a migration. */
export interface PolledReaderState {
  ended: boolean;
  splits: unknown[];
  watermarks: SplitWatermarksState;
}

/** One reader of a source, as its job polls it. */
export class PolledReader {
  ended = false;
  /** It had nothing, and has not yet said that it is available. */
  waiting = false;
  reader: ParallelReader<unknown, unknown> | undefined;
  restoredSplits: unknown[] | undefined;
  readonly #source: Operator;
  readonly #output: SplitWatermarks;
  #emptyPolls = 0;
  /** It says that it is available but has nothing, so it is polled only at each tick. */
  #isResting = false;

  constructor(source: Operator, output: SplitWatermarks) {
    this.#source = source;
    this.#output = output;
  }

  /** Answers whether it may be started. */
  async create(create: () => ReaderOrPromise): Promise<boolean> {
    const reader = await create();
    // The job stopped while the reader was being made, so nothing else will close the reader.
    if (this.#source.job.signal.aborted) return (await reader.close(), false);
    this.reader = reader;
    if (this.restoredSplits) reader.addSplits(this.restoredSplits);
    return true;
  }

  poll(): void {
    for (let polls = 0; polls < POLLS_PER_TURN && !this.ended && !this.waiting; polls++) {
      this.#pollOnce();
      if (this.#source.job.busySinks > 0) return;
    }
  }

  #pollOnce(): void {
    try {
      const status = this.reader!.pollNext(this.#output);
      if (status === "nothing") return this.#awaitAvailable();
      if (this.#isResting) this.#isResting = this.waiting = false;
      this.#emptyPolls = 0;
      if (status === "more") return;
      if (status !== "end") {
        const rule = 'it must give "more", "nothing" or "end"';
        throw usageError(`pollNext gave ${quote(String(status))}: ${rule}`);
      }
      this.ended = true;
      this.#output.end();
    } catch (error) {
      throw this.#source.blame(error);
    }
  }

  #awaitAvailable(): void {
    if (this.#isResting && this.#output.isActive) this.#isResting = this.waiting = false;
    if (this.waiting) return;
    this.waiting = true;
    if ((this.#isResting ||= this.#isSpinning())) return;
    Promise.resolve(this.reader!.isAvailable()).then(
      () => {
        this.waiting = false;
        this.#source.job.wake();
      },
      (error: unknown) => this.#source.blame(error),
    );
  }

  #isSpinning(): boolean {
    // This runs only once all promises have run out, which they never do in a spin.
    if (this.#emptyPolls++ === 0) process.nextTick(() => (this.#emptyPolls = 0));
    if (this.#emptyPolls < EMPTY_POLLS_MAX || this.#output.isActive) return false;
    const remedy = "Have isAvailable settle only when there is something to read.";
    const fault = "says that it is available but has nothing, so it is polled only every few ms";
    this.#source.warnOnce("spin", `${fault}. ${remedy}`);
    return true;
  }

  tick(): void {
    if (this.#isResting && !this.ended) this.#pollOnce();
    if (!this.ended) this.#output.tick();
  }

  /** The reader of a source function, which runs by itself, so a checkpoint has to pause it. */
  get functionReader(): FunctionReader<unknown, unknown> | undefined {
    return !this.ended && this.reader instanceof FunctionReader ? this.reader : undefined;
  }

  /** Sends on a source function's queued records, since its saved position already covers them. */
  drain(): void {
    while (this.functionReader?.hasOutput) this.#pollOnce();
  }

  snapshot(): PolledReaderState {
    const splits = this.reader?.snapshotState() ?? this.restoredSplits ?? [];
    return { ended: this.ended, splits, watermarks: this.#output.snapshot() };
  }

  restore({ ended, splits, watermarks }: PolledReaderState): void {
    this.ended = ended;
    this.restoredSplits = splits;
    this.#output.restore(watermarks);
  }
}

export type ReaderOrPromise =
  ParallelReader<unknown, unknown> | Promise<ParallelReader<unknown, unknown>>;
