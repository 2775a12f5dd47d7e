import { readSync } from "node:fs";
import { NEWLINE } from "../bytes/line-splitter";
import type { ReadRows } from "../records/read-rows";
import type { Columns } from "../threads/shared-rows";
import type { FastRows } from "./fast-rows";
import type { RowPlan } from "./row-plan";

export const BLOCK_BYTES = 1 << 20;
/** Blocks overlap a little, so that each can finish its last line. */
export const BLOCK_STRIDE = BLOCK_BYTES - 4096;

export interface WorkerSetup {
  descriptor: number;
  plan: RowPlan;
  /** The symbols so far. */
  names: string[];
  /** Shared memory for one block each: its bytes, and the rows read from them. */
  slots: { bytes: Uint8Array; columns: Columns }[];
}

export interface BlockRequest {
  slot: number;
  start: number;
}

/** Bytes before `from` end an earlier block's line. Those from `to` to `length` were unusual, or found no room. */
export interface Block {
  length: number;
  from: number;
  to: number;
  rows: number;
}

export interface BlockReply extends Block {
  /** The worker's symbols, by the numbers that its rows have. */
  symbols: string[];
}

/** Fills `bytes` from a place in a file, and `batch` from the whole lines in them. */
export function readBlock(
  descriptor: number,
  start: number,
  bytes: Buffer,
  rows: FastRows,
  batch: ReadRows,
): Block {
  let size = 0;
  for (let read = 1; read > 0 && size < bytes.length; size += read) {
    read = readSync(descriptor, bytes, size, bytes.length - size, start + size);
  }
  const filled = bytes.subarray(0, size);
  const from = filled.indexOf(NEWLINE) + 1;
  const length = filled.indexOf(NEWLINE, BLOCK_STRIDE) + 1 || Math.min(size, BLOCK_STRIDE);
  batch.clear();
  const to = from > 0 ? rows.read(filled, from, batch, length) : 0;
  return { length, from, to, rows: batch.length };
}
