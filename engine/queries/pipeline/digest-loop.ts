import { BUY, COLUMNS, SELL, TradeBatch, WIDE } from "../../trades/batch";
import type { TradeSummary } from "../../trades/summary";
import { SymbolTable } from "../../trades/symbols";

// Neither is a power of two, so that the arrays don't compete for the same lines of cache.
export const BLOCK_ROWS = 4000;
export const DIGEST_SYMBOLS_MAX = 2000;

const SUMMED_COLUMNS = COLUMNS.filter((column) => column !== "arrival");
const NO_SUM = -1;

const numbersBySymbol = (): Float64Array => new Float64Array(DIGEST_SYMBOLS_MAX);
const wholesBySymbol = (): Int32Array => new Int32Array(DIGEST_SYMBOLS_MAX);

/**
 * The inner loop of a digest, with a running sum for each symbol. It is a single instance that rows
 * are copied into by the block, so V8 builds each array's address and length into the code.
 */
export const digestLoop = (() => {
  const block = new TradeBatch(new SymbolTable(), BLOCK_ROWS);
  const { symbol: symbols, id: ids, time: times, price: prices, quantity: quantities } = block;
  const { priceScale, quantityScale, count, flags } = block;
  const [scales, events, lastRow] = [wholesBySymbol(), wholesBySymbol(), wholesBySymbol()];
  const [trades, quotes] = [numbersBySymbol(), numbersBySymbol()];
  const [high, low] = [numbersBySymbol(), numbersBySymbol()];
  const [open, openTime, openId] = [numbersBySymbol(), numbersBySymbol(), numbersBySymbol()];
  const [close, closeTime, closeId] = [numbersBySymbol(), numbersBySymbol(), numbersBySymbol()];
  /** Three for each symbol, indexed by the side bits: unknown side, bought and sold. */
  const volumes = new Float64Array(3 * DIGEST_SYMBOLS_MAX);
  const sideBits = BUY | SELL;
  /** The newest time by symbol. While the symbol has a running sum, `closeTime` may be newer. */
  const newest = numbersBySymbol();
  /** Symbols in order of first sight. */
  const seen = wholesBySymbol();
  /** Three for each straggler: its row, and the newest time before it overall and in its symbol. */
  const stragglers = new Float64Array(3 * BLOCK_ROWS);
  const state = { frontier: -Infinity, firstRow: 0, seen: 0, stragglers: 0 };

  function reset(symbolCount: number, newestBefore: readonly number[], frontier: number): void {
    for (let symbol = 0; symbol < symbolCount; symbol++) {
      newest[symbol] = newestBefore[symbol] ?? -Infinity;
      closeTime[symbol] = -Infinity;
      scales[symbol] = NO_SUM;
      events[symbol] = 0;
    }
    state.frontier = frontier;
    state.seen = 0;
  }

  function load(batch: TradeBatch, from: number, to: number): void {
    for (const column of SUMMED_COLUMNS) block[column].set(batch[column].subarray(from, to));
    state.firstRow = from;
    state.stragglers = 0;
  }

  /**
   * Does what `addRow` does for the block's rows in the slice, and notes earlier rows as
   * stragglers. Returns `to`, or the first row that the caller must add (it is counted already):
   * one past the slice, one with no running sum at its scales, or one that would overflow.
   */
  function add(from: number, to: number, sliceStart: number, sliceEnd: number): number {
    // `* 1` and `| 0` tell V8 each number's type once, so that it doesn't check for each row.
    const start = sliceStart * 1;
    const end = sliceEnd * 1;
    const last = (to - 1) | 0;
    const firstRow = state.firstRow | 0;
    let { frontier } = state;
    let row = from | 0;
    for (; row <= last; row = (row + 1) | 0) {
      const symbol = symbols[row]!;
      const time = times[row]!;
      if (events[symbol] === 0) seen[state.seen++] = symbol;
      events[symbol] = (events[symbol]! + 1) | 0;
      lastRow[symbol] = (firstRow + row) | 0;
      if (time < start) {
        const own = Math.max(newest[symbol]!, closeTime[symbol]!);
        const at = 3 * state.stragglers++;
        stragglers[at] = firstRow + row;
        stragglers[at + 1] = frontier;
        stragglers[at + 2] = own;
        newest[symbol] = Math.max(own, time);
        continue;
      }
      const price = prices[row]!;
      const quantity = quantities[row]!;
      const quote = quotes[symbol]! + price * quantity;
      const sameScales = scales[symbol] === ((priceScale[row]! << 8) | quantityScale[row]!);
      if (time >= end || !(quote < 2 ** 53) || !sameScales) break;
      quotes[symbol] = quote;
      trades[symbol]! += count[row]!;
      volumes[(3 * symbol + (flags[row]! & sideBits)) | 0]! += quantity;
      if (price > high[symbol]!) high[symbol] = price;
      if (price < low[symbol]!) low[symbol] = price;
      let id = ids[row]!;
      if (!(id >= 0)) id = -1;
      if (time <= openTime[symbol]! && (time < openTime[symbol]! || id < openId[symbol]!)) {
        open[symbol] = price;
        openTime[symbol] = time;
        openId[symbol] = id;
      }
      if (time >= closeTime[symbol]! && (id >= closeId[symbol]! || time > closeTime[symbol]!)) {
        close[symbol] = price;
        closeTime[symbol] = time;
        closeId[symbol] = id;
        if (time >= frontier) frontier = time;
      }
    }
    state.frontier = frontier;
    return row;
  }

  /** Adds the block's stragglers to `into`. The block is still in the cache, as `batch` may not be. */
  function copyStragglers(batch: TradeBatch, into: TradeBatch): void {
    const [first, found] = [into.length, state.stragglers];
    into.reserve(found);
    into.length += found;
    // In a loop of its own, the waits for memory overlap.
    for (let at = 0; at < found; at++)
      into.arrival[first + at] = batch.arrival[stragglers[3 * at]! | 0]!;
    for (let at = 0; at < found; at++) {
      const [row, to] = [(stragglers[3 * at]! - state.firstRow) | 0, first + at];
      into.symbol[to] = symbols[row]!;
      into.id[to] = ids[row]!;
      into.time[to] = times[row]!;
      into.price[to] = prices[row]!;
      into.quantity[to] = quantities[row]!;
      into.priceScale[to] = priceScale[row]!;
      into.quantityScale[to] = quantityScale[row]!;
      into.count[to] = count[row]!;
      into.flags[to] = flags[row]!;
      if (flags[row]! & WIDE) into.setRow(to, batch, state.firstRow + row);
    }
  }

  /** Starts a symbol's running sum from a summary to which a row at `time` was just added. */
  function openSum(symbol: number, summary: TradeSummary, time: number): void {
    scales[symbol] = (summary.priceScale << 8) | summary.quantityScale;
    trades[symbol] = summary.trades;
    quotes[symbol] = summary.quote;
    volumes[3 * symbol] = summary.volume - summary.buy - summary.sell;
    volumes[3 * symbol + BUY] = summary.buy;
    volumes[3 * symbol + SELL] = summary.sell;
    high[symbol] = summary.high;
    low[symbol] = summary.low;
    open[symbol] = summary.open;
    openTime[symbol] = summary.openTime;
    openId[symbol] = summary.openId;
    close[symbol] = summary.close;
    closeTime[symbol] = summary.closeTime;
    closeId[symbol] = summary.closeId;
    newest[symbol] = Math.max(newest[symbol]!, time);
    state.frontier = Math.max(state.frontier, time);
  }

  /** Ends a symbol's running sum, and writes it back to the summary that it started from. */
  function closeSum(symbol: number, summary: TradeSummary): void {
    scales[symbol] = NO_SUM;
    summary.trades = trades[symbol]!;
    summary.quote = quotes[symbol]!;
    summary.buy = volumes[3 * symbol + BUY]!;
    summary.sell = volumes[3 * symbol + SELL]!;
    summary.volume = volumes[3 * symbol]! + summary.buy + summary.sell;
    summary.high = high[symbol]!;
    summary.low = low[symbol]!;
    summary.open = open[symbol]!;
    summary.openTime = openTime[symbol]!;
    summary.openId = openId[symbol]!;
    summary.close = close[symbol]!;
    summary.closeTime = closeTime[symbol]!;
    summary.closeId = closeId[symbol]!;
    newest[symbol] = Math.max(newest[symbol]!, summary.closeTime);
  }

  return {
    state,
    events,
    lastRow,
    newest,
    seen,
    stragglers,
    reset,
    load,
    add,
    copyStragglers,
    openSum,
    closeSum,
  };
})();
