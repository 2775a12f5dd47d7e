import { readSync } from "node:fs";
import { COLUMNS, type TradeBatch } from "../../../trades/batch";
import type { FastRows } from "./fast-rows";
import type { RowPlan } from "./row-plan";

export const BLOCK_BYTES = 1 << 20;
/** Rows of a block past this many, which only very short lines give, are read with its tail. */
export const BLOCK_ROWS = BLOCK_BYTES / 32;

export type Columns = Pick<TradeBatch, (typeof COLUMNS)[number]>;

/** Memory that a worker fills with one block: its bytes, and the rows read from them. */
export interface Slot {
  bytes: Uint8Array;
  columns: Columns;
}

export interface WorkerSetup {
  descriptor: number;
  plan: RowPlan;
  slots: Slot[];
}

export interface BlockRequest {
  slot: number;
  start: number;
}

/** The bytes before `from` end an earlier block's line. Those from `to` on weren't read as rows. */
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

export function columnsOf(batch: TradeBatch): Columns {
  return Object.fromEntries(COLUMNS.map((column) => [column, batch[column]])) as Columns;
}

/** Fills `bytes` from a place in a file, and `batch` from the whole lines in them. */
export function readBlock(
  descriptor: number,
  start: number,
  bytes: Buffer,
  rows: FastRows,
  batch: TradeBatch,
): Block {
  let length = 0;
  for (let read = 1; read > 0 && length < bytes.length; length += read) {
    read = readSync(descriptor, bytes, length, bytes.length - length, start + length);
  }
  const filled = length < bytes.length ? bytes.subarray(0, length) : bytes;
  const from = filled.indexOf(10) + 1;
  batch.clear();
  const to = from > 0 ? rows.read(filled, from, batch) : 0;
  return { length, from, to, rows: batch.length };
}
