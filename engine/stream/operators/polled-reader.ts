import { quote, usageError } from "../../errors";
import type { ParallelReader } from "../parallel-source";
import type { Operator } from "../runtime/operator";
import { FunctionReader } from "../sources/function-reader";
import type { SplitWatermarks, SplitWatermarksState } from "./split-watermarks";

/** Readers take turns, so that none starves another. */
const POLLS_PER_TURN = 16;
/** A reader is spinning if it has nothing several times in each turn of the event loop, on and on. */
const SPIN = { pollsPerTurn: 3, polls: 100, ms: 200 };
const REST_MS = 10;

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
  /** In this turn of the event loop. */
  #emptyPolls = 0;
  #awaitsTurn = false;
  #spin: { sinceMs: number; polls: number } | undefined;
  /** It then rests whenever it seems to spin, or it would spin after each of its records. */
  #hasSpun = false;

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
      this.#spin = undefined;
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
    if (this.waiting) return;
    this.waiting = true;
    const rests = this.#isSpinning();
    const resume = (): void => {
      this.waiting = false;
      this.#source.job.wake();
    };
    Promise.resolve(this.reader!.isAvailable()).then(
      rests ? () => setTimeout(resume, REST_MS) : resume,
      (error: unknown) => this.#source.blame(error),
    );
  }

  #isSpinning(): boolean {
    // This runs only once all promises have run out, which in a spin they do only at the job's tick.
    if (!this.#awaitsTurn) process.nextTick(this.#endTurn);
    this.#awaitsTurn = true;
    if (++this.#emptyPolls < SPIN.pollsPerTurn) return false;
    if (this.#output.isActive) return ((this.#spin = undefined), false);
    if (this.#hasSpun) return true;
    const spin = (this.#spin ??= { sinceMs: performance.now(), polls: 0 });
    if (++spin.polls < SPIN.polls || performance.now() - spin.sinceMs < SPIN.ms) return false;
    const remedy = "Have isAvailable settle only when there is something to read.";
    const fault = `says that it is available but has nothing, so it now rests for ${REST_MS} ms each time`;
    this.#source.warnOnce("spin", `${fault}. ${remedy}`);
    return (this.#hasSpun = true);
  }

  readonly #endTurn = (): void => {
    if (this.#emptyPolls < SPIN.pollsPerTurn) this.#spin = undefined;
    this.#emptyPolls = 0;
    this.#awaitsTurn = false;
  };

  tick(): void {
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
