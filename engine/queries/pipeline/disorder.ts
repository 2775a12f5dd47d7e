import { TimerQueue } from "../../time/timer-queue";
import { TradeBatch } from "../../trades/batch";
import type { SymbolTable } from "../../trades/symbols";
import type { Trade } from "../../trades/trade";
import type { Settings } from "../definition";

/** A bit of the `flags` column that only held events have. It is never stored. */
export const INJECTED = 16;

export interface RowReceiver {
  push(batch: TradeBatch, from: number, to: number): void;
}

/** The what-if of a bad network. A held event's arrival becomes the end of its hold. */
export class Disorder implements RowReceiver {
  readonly #perMillion: number;
  readonly #holdMsMax: number;
  readonly #next: RowReceiver;
  /** By symbol. */
  #seeds = new Int32Array(0);
  #pickRoom = new Uint32Array(0);
  readonly #held: TradeBatch;
  readonly #freeRows: number[] = [];
  /** Rows of `#held`, by the end of their hold. */
  readonly #queue = new TimerQueue<number>();
  #order = 0;

  constructor(
    settings: NonNullable<Settings["disorder"]>,
    symbols: SymbolTable,
    next: RowReceiver,
  ) {
    this.#perMillion = settings.perMillion;
    this.#holdMsMax = settings.holdMsMax;
    this.#held = new TradeBatch(symbols);
    this.#next = next;
  }

  /** When the next hold is over. */
  get nextRelease(): number {
    return this.#queue.nextTime;
  }

  push(batch: TradeBatch, from: number, to: number): void {
    const picks = this.#picks(batch, from, to);
    const queue = this.#queue;
    const perMillion = this.#perMillion;
    const arrivals = batch.arrival;
    let passed = from;
    for (let row = from; row < to; row++) {
      const arrival = arrivals[row]!;
      const pick = picks[row - from]!;
      const isHeld = pick % 1_000_000 < perMillion;
      if (!isHeld && arrival <= queue.nextTime) continue;
      if (passed < row) this.#next.push(batch, passed, row);
      if (queue.nextTime < arrival) this.releaseBefore(arrival);
      if (isHeld) this.#hold(batch, row, arrival + this.#holdMs(pick));
      passed = isHeld ? row + 1 : row;
    }
    if (passed < to) this.#next.push(batch, passed, to);
  }

  releaseBefore(arrival: number): void {
    while (this.nextRelease < arrival) {
      const row = this.#queue.pop();
      this.#next.push(this.#held, row, row + 1);
      this.#freeRows.push(row);
    }
  }

  snapshot(): Trade[] {
    return this.#queue.inOrder().map((row) => this.#held.at(row));
  }

  restore(trades: readonly Trade[]): void {
    const batch = new TradeBatch(this.#held.symbols);
    for (const trade of trades) {
      batch.push(trade);
      this.#hold(batch, batch.length - 1, trade.arrival);
    }
  }

  /** The hash is documented in docs/windows.md, and results depend on it: it must never change. */
  #picks({ symbols, symbol, id, time }: TradeBatch, from: number, to: number): Uint32Array {
    if (this.#seeds.length !== symbols.names.length)
      this.#seeds = Int32Array.from(symbols.names, (name, at) => this.#seeds[at] ?? hashText(name));
    if (this.#pickRoom.length < to - from) this.#pickRoom = new Uint32Array(to - from);
    const seeds = this.#seeds;
    const picks = this.#pickRoom;
    for (let row = from; row < to; row++) {
      const key = id[row]! >= 0 ? id[row]! : time[row]!;
      picks[row - from] = mix(mix(seeds[symbol[row]!]! ^ key) ^ Math.floor(key / 2 ** 32));
    }
    return picks;
  }

  #holdMs(pick: number): number {
    return 1 + Math.floor((mix(pick ^ 0x9e3779b9) / 2 ** 32) * this.#holdMsMax);
  }

  #hold(batch: TradeBatch, sourceRow: number, release: number): void {
    const held = this.#held;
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

/** MurmurHash3's 32-bit finalizer. */
function mix(bits: number): number {
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}
