import type { ParallelSource, SourceInstance } from "../parallel-source";
import { LeastWatermark, type LeastWatermarkState } from "../runtime/least-watermark";
import { Operator, type Site } from "../runtime/operator";
import type { FunctionReader } from "../sources/function-reader";
import type { ReaderHost } from "../sources/reader-host";
import type { WatermarkRules } from "../watermark-strategy";
import { PolledReader, type PolledReaderState, type ReaderOrPromise } from "./polled-reader";
import { SplitCoordinator } from "./split-coordinator";
import { SplitWatermarks } from "./split-watermarks";

/** Readers that find their own splits, one for each instance; or those that an enumerator serves. */
export type ReaderPlan = { parallelism: number } & (
  | { createReader(host: ReaderHost, instance: SourceInstance): ReaderOrPromise }
  | { enumerated: ParallelSource<unknown, unknown> }
);

interface SourceOperatorState {
  readers: PolledReaderState[];
  least: LeastWatermarkState | undefined;
  enumerator: unknown;
}

/** Polls a source's readers, and sends their records and the least of their watermarks downstream. */
export class SourceOperator extends Operator {
  readonly #plan: ReaderPlan;
  readonly #readers: PolledReader[];
  readonly #least: LeastWatermark | undefined;
  readonly #coordinator: SplitCoordinator | undefined;

  constructor(site: Site, plan: ReaderPlan, rules: WatermarkRules<unknown>) {
    super(site);
    this.#plan = plan;
    const least = plan.parallelism > 1 ? new LeastWatermark("catches-up", this) : undefined;
    this.#least = least;
    this.#readers = Array.from({ length: plan.parallelism }, (_, index) => {
      const input = least?.receiverFor(String(index));
      return new PolledReader(this, new SplitWatermarks(this, rules, input && (() => input)));
    });
    if ("enumerated" in plan)
      this.#coordinator = new SplitCoordinator(this, plan.enumerated, this.#readers);
  }

  get ended(): boolean {
    return this.#readers.every((reader) => reader.ended);
  }

  get waiting(): boolean {
    return !this.#coordinator?.hasMail && this.#readers.every((it) => it.ended || it.waiting);
  }

  override async open(): Promise<void> {
    const plan = this.#plan;
    if (this.ended) return;
    if ("enumerated" in plan) return this.#coordinator!.start();
    const { parallelism } = plan;
    const host: ReaderHost = {
      warn: this.warn,
      signal: this.job.signal,
      fail: (error) => this.blame(error),
    };
    for (const [index, polled] of this.#readers.entries()) {
      if (polled.ended || this.job.signal.aborted) continue;
      if (!(await polled.create(() => plan.createReader(host, { index, parallelism })))) return;
      polled.reader!.notifyNoMoreSplits();
      await polled.reader!.start();
    }
  }

  poll(): void {
    this.#coordinator?.deliver();
    for (const reader of this.#readers) reader.poll();
    if (this.#coordinator && this.ended) this.#coordinator.deliverAll();
  }

  override tick(): void {
    try {
      for (const reader of this.#readers) reader.tick();
      if (!this.ended) this.#coordinator?.tick();
    } catch (error) {
      throw this.blame(error);
    }
  }

  get functionReaders(): FunctionReader<unknown, unknown>[] {
    return this.#readers.flatMap(({ functionReader }) => functionReader ?? []);
  }

  /** Before a checkpoint, so that no record or split is on its way. */
  drain(): void {
    this.#coordinator?.deliverAll();
    for (const reader of this.#readers) reader.drain();
  }

  override snapshot(): SourceOperatorState {
    return {
      readers: this.#readers.map((reader) => reader.snapshot()),
      least: this.#least?.snapshot(),
      enumerator: this.#coordinator?.snapshot(),
    };
  }

  override restore(stored: unknown): void {
    // A checkpoint of version 1 has its one reader's state alone.
    const state = stored as SourceOperatorState | PolledReaderState;
    const { readers, least, enumerator } =
      "readers" in state ? state : { readers: [state], least: undefined, enumerator: undefined };
    this.#coordinator?.restore(enumerator);
    if (readers.length === this.#readers.length) {
      readers.forEach((reader, index) => this.#readers[index]!.restore(reader));
      if (least) this.#least!.restore(least);
    } else this.#shareOut(readers);
    if (!this.ended) return;
    const remedy = "To read it again, empty the checkpoint directory.";
    this.job.warn(`${this.label} was read to its end before the checkpoint. ${remedy}`);
  }

  /** With another parallelism, the splits are dealt out anew, and their watermarks start over. */
  #shareOut(stored: PolledReaderState[]): void {
    const open = stored.filter(({ ended }) => !ended);
    const splits = open.flatMap((reader) => reader.splits);
    this.#readers.forEach((reader, index, { length }) => {
      reader.ended = open.length === 0;
      reader.restoredSplits = splits.filter((_, at) => at % length === index);
    });
  }

  override async checkpointStored(state: unknown): Promise<void> {
    const { readers, enumerator } = state as SourceOperatorState;
    for (const [index, { reader }] of this.#readers.entries())
      await reader?.notifyCheckpointComplete?.(readers[index]!.splits);
    await this.#coordinator?.checkpointStored(enumerator);
  }

  /** All are closed, even if one fails to. */
  override async close(): Promise<void> {
    const parts = [this.#coordinator, ...this.#readers.map(({ reader }) => reader)];
    const closings = parts.map(async (part) => part?.close());
    await Promise.allSettled(closings);
    await Promise.all(closings);
  }
}
