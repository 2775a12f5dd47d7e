import { closeSync, openSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { OnProgress, ReadContext } from "../input";
import type { Piece, RecordCollector } from "../records/collector";
import { ReadRows } from "../records/read-rows";
import type { TextParser } from "../text-parser";
import { SHARED_ROWS } from "../threads/shared-rows";
import { BLOCK_BYTES, BLOCK_STRIDE, readBlock } from "./block";
import { BlockThread, type PendingBlock } from "./block-thread";
import { FastRows } from "./fast-rows";
import type { RowPlan } from "./row-plan";

/** Blocks that this thread reads ahead while it waits for a worker. */
const OWN_BLOCKS_MAX = 3;

export interface FileRange {
  path: string;
  start: number;
  size: number;
}

/**
 * Reads the rest of a large table or log on several threads. Whatever a block's fast reader leaves, from
 * an unusual line on, goes through the parser in its proper order.
 */
export async function* readInBlocks(
  range: FileRange,
  parser: TextParser,
  collector: RecordCollector,
  reading: ReadContext,
  progress: OnProgress,
): AsyncGenerator<Piece> {
  const lines = parser.lines!;
  const plan = lines.plan!;
  const blocks = new Blocks(range, plan, reading);
  let done = range.start;
  try {
    for (let job = await blocks.next(); job; job = await blocks.next()) {
      reading.signal.throwIfAborted();
      const { length, from, to, rows } = job.block!;
      parser.push(job.bytes.subarray(done - job.start, from));
      // Inside a quoted cell or a message, or under a new header, the block's lines mean something else.
      const isValid = rows > 0 && isDeepStrictEqual(lines.plan, plan);
      if (isValid) {
        yield* collector.drain();
        lines.countRows(job.batch, 0);
        yield collector.take(job.batch);
      }
      if (!isValid || to < length) {
        parser.push(job.bytes.subarray(isValid ? to : from, length));
        yield* collector.drain();
      }
      done = job.start + length;
      progress(Math.min(1, done / range.size));
      job.release();
    }
    const failure = blocks.workers.find((worker) => worker.failure)?.failure;
    if (failure)
      collector.warn(`A worker thread failed, so reading was slower: ${failure.message}`);
  } finally {
    await blocks.close();
  }
}

/** A file's blocks in order, each read by whichever thread was free. */
class Blocks {
  readonly workers: BlockThread[];
  readonly #descriptor: number;
  readonly #size: number;
  readonly #reading: ReadContext;
  readonly #rows: FastRows;
  readonly #spare: { bytes: Buffer; batch: ReadRows }[] = [];
  readonly #jobs: PendingBlock[] = [];
  #ownBlocks = 0;
  #start: number;

  constructor({ path, start, size }: FileRange, plan: RowPlan, reading: ReadContext) {
    this.#descriptor = openSync(path, "r");
    this.#start = start;
    this.#size = size;
    this.#reading = reading;
    this.#rows = new FastRows(plan, reading.symbols);
    this.workers = Array.from(
      { length: reading.threadsFree },
      () => new BlockThread(this.#descriptor, plan, reading.symbols),
    );
    reading.threadsFree = 0;
  }

  async next(): Promise<PendingBlock | undefined> {
    for (;;) {
      // Yields to the event loop, so that workers' replies and signals are handled.
      await nextTurn();
      for (const worker of this.workers) this.#keepBusy(worker);
      const [first] = this.#jobs;
      if (first?.block) return this.#jobs.shift();
      if (this.#start < this.#size && this.#ownBlocks < OWN_BLOCKS_MAX) {
        this.#jobs.push(this.#readHere(this.#start));
        this.#start += BLOCK_STRIDE;
        if (!first) return this.#jobs.shift();
      } else if (first) {
        await first.settled;
        if (!first.block) this.#jobs[0] = this.#readHere(first.start);
      } else return undefined;
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.close()));
    this.#reading.threadsFree += this.workers.length;
    closeSync(this.#descriptor);
  }

  #keepBusy(worker: BlockThread): void {
    for (; this.#start < this.#size; this.#start += BLOCK_STRIDE) {
      const job = worker.ask(this.#start);
      if (!job) return;
      this.#jobs.push(job);
    }
  }

  #readHere(start: number): PendingBlock {
    const { symbols } = this.#reading;
    const memory = this.#spare.pop() ?? {
      bytes: Buffer.allocUnsafe(BLOCK_BYTES),
      batch: new ReadRows(symbols, SHARED_ROWS),
    };
    memory.batch.symbols = symbols;
    this.#ownBlocks++;
    const release = (): void => {
      this.#ownBlocks--;
      this.#spare.push(memory);
    };
    const block = readBlock(this.#descriptor, start, memory.bytes, this.#rows, memory.batch);
    return { start, ...memory, block, release };
  }
}
