import { quote, TidemarkError } from "../errors";
import { type Decimal, formatDecimal, parseDecimal } from "./decimal";
import type { SymbolTable } from "./symbols";
import { TIME_MAX, TIME_MIN, type Trade, type TradeInput } from "./trade";

/** Bits of the `flags` column. A trade with neither side bit has no known side. */
export const BUY = 1;
export const SELL = 2;
export const BACKFILL = 4;
/** Its price or quantity fits no double: both are in `wide`, and the two columns hold NaN. */
export const WIDE = 8;

const COUNT_MAX = 0xffff_ffff;

/**
 * Trades as columns, with no object for each. A price is `price × 10^-priceScale`.
 * A fast decoder may `reserve` room, write the columns itself and then set `length`.
 */
export class TradeBatch {
  length = 0;
  symbols: SymbolTable;
  symbol: Uint32Array;
  /** NaN where the trade has no id. */
  id: Float64Array;
  time: Float64Array;
  /** NaN, until the batch is admitted, where the source knows no receive time. */
  arrival: Float64Array;
  price: Float64Array;
  quantity: Float64Array;
  priceScale: Uint8Array;
  quantityScale: Uint8Array;
  count: Uint32Array;
  flags: Uint8Array;
  /** By row, the units of rows flagged WIDE, at the scales in the columns. */
  readonly wide = new Map<number, { price: bigint; quantity: bigint }>();

  constructor(symbols: SymbolTable, capacity = 64) {
    this.symbols = symbols;
    this.symbol = new Uint32Array(capacity);
    this.id = new Float64Array(capacity);
    this.time = new Float64Array(capacity);
    this.arrival = new Float64Array(capacity);
    this.price = new Float64Array(capacity);
    this.quantity = new Float64Array(capacity);
    this.priceScale = new Uint8Array(capacity);
    this.quantityScale = new Uint8Array(capacity);
    this.count = new Uint32Array(capacity);
    this.flags = new Uint8Array(capacity);
  }

  get capacity(): number {
    return this.time.length;
  }

  /** Makes room for that many more rows. It may replace the column arrays. */
  reserve(rows: number): void {
    if (this.length + rows <= this.capacity) return;
    const larger = new TradeBatch(this.symbols, Math.max(this.length + rows, 2 * this.capacity));
    for (const column of COLUMNS) larger[column].set(this[column]);
    Object.assign(this, Object.fromEntries(COLUMNS.map((column) => [column, larger[column]])));
  }

  /**
   * Checks a trade and adds it. Answers false, adding nothing, for a placeholder of quantity zero,
   * which the caller counts as ignored. Throws a TidemarkError that names any fault.
   */
  push(trade: TradeInput): boolean {
    const quantity = parseDecimal(trade.quantity, "quantity");
    const price = parseDecimal(trade.price, "price");
    if (quantity.units === 0) return false;
    if (price.units === 0) {
      throw new TidemarkError("input", `price ${quote(trade.price)} is not above zero`, {
        field: "price",
      });
    }
    const { id = null, count = 1, arrival } = trade;
    requireWhole("time", trade.time, TIME_MIN, TIME_MAX);
    requireWhole("count", count, 1, COUNT_MAX);
    if (id !== null) requireWhole("id", id, 0, Number.MAX_SAFE_INTEGER);
    if (arrival !== undefined) requireWhole("arrival", arrival, TIME_MIN, TIME_MAX);
    const symbol = this.symbols.intern(trade.symbol);

    this.reserve(1);
    const row = this.length++;
    this.symbol[row] = symbol;
    this.id[row] = id ?? NaN;
    this.time[row] = trade.time;
    this.arrival[row] = arrival ?? NaN;
    this.count[row] = count;
    const side = trade.side === "buy" ? BUY : trade.side === "sell" ? SELL : 0;
    this.flags[row] = side | (trade.backfill ? BACKFILL : 0);
    this.#setAmounts(row, price, quantity);
    return true;
  }

