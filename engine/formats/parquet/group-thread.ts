import { on } from "node:events";
import type { Worker } from "node:worker_threads";
import { untilAborted } from "../../io/until-aborted";
import type { SymbolTable } from "../../trades/symbols";
import type { ReadRows } from "../records/read-rows";
import { adoptRows, type Columns, columnsOf, sharedBatch } from "../threads/shared-rows";
import { startThread } from "../threads/start-thread";
import type { ColumnPlan } from "./fast-columns";

/** Pieces that a thread may be ahead by. */
const SLOTS = 6;

export interface GroupRange {
  rowStart: number;
  rowEnd: number;
}

export interface ParquetSetup {
  path: string;
  /** The places of the wanted columns among the file's. */
  used: number[];
  groups: GroupRange[];
  slots: Columns[];
}

export interface PieceRequest {
  slot: number;
  /** Without one, every row is left to the plain reader. Once given, it stays the same. */
  plan: ColumnPlan | null;
  plainRowsMax: number;
}

/** The next rows of a group. They are in the slot's columns, but for the unusual ones. */
export interface ParquetPiece {
  slot: number;
  rows: number;
  unusual: number[];
  /** For each wanted column, the cells of the unusual rows. */
  cells: string[][];
  /** The thread's symbols, by the numbers that its rows have. */
  symbols: string[];
}

/** A thread that unpacks some of a file's row groups, in their order. */
export class GroupThread {
  readonly #worker: Worker;
  readonly #replies: AsyncIterator<unknown[]>;
  readonly #symbols: SymbolTable;
  readonly #batches: ReadRows[];
  readonly #free: number[];

  constructor(setup: Omit<ParquetSetup, "slots">, symbols: SymbolTable) {
    this.#symbols = symbols;
    this.#batches = Array.from({ length: SLOTS }, () => sharedBatch(symbols));
    this.#free = [...this.#batches.keys()];
    const workerData: ParquetSetup = { ...setup, slots: this.#batches.map(columnsOf) };
    this.#worker = startThread("parquet-worker", { workerData });
    this.#replies = on(this.#worker, "message");
    // A thread that is no longer waited for may still fail before it is ended.
    this.#worker.on("error", () => {});
  }

  /** Asks for one piece, or for as many as there is room for. */
  ask(request: Omit<PieceRequest, "slot">, pieces = SLOTS): void {
    for (const slot of this.#free.splice(0, pieces))
      this.#worker.postMessage({ ...request, slot } satisfies PieceRequest);
  }

  /** Its batch is the caller's until this thread is next asked. */
  async next(timeoutMs: number, stop: AbortSignal): Promise<ParquetPiece & { batch: ReadRows }> {
    let timer: NodeJS.Timeout | undefined;
    const overdue = new Promise<never>((_, reject) => {
      const message = `a page was still not unpacked after ${Math.round(timeoutMs / 1000)} s`;
      timer = setTimeout(() => reject(new Error(message)), timeoutMs);
    });
    try {
      const reply = await untilAborted(() => Promise.race([this.#replies.next(), overdue]), stop);
      const [piece] = reply.value as [ParquetPiece];
      const batch = this.#batches[piece.slot]!;
      adoptRows(batch, piece.rows, piece.symbols, this.#symbols);
      this.#free.push(piece.slot);
      return { ...piece, batch };
    } finally {
      clearTimeout(timer);
    }
  }

  async close(): Promise<void> {
    await this.#worker.terminate();
  }
}
