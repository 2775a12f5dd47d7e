import type { Worker } from "node:worker_threads";
import type { SymbolTable } from "../../trades/symbols";
import type { ReadRows } from "../records/read-rows";
import { adoptRows, columnsOf, sharedBatch } from "../threads/shared-rows";
import { startThread } from "../threads/start-thread";
import {
  type Block,
  BLOCK_BYTES,
  type BlockReply,
  type BlockRequest,
  type WorkerSetup,
} from "./block";
import type { RowPlan } from "./row-plan";

/** Blocks that one worker may be ahead by. At the limit it is asked for no more. */
const SLOTS = 6;

/** A block that has been asked for. Its memory is its own until it is released. */
export interface PendingBlock {
  start: number;
  bytes: Buffer;
  batch: ReadRows;
  /** Unset until it has been read. */
  block?: Block;
  /** Settles when `block` is set, or the worker has failed. */
  settled?: Promise<void>;
  release(): void;
}

/** A thread that reads blocks of one file. */
export class BlockThread {
  failure: Error | undefined;
  readonly #worker: Worker;
  readonly #symbols: SymbolTable;
  readonly #slots: { bytes: Buffer; batch: ReadRows }[];
  /** Empty until the thread has started. */
  readonly #free: number[] = [];
  readonly #asked: { job: PendingBlock; settle: () => void }[] = [];

  constructor(descriptor: number, plan: RowPlan, symbols: SymbolTable) {
    this.#symbols = symbols;
    this.#slots = Array.from({ length: SLOTS }, () => ({
      bytes: Buffer.from(new SharedArrayBuffer(BLOCK_BYTES)),
      batch: sharedBatch(symbols),
    }));
    const slots = this.#slots.map(({ bytes, batch }) => ({ bytes, columns: columnsOf(batch) }));
    this.#worker = startThread("block-worker", {
      workerData: { descriptor, plan, names: symbols.names, slots } satisfies WorkerSetup,
    });
    this.#worker.on("message", (reply: BlockReply | null) => {
      if (reply) this.#receive(reply);
      else this.#free.push(...this.#slots.keys());
    });
    this.#worker.on("error", (error) => {
      this.failure = error;
      for (const { settle } of this.#asked.splice(0)) settle();
    });
  }

  /** Asks the worker for the block at this offset. Null if it has no free slot, or has failed. */
  ask(start: number): PendingBlock | null {
    const slot = this.failure ? undefined : this.#free.pop();
    if (slot === undefined) return null;
    const job: PendingBlock = {
      start,
      ...this.#slots[slot]!,
      release: () => this.#free.push(slot),
    };
    job.settled = new Promise((settle) => this.#asked.push({ job, settle }));
    this.#worker.postMessage({ slot, start } satisfies BlockRequest);
    return job;
  }

  async close(): Promise<void> {
    await this.#worker.terminate();
  }

  #receive({ symbols, ...block }: BlockReply): void {
    const { job, settle } = this.#asked.shift()!;
    adoptRows(job.batch, block.rows, symbols, this.#symbols);
    job.block = block;
    settle();
  }
}