  #setAmounts(row: number, price: Decimal, quantity: Decimal): void {
    this.priceScale[row] = price.scale;
    this.quantityScale[row] = quantity.scale;
    if (typeof price.units === "number" && typeof quantity.units === "number") {
      this.price[row] = price.units;
      this.quantity[row] = quantity.units;
      return;
    }
    this.price[row] = this.quantity[row] = NaN;
    this.flags[row]! |= WIDE;
    this.wide.set(row, { price: BigInt(price.units), quantity: BigInt(quantity.units) });
  }

  /** Overwrites a row with one of `source`, which has the same symbol table and may be this batch. */
  setRow(row: number, source: TradeBatch, sourceRow: number): void {
    this.symbol[row] = source.symbol[sourceRow]!;
    this.id[row] = source.id[sourceRow]!;
    this.time[row] = source.time[sourceRow]!;
    this.arrival[row] = source.arrival[sourceRow]!;
    this.price[row] = source.price[sourceRow]!;
    this.quantity[row] = source.quantity[sourceRow]!;
    this.priceScale[row] = source.priceScale[sourceRow]!;
    this.quantityScale[row] = source.quantityScale[sourceRow]!;
    this.count[row] = source.count[sourceRow]!;
    this.flags[row] = source.flags[sourceRow]!;
    if (this.flags[row] & WIDE) this.wide.set(row, source.wide.get(sourceRow)!);
  }

  /** Adds one row of any batch. */
  pushRow(source: TradeBatch, sourceRow: number): void {
    this.reserve(1);
    const row = this.length++;
    this.setRow(row, source, sourceRow);
    if (source.symbols !== this.symbols) {
      this.symbol[row] = this.symbols.intern(source.symbols.name(source.symbol[sourceRow]!));
    }
  }

  /** Adds the rows `[from, to)` of any batch. */
  append(source: TradeBatch, from = 0, to = source.length): void {
    this.reserve(to - from);
    if (to - from < 32 || source.symbols !== this.symbols || source.wide.size > 0) {
      for (let row = from; row < to; row++) this.pushRow(source, row);
      return;
    }
    for (const column of COLUMNS) this[column].set(source[column].subarray(from, to), this.length);
    this.length += to - from;
  }

  /** At most so many rows, in these very columns. It is only to be read, and at once. */
  firstRows(rows: number): TradeBatch {
    const length = Math.min(rows, this.length);
    return Object.assign(new TradeBatch(this.symbols, 0), this, { length });
  }

  clear(): void {
    this.length = 0;
    this.wide.clear();
  }

  priceUnits(row: number): number | bigint {
    return this.flags[row]! & WIDE ? this.wide.get(row)!.price : this.price[row]!;
  }

  quantityUnits(row: number): number | bigint {
    return this.flags[row]! & WIDE ? this.wide.get(row)!.quantity : this.quantity[row]!;
  }

  /** A row as an object. Too slow for a loop over a tape. */
  at(row: number): Trade {
    const flags = this.flags[row]!;
    const id = this.id[row]!;
    return {
      symbol: this.symbols.name(this.symbol[row]!),
      id: Number.isNaN(id) ? null : id,
      time: this.time[row]!,
      price: formatDecimal(this.priceUnits(row), this.priceScale[row]!),
      quantity: formatDecimal(this.quantityUnits(row), this.quantityScale[row]!),
      side: flags & BUY ? "buy" : flags & SELL ? "sell" : null,
      count: this.count[row]!,
      arrival: this.arrival[row]!,
      backfill: (flags & BACKFILL) !== 0,
    };
  }

  *[Symbol.iterator](): Iterator<Trade> {
    for (let row = 0; row < this.length; row++) yield this.at(row);
  }
}

/** Chunks and digests are stored with their columns in this order: a change needs a migration. */
export const COLUMNS = [
  "symbol",
  "id",
  "time",
  "arrival",
  "price",
  "quantity",
  "priceScale",
  "quantityScale",
  "count",
  "flags",
] as const;

function requireWhole(field: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  const message = `${field} ${value} is not a whole number from ${least} to ${most}`;
  throw new TidemarkError("input", message, { field });
}
