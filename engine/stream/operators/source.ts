import { quote, usageError } from "../../errors";
import type { Source } from "../../io/source";
import type { SourceReader } from "../../io/source-reader";
import { Operator, type Site } from "../runtime/operator";
import { FunctionReader } from "../sources/function-reader";
import type { WatermarkRules } from "../watermark-strategy";
import { SplitWatermarks, type SplitWatermarksState } from "./split-watermarks";

/** Sources take turns, so that none starves another. */
const POLLS_PER_TURN = 16;

interface SourceOperatorState {
  ended: boolean;
  splits: unknown[];
  watermarks: SplitWatermarksState;
}

/** Polls a source's reader, and sends its records and watermarks downstream. */
export class SourceOperator extends Operator {
  ended = false;
  /** The reader had nothing, and has not yet said that it is available. */
  waiting = false;
  readonly #source: Source<unknown>;
  readonly #output: SplitWatermarks;
  #reader: SourceReader<unknown> | undefined;
  #restoredSplits: unknown[] | undefined;

  constructor(site: Site, source: Source<unknown>, rules: WatermarkRules<unknown>) {
    super(site);
    this.#source = source;
    this.#output = new SplitWatermarks(this, rules);
  }

  override async open(): Promise<void> {
    if (this.ended) return;
    const warn = (message: string): void => this.job.warn(`${this.label}: ${message}`);
    const reader = await this.#source.createReader({ warn });
    // The job stopped while the reader was being made, so nothing else will close the reader.
    if (this.job.signal.aborted) return reader.close();
    this.#reader = reader;
    if (this.#restoredSplits) reader.addSplits(this.#restoredSplits);
    reader.notifyNoMoreSplits();
    await reader.start();
  }

  poll(): void {
    for (let polls = 0; polls < POLLS_PER_TURN && !this.ended && !this.waiting; polls++) {
      this.#pollOnce();
      if (this.job.busySinks > 0) return;
    }
  }

  #pollOnce(): void {
    try {
      const status = this.#reader!.pollNext(this.#output);
      if (status === "more") return;
      if (status === "nothing") return this.#awaitAvailable();
      if (status !== "end") {
        const rule = 'it must give "more", "nothing" or "end"';
        throw usageError(`pollNext gave ${quote(String(status))}: ${rule}`);
      }
      this.ended = true;
      this.#output.end();
    } catch (error) {
      throw this.blame(error);
    }
  }

  #awaitAvailable(): void {
    if (this.waiting) return;
    this.waiting = true;
    Promise.resolve(this.#reader!.isAvailable()).then(
      () => {
        this.waiting = false;
        this.job.wake();
      },
      (error: unknown) => this.blame(error),
    );
  }

  override tick(): void {
    try {
      if (!this.ended) this.#output.tick();
    } catch (error) {
      throw this.blame(error);
    }
  }

  /** The reader of a source function, which runs by itself, so a checkpoint has to pause it. */
  get functionReader(): FunctionReader<unknown, unknown> | undefined {
    return this.#reader instanceof FunctionReader ? this.#reader : undefined;
  }

  /** Sends on a source function's queued records, since its saved position already covers them. */
  drain(): void {
    while (this.functionReader?.hasOutput && !this.ended) this.#pollOnce();
  }

  override snapshot(): SourceOperatorState {
    const splits = this.#reader?.snapshotState() ?? this.#restoredSplits ?? [];
    return { ended: this.ended, splits, watermarks: this.#output.snapshot() };
  }

  override restore(state: unknown): void {
    const { ended, splits, watermarks } = state as SourceOperatorState;
    this.ended = ended;
    this.#restoredSplits = splits;
    this.#output.restore(watermarks);
    if (!ended) return;
    const remedy = "To read it again, empty the checkpoint directory.";
    this.job.warn(`${this.label} was read to its end before the checkpoint. ${remedy}`);
  }

  override async checkpointStored(state: unknown): Promise<void> {
    await this.#reader?.notifyCheckpointComplete?.((state as SourceOperatorState).splits);
  }

  override async close(): Promise<void> {
    await this.#reader?.close();
  }
}
