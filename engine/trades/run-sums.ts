import { BUY, SELL, type TradeBatch } from "./batch";
import { createSummary, type TradeSummary } from "./summary";

/**
 * Each symbol has 16 numbers: 0 events, 1 scales, 2 trades, 3 volume, 4 quote, 5 buy, 6 sell, 7 high,
 * 8 low, 9 to 11 the open's row, time and id, 12 to 14 the close's, and 15 the last row.
 * The places are literals, as a bundler turns constants into variables, which the loop would load.
 */
const SLOT = 16;

export interface SymbolSum {
  symbol: number;
  events: number;
  lastArrival: number;
  summary: TradeSummary;
}

/** What `addRow` gives for each symbol of a run of rows, from loops over plain numbers. */
export class RunSums {
  #slots = new Float64Array(0);
  /** In order of first sight. */
  readonly #symbols: number[] = [];

  /** Answers where it stopped: at `to`, or at a row with other scales or that would overflow. */
  add(batch: TradeBatch, from: number, to: number): number {
    const room = SLOT * batch.symbols.names.length;
    if (this.#slots.length < room) this.#slots = new Float64Array(room);
    const slots = this.#slots;
    let stop = addAmounts(slots, batch, from, to);
    for (; stop < to && this.#open(batch, stop); stop = addAmounts(slots, batch, stop, to));
    addEdges(slots, batch, from, stop);
    return stop;
  }

  /** Gives the sums, and starts anew. It must follow each `add`. */
  take(batch: TradeBatch): SymbolSum[] {
    return this.#symbols.splice(0).map((symbol) => {
      const slot = this.#slots.subarray(SLOT * symbol, SLOT * (symbol + 1));
      const summary = createSummary();
      summary.priceScale = (slot[1]! >> 8) & 0xff;
      summary.quantityScale = slot[1]! & 0xff;
      summary.trades = slot[2]!;
      summary.volume = slot[3]!;
      summary.quote = slot[4]!;
      summary.buy = slot[5]!;
      summary.sell = slot[6]!;
      summary.high = slot[7]!;
      summary.low = slot[8]!;
      summary.open = batch.price[slot[9]!]!;
      summary.openTime = slot[10]!;
      summary.openId = slot[11]!;
      summary.close = batch.price[slot[12]!]!;
      summary.closeTime = slot[13]!;
      summary.closeId = slot[14]!;
      const sum = { symbol, events: slot[0]!, lastArrival: batch.arrival[slot[15]!]!, summary };
      slot.fill(0);
      return sum;
    });
  }

  /** Answers whether that row is its symbol's first, and can be added. */
  #open(batch: TradeBatch, row: number): boolean {
    const at = SLOT * batch.symbol[row]!;
    if (this.#slots[at + 1] !== 0 || !(batch.price[row]! * batch.quantity[row]! < 2 ** 53))
      return false;
    this.#symbols.push(batch.symbol[row]!);
    this.#slots[at + 1] = 0x10000 | (batch.priceScale[row]! << 8) | batch.quantityScale[row]!;
    this.#slots[at + 8] = this.#slots[at + 10] = Infinity;
    this.#slots[at + 13] = -Infinity;
    return true;
  }
}

// Two short loops that call nothing: only from such does V8 lift its checks of the arrays.

function addAmounts(slots: Float64Array, batch: TradeBatch, from: number, to: number): number {
  const { symbol, price: prices, quantity: quantities, priceScale, quantityScale, flags } = batch;
  const buy = BUY | 0;
  const sell = SELL | 0;
  let row = from | 0;
  for (; row < to; row = (row + 1) | 0) {
    const at = (symbol[row]! & 0x3ffffff) << 4;
    const price = prices[row]!;
    const quantity = quantities[row]!;
    const side = flags[row]!;
    const quote = slots[at + 4]! + price * quantity;
    const scales = 0x10000 | (priceScale[row]! << 8) | quantityScale[row]!;
    if (!(quote < 2 ** 53) || slots[at + 1] !== scales) break;
    slots[at + 3]! += quantity;
    slots[at + 4] = quote;
    slots[at + 5]! += quantity * (side & buy);
    slots[at + 6]! += quantity * ((side & sell) >> 1);
    if (price > slots[at + 7]!) slots[at + 7] = price;
    if (price < slots[at + 8]!) slots[at + 8] = price;
  }
  return row;
}

function addEdges(slots: Float64Array, batch: TradeBatch, from: number, to: number): void {
  const { symbol, time: times, id: ids, count } = batch;
  for (let row = from | 0; row < to; row = (row + 1) | 0) {
    const at = (symbol[row]! & 0x3ffffff) << 4;
    const time = times[row]!;
    const id = ids[row]! >= 0 ? ids[row]! : -1;
    slots[at]!++;
    slots[at + 2]! += count[row]!;
    slots[at + 15] = row;
    if (time <= slots[at + 10]! && (time < slots[at + 10]! || id < slots[at + 11]!)) {
      slots[at + 9] = row;
      slots[at + 10] = time;
      slots[at + 11] = id;
    }
    if (time >= slots[at + 13]! && (id >= slots[at + 14]! || time > slots[at + 13]!)) {
      slots[at + 12] = row;
      slots[at + 13] = time;
      slots[at + 14] = id;
    }
  }
}
