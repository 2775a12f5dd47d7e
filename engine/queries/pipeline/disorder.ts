import TinyQueue from "tinyqueue";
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
  readonly #symbolHashes: number[] = [];
  readonly #held: TradeBatch;
  readonly #freeRows: number[] = [];
  readonly #queue = new TinyQueue<{ release: number; order: number; row: number }>(
    [],
    (a, b) => a.release - b.release || a.order - b.order,
  );
  #order = 0;
  /** When the next hold is over. */
  nextRelease = Infinity;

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

  push(batch: TradeBatch, from: number, to: number): void {
    let passed = from;
    for (let row = from; row < to; row++) {
      const arrival = batch.arrival[row]!;
      const holdMs = this.#holdMs(batch, row);
      if (holdMs === 0 && arrival <= this.nextRelease) continue;
      if (passed < row) this.#next.push(batch, passed, row);
      this.releaseBefore(arrival);
      if (holdMs > 0) this.#hold(batch, row, arrival + holdMs);
      passed = holdMs > 0 ? row + 1 : row;
    }
    if (passed < to) this.#next.push(batch, passed, to);
  }

  releaseBefore(arrival: number): void {
    while (this.nextRelease < arrival) {
      const { row } = this.#queue.pop()!;
      this.#next.push(this.#held, row, row + 1);
      this.#freeRows.push(row);
      this.nextRelease = this.#queue.peek()?.release ?? Infinity;
    }
  }

  snapshot(): Trade[] {
    return this.#queue.data
      .toSorted((a, b) => a.order - b.order)
      .map(({ row }) => this.#held.at(row));
  }

  restore(trades: readonly Trade[]): void {
    const batch = new TradeBatch(this.#held.symbols);
    for (const trade of trades) {
      batch.push(trade);
      this.#hold(batch, batch.length - 1, trade.arrival);
    }
  }

  /** The hash is documented in docs/windows.md, and results depend on it: it must never change. */
  #holdMs(batch: TradeBatch, row: number): number {
    const symbol = batch.symbol[row]!;
    const seed = (this.#symbolHashes[symbol] ??= hashText(batch.symbols.name(symbol)));
    const key = Number.isNaN(batch.id[row]) ? batch.time[row]! : batch.id[row]!;
    const pick = mix(mix(seed ^ key) ^ Math.floor(key / 2 ** 32));
    if (pick % 1_000_000 >= this.#perMillion) return 0;
    return 1 + Math.floor((mix(pick ^ 0x9e3779b9) / 2 ** 32) * this.#holdMsMax);
  }

  #hold(batch: TradeBatch, sourceRow: number, release: number): void {
    const held = this.#held;
    held.reserve(1);
    const row = this.#freeRows.pop() ?? held.length++;
    held.setRow(row, batch, sourceRow);
    held.arrival[row] = release;
    held.flags[row]! |= INJECTED;
    this.#queue.push({ release, order: this.#order++, row });
    this.nextRelease = Math.min(this.nextRelease, release);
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
