import { mixBits } from "../../mix-bits";
import { TimerQueue } from "../../time/timer-queue";
import { TradeBatch } from "../../trades/batch";
import type { SymbolTable } from "../../trades/symbols";
import type { Trade } from "../../trades/trade";
import type { Settings } from "../definition";
import { BYTES, type Meter, WORK } from "../meter";

/** A bit of the `flags` column that only held events have. It is never stored. */
export const INJECTED = 16;

export interface RowReceiver {
  /** Stops when the meter is spent. Returns the first row that it has not taken. */
  push(batch: TradeBatch, from: number, to: number): number;
}

/** Simulates a bad network by holding some events back. Each one arrives when its hold ends. */
export class Disorder implements RowReceiver {
  readonly #perMillion: number;
  readonly #holdMsMax: number;
  readonly #next: RowReceiver;
  readonly #meter: Meter;
  /** By symbol. */
  #seeds = new Int32Array(0);
  #picked = new Int32Array(0);
  readonly #held: TradeBatch;
  readonly #freeRows: number[] = [];
  /** Rows of `#held`, by the end of their hold. */
  readonly #queue = new TimerQueue<number>();
  #order = 0;

  constructor(
    settings: NonNullable<Settings["disorder"]>,
    symbols: SymbolTable,
    next: RowReceiver,
    meter: Meter,
  ) {
    this.#perMillion = settings.perMillion;
    this.#holdMsMax = settings.holdMsMax;
    this.#held = new TradeBatch(symbols);
    this.#next = next;
    this.#meter = meter;
  }

  /** When the next hold is over. */
  get nextRelease(): number {
    return this.#queue.nextTime;
  }

  push(batch: TradeBatch, from: number, to: number): number {
    const picked = this.#pick(batch, from, to);
    const queue = this.#queue;
    const arrivals = batch.arrival;
    for (let row = from, at = 0; row < to;) {
      if (queue.nextTime < arrivals[row]!) this.releaseBefore(arrivals[row]!);
      if (this.#meter.isSpent) return row;
      const heldRow = picked[at]!;
      if (row === heldRow) {
        this.#hold(batch, row, arrivals[row]! + this.#holdMs(picked[at + 1]!));
        at += 2;
        row++;
        continue;
      }
      const release = queue.nextTime;
      const start = row;
      if (arrivals[heldRow - 1]! <= release) row = heldRow;
      else while (arrivals[row]! <= release) row++;
      row = this.#next.push(batch, start, row);
    }
    return to;
  }

  releaseBefore(arrival: number): void {
    while (this.nextRelease < arrival && !this.#meter.isSpent) {
      const row = this.#queue.peek();
      if (this.#next.push(this.#held, row, row + 1) === row) return;
      this.#freeRows.push(this.#queue.pop());
      this.#meter.workLeft -= WORK.unusualRow;
    }
  }

  /** Takes out the held events, in the order of their release. */
  *takeHeld(): Generator<Trade> {
    while (this.#queue.size > 0) yield this.#held.at(this.#queue.pop());
  }

  restore(trades: readonly Trade[]): void {
    const batch = new TradeBatch(this.#held.symbols);
    for (const trade of trades) {
      batch.push(trade);
      this.#hold(batch, batch.length - 1, trade.arrival);
    }
  }

  /**
   * Picks the rows to hold: gives `[row, hash, row, hash, …, to]`. The hash is documented in
   * docs/windows.md, and results depend on it: it must never change.
   */
  #pick({ symbols, symbol, id, time }: TradeBatch, from: number, to: number): Int32Array {
    if (this.#seeds.length !== symbols.names.length)
      this.#seeds = Int32Array.from(symbols.names, (name, at) => this.#seeds[at] ?? hashText(name));
    if (this.#picked.length < 2 * (to - from) + 1)
      this.#picked = new Int32Array(2 * (to - from) + 1);
    const seeds = this.#seeds;
    const picked = this.#picked;
    const perMillion = this.#perMillion | 0;
    let at = 0;
    for (let row = from; row < to; row++) {
      let key = id[row]!;
      if (!(key >= 0)) key = time[row]!;
      const hash = mixBits(mixBits(seeds[symbol[row]!]! ^ key) ^ Math.floor(key * 2 ** -32));
      if ((((hash >>> 0) % 1_000_000) | 0) >= perMillion) continue;
      picked[at++] = row;
      picked[at++] = hash;
    }
    picked[at] = to;
    return picked;
  }

  #holdMs(hash: number): number {
    return 1 + Math.floor(((mixBits(hash ^ 0x9e3779b9) >>> 0) / 2 ** 32) * this.#holdMsMax);
  }

  #hold(batch: TradeBatch, sourceRow: number, release: number): void {
    const held = this.#held;
    if (this.#freeRows.length === 0) this.#meter.account.add(BYTES.event);
    held.reserve(1);
    const row = this.#freeRows.pop() ?? held.length++;
    held.setRow(row, batch, sourceRow);
    held.arrival[row] = release;
    held.flags[row]! |= INJECTED;
    this.#queue.push(release, this.#order++, row);
  }
}

/** 32-bit FNV-1a. */
function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (const byte of new TextEncoder().encode(text)) hash = Math.imul(hash ^ byte, 0x01000193);
  return hash;
}
