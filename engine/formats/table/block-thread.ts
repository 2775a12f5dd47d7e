import type { Worker } from "node:worker_threads";
import type { SymbolTable } from "../../trades/symbols";
import { ReadRows } from "../records/read-rows";
import { startThread } from "../threads/start-thread";
import {
  type Block,
  BLOCK_BYTES,
  BLOCK_COLUMNS,
  BLOCK_ROWS,
  type BlockReply,
  type BlockRequest,
  columnsOf,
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

/** A thread that reads blocks of one table. */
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
    this.#worker = startThread("table-worker", {
      workerData: { descriptor, plan, slots } satisfies WorkerSetup,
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
    const { batch } = job;
    batch.clear();
    batch.symbols = this.#symbols;
    batch.length = block.rows;
    const numbers = symbols.map((name) => this.#symbols.intern(name));
    if (numbers.some((number, theirs) => number !== theirs)) {
      for (let row = 0; row < block.rows; row++) batch.symbol[row] = numbers[batch.symbol[row]!]!;
    }
    job.block = block;
    settle();
  }
}

function sharedBatch(symbols: SymbolTable): ReadRows {
  const batch = new ReadRows(symbols, 0);
  const columns = BLOCK_COLUMNS.map((name) => {
    const Column = batch[name].constructor as new (memory: SharedArrayBuffer) => unknown;
    return [name, new Column(new SharedArrayBuffer(BLOCK_ROWS * batch[name].BYTES_PER_ELEMENT))];
  });
  return Object.assign(batch, Object.fromEntries(columns) as object);
}
